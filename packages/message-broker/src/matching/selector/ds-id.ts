// A few hundred selectors with LIKE or < would spell out another client's DSId. Asking for a whole id tells nothing.
import type { Expression } from './expression.js';
import { parse } from './parser.js';

/** Where the id is among the headers that selectors see. No selector can write this name, so `DSId` is unknown. */
export const DSID_KEY = '#DSId';

const isDsId = (expression: Expression): boolean => expression.kind === 'header' && expression.name === 'DSId';

/** The operands of a comparison, with `DSId` made readable if it is tested for equality with a literal. */
export function revealDsId({ operator, left, right }: Expression & { kind: 'comparison' }): [Expression, Expression] {
  const reveal = (operand: Expression, other: Expression): Expression =>
    (operator === '=' || operator === '<>') && other.kind === 'literal' && isDsId(operand)
      ? { kind: 'header', name: DSID_KEY }
      : operand;
  return [reveal(left, right), reveal(right, left)];
}

/** Whether a valid selector names `DSId` where it is unknown. */
export function misusesDsId(selector: string): boolean {
  const misuses = (node: unknown): boolean => {
    if (typeof node !== 'object' || node === null) return false;
    const expression = node as Expression;
    const parts = expression.kind === 'comparison' ? revealDsId(expression) : Object.values(node);
    return isDsId(expression) || parts.some(misuses);
  };
  return selector.includes('DSId') && misuses(parse(selector));
}
