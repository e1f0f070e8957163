import {
  type ArithmeticOperator,
  type ArithmeticStep,
  type ComparisonOperator,
  type Expression,
  type ExpressionType,
  typeOf,
} from './expression.js';
import { parseLikePattern } from './like.js';
import { SelectorSyntaxError, excerpt } from './syntax-error.js';
import { type Literal, type Token, tokenize } from './tokens.js';

/** Parentheses are the only thing parsed by recursion, so this bounds the stack here and in evaluation. */
const MAX_NESTING = 200;

const COMPARISONS = ['=', '<>', '!=', '<', '<=', '>', '>='] as const;

/** Parses a whole selector. */
export function parse(source: string): Expression {
  return new Parser(tokenize(source)).selector();
}

const not = (operand: Expression): Expression => ({ kind: 'not', operand });

/** One method for each level of precedence, from the loosest to the tightest. */
class Parser {
  private index = 0;
  private nesting = 0;

  constructor(private readonly tokens: readonly Token[]) {}

  selector(): Expression {
    const start = this.next;
    const expression = this.disjunction();
    if (this.next.kind !== 'end') throw this.expected('an operator or the end');
    return checked(expression, 'condition', start);
  }

  private disjunction(): Expression {
    return this.junction('OR', () => this.junction('AND', () => this.negation()));
  }

  private junction(kind: 'AND' | 'OR', operand: () => Expression): Expression {
    const start = this.next;
    const first = operand();
    const operands: Expression[] = [];
    while (this.accept(kind)) operands.push(this.typed('condition', operand));
    return operands.length ? { kind, operands: [checked(first, 'condition', start), ...operands] } : first;
  }

  private negation(): Expression {
    let count = 0;
    while (this.accept('NOT')) count++;
    if (count === 0) return this.predicate();
    const negated = not(this.typed('condition', () => this.predicate()));
    return count % 2 ? negated : not(negated);
  }

  private predicate(): Expression {
    const start = this.next;
    const operand = this.sum();

    const comparison = this.accept(...COMPARISONS);
    if (comparison) {
      const operator: ComparisonOperator = comparison === '!=' ? '<>' : comparison;
      return { kind: 'comparison', operator, left: operand, right: this.sum() };
    }
    if (this.accept('IS')) return this.nullTest(operand);

    const negated = this.accept('NOT') !== undefined;
    const keyword = this.accept('BETWEEN', 'IN', 'LIKE');
    if (!keyword) {
      if (negated) throw this.expected('BETWEEN, IN or LIKE');
      return operand;
    }
    if (keyword === 'BETWEEN') return this.between(operand, negated);
    const test = keyword === 'IN' ? this.list(operand) : this.like(checked(operand, 'string', start));
    return negated ? not(test) : test;
  }

  private nullTest(operand: Expression): Expression {
    const negated = this.accept('NOT');
    this.expect('NULL');
    const test: Expression = { kind: 'isNull', operand };
    return negated ? not(test) : test;
  }

  private between(operand: Expression, negated: boolean): Expression {
    const low = this.sum();
    this.expect('AND');
    return { kind: 'between', negated, operand, low, high: this.sum() };
  }

  private list(operand: Expression): Expression {
    this.expect('(');
    const values: Literal[] = [];
    do {
      const start = this.next;
      const item = this.signed();
      if (item.kind !== 'literal') throw this.expected('a string or a number', start);
      values.push(item.value);
    } while (this.accept(','));
    this.expect(')');
    return { kind: 'in', operand, values };
  }

  private like(operand: Expression): Expression {
    const start = this.next;
    const text = this.string('a pattern in single quotes');
    const pattern = parseLikePattern(text, this.accept('ESCAPE') && this.escapeCharacter());
    if (!pattern) throw new SelectorSyntaxError(start.position, 'this pattern ends with its escape character');
    return { kind: 'like', operand, pattern };
  }

  private escapeCharacter(): string {
    const start = this.next;
    const what = 'one character in single quotes';
    const character = this.string(what);
    if ([...character].length !== 1) throw this.expected(what, start);
    return character;
  }

  private sum(): Expression {
    return this.chain(['+', '-'], () => this.chain(['*', '/'], () => this.signed()));
  }

  private chain(operators: ArithmeticOperator[], operand: () => Expression): Expression {
    const start = this.next;
    const first = operand();
    const steps: ArithmeticStep[] = [];
    for (let operator; (operator = this.accept(...operators));) {
      steps.push({ operator, operand: this.typed('number', operand) });
    }
    return steps.length ? { kind: 'arithmetic', first: checked(first, 'number', start), steps } : first;
  }

  private signed(): Expression {
    let sign = this.accept('+', '-');
    if (!sign) return this.primary();
    let negative = false;
    for (; sign; sign = this.accept('+', '-')) if (sign === '-') negative = !negative;

    const operand = this.typed('number', () => this.primary());
    const value = operand.kind === 'literal' ? operand.value : undefined;
    if (typeof value !== 'number' && typeof value !== 'bigint') return { kind: 'sign', negative, operand };
    return { kind: 'literal', value: negative ? -value : value };
  }

  private primary(): Expression {
    const token = this.next;
    if (token.kind === 'literal' || token.kind === 'name') {
      this.index++;
      return token.kind === 'literal' ? { kind: 'literal', value: token.value } : { kind: 'header', name: token.text };
    }
    if (!this.accept('(')) throw this.expected('a header name or a value');
    if (++this.nesting > MAX_NESTING) {
      throw new SelectorSyntaxError(token.position, `parentheses are nested more than ${MAX_NESTING} deep`);
    }
    const inner = this.disjunction();
    this.expect(')');
    this.nesting--;
    return inner;
  }

  private string(what: string): string {
    const token = this.next;
    if (token.kind !== 'literal' || typeof token.value !== 'string') throw this.expected(what);
    this.index++;
    return token.value;
  }

  private typed(type: ExpressionType, operand: () => Expression): Expression {
    const start = this.next;
    return checked(operand(), type, start);
  }

  private get next(): Token {
    return this.tokens[this.index];
  }

  /** The text alone tells a symbol: a string's text has its quotes, and no name is spelled like a keyword. */
  private accept<Text extends string>(...symbols: Text[]): Text | undefined {
    const text = this.next.text as Text;
    if (!symbols.includes(text)) return undefined;
    this.index++;
    return text;
  }

  private expect(symbol: string): void {
    if (!this.accept(symbol)) throw this.expected(excerpt(symbol));
  }

  private expected(what: string, token = this.next): SelectorSyntaxError {
    const found = token.kind === 'end' ? 'the end' : excerpt(token.text);
    return new SelectorSyntaxError(token.position, `expected ${what}, found ${found}`);
  }
}

function checked(expression: Expression, wanted: ExpressionType, start: Token): Expression {
  const type = typeOf(expression) ?? wanted;
  if (type !== wanted) throw new SelectorSyntaxError(start.position, `expected a ${wanted}, found a ${type}`);
  return expression;
}
