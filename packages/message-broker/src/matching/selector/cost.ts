import type { Expression } from './expression.js';
import { likeCost } from './like.js';

export interface SelectorCost {
  /** Of the compiled selector. Compiling it takes about as much. */
  readonly memory: number;
  /** Of testing one message, whatever its headers. */
  readonly perMessage: number;
  /** Of testing one message, for each character of its headers. */
  readonly perCharacter: number;
}

const MEMORY_PER_CHARACTER = 96;
const WORK_PER_CHARACTER = 4;
const COMPARISON_PER_CHARACTER = 0.25;

export function costOf(text: string, root: Expression): SelectorCost {
  let memory = (text.length + 1) * MEMORY_PER_CHARACTER;
  let perCharacter = 0;
  const visit = (node: unknown): void => {
    if (typeof node !== 'object' || node === null) return;
    const expression = node as Expression;
    if (expression.kind === 'like') {
      const cost = likeCost(expression.pattern);
      memory += cost.memory;
      perCharacter += cost.perCharacter;
      return visit(expression.operand);
    }
    const parts = Object.values(node) as Partial<Expression>[];
    // Only two headers can both be long.
    const isComparison = expression.kind === 'comparison' || expression.kind === 'between';
    const headers = isComparison ? parts.filter((part) => part.kind === 'header').length : 0;
    if (headers > 1) perCharacter += (headers - 1) * COMPARISON_PER_CHARACTER;
    parts.forEach(visit);
  };
  visit(root);
  return { memory, perMessage: text.length * WORK_PER_CHARACTER, perCharacter };
}
