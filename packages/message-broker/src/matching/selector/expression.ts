import type { LikePattern } from './like.js';
import type { Literal } from './tokens.js';

export type ComparisonOperator = '=' | '<>' | '<' | '<=' | '>' | '>=';
export type ArithmeticOperator = '+' | '-' | '*' | '/';

export interface ArithmeticStep {
  readonly operator: ArithmeticOperator;
  readonly operand: Expression;
}

/** A parsed selector. A chain of operators is one node, so only parentheses make the tree deep. */
export type Expression =
  | { kind: 'literal'; value: Literal }
  | { kind: 'header'; name: string }
  | { kind: 'sign'; negative: boolean; operand: Expression }
  | { kind: 'arithmetic'; first: Expression; steps: ArithmeticStep[] }
  | { kind: 'comparison'; operator: ComparisonOperator; left: Expression; right: Expression }
  | { kind: 'between'; negated: boolean; operand: Expression; low: Expression; high: Expression }
  | { kind: 'in'; operand: Expression; values: Literal[] }
  | { kind: 'like'; operand: Expression; pattern: LikePattern }
  | { kind: 'isNull' | 'not'; operand: Expression }
  | { kind: 'AND' | 'OR'; operands: Expression[] };

export type ExpressionType = 'condition' | 'number' | 'string';

/** The type of an expression, or undefined if only a message can tell. */
export function typeOf(expression: Expression): ExpressionType | undefined {
  switch (expression.kind) {
    case 'header':
      return undefined;
    case 'literal':
      if (expression.value === null) return undefined;
      if (typeof expression.value === 'boolean') return 'condition';
      return typeof expression.value === 'string' ? 'string' : 'number';
    case 'sign':
    case 'arithmetic':
      return 'number';
    default:
      return 'condition';
  }
}
