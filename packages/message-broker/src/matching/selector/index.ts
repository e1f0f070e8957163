import { type SelectorCost, costOf } from './cost.js';
import { compile } from './evaluation.js';
import { parse } from './parser.js';

export { DSID_KEY, misusesDsId } from './ds-id.js';
export { SelectorSyntaxError } from './syntax-error.js';

/** Tells whether a message with these headers is wanted. */
export interface Selector extends SelectorCost {
  (headers: Readonly<Record<string, unknown>>): boolean;
}

/**
 * Compiles a JMS message selector, which is an SQL-92 condition over a message's headers.
 *
 * A missing header is unknown, and only a condition that is true selects. A blank selector selects everything.
 *
 * @throws {SelectorSyntaxError} if `text` is not a condition.
 */
export function compileSelector(text: string): Selector {
  const expression = parse(text.trim() === '' ? 'TRUE' : text);
  const evaluate = compile(expression);
  return Object.assign(
    (headers: Readonly<Record<string, unknown>>) => evaluate(headers) === true,
    costOf(text, expression),
  );
}
