import { revealDsId } from './ds-id.js';
import type { ArithmeticOperator, ComparisonOperator, Expression } from './expression.js';
import { compileLike } from './like.js';
import type { Literal } from './tokens.js';

/** Gives the value of an expression for one message. SQL's NULL and UNKNOWN are both `null`; never `undefined`. */
type Evaluator = (headers: Readonly<Record<string, unknown>>) => unknown;
type Truth = boolean | null;
type Comparable = string | number | bigint | boolean;
type Node<Kind> = Expression & { kind: Kind };

const COMPARISONS: Record<ComparisonOperator, (left: Comparable, right: Comparable) => boolean> = {
  '=': (left, right) => left === right,
  '<>': (left, right) => left !== right,
  '<': (left, right) => left < right,
  '<=': (left, right) => left <= right,
  '>': (left, right) => left > right,
  '>=': (left, right) => left >= right,
};

// Division is never integer division: a client sends 5 as an integer or as a double as it pleases.
const ARITHMETIC: Record<ArithmeticOperator, (left: number, right: number) => number | null> = {
  '+': (left, right) => left + right,
  '-': (left, right) => left - right,
  '*': (left, right) => left * right,
  '/': (left, right) => (right === 0 ? null : left / right),
};

/** Turns a parsed selector into closures. */
export function compile(expression: Expression): Evaluator {
  switch (expression.kind) {
    case 'literal': {
      const { value } = expression;
      return () => value;
    }
    case 'header': {
      const { name } = expression;
      return (headers) => (Object.hasOwn(headers, name) ? (headers[name] ?? null) : null);
    }
    case 'sign': {
      const { negative } = expression;
      return unary(expression, (value) => (isNumeric(value) ? (negative ? -value : value) : null));
    }
    case 'arithmetic':
      return arithmetic(expression);
    case 'comparison': {
      const [left, right] = revealDsId(expression).map(compile);
      const compare = comparer(expression.operator);
      return (headers) => compare(left(headers), right(headers));
    }
    case 'between':
      return between(expression);
    case 'in':
      return unary(expression, memberOf(expression.values));
    case 'like': {
      const matches = compileLike(expression.pattern);
      return unary(expression, (value) => (value === null ? null : typeof value === 'string' && matches(value)));
    }
    case 'isNull':
      return unary(expression, (value) => value === null);
    case 'not':
      return unary(expression, (value) => (typeof value === 'boolean' ? !value : null));
    case 'AND':
    case 'OR':
      return junction(expression);
  }
}

function isNumeric(value: unknown): value is number | bigint {
  return typeof value === 'number' || typeof value === 'bigint';
}

function unary(expression: { operand: Expression }, apply: (value: unknown) => unknown): Evaluator {
  const operand = compile(expression.operand);
  return (headers) => apply(operand(headers));
}

/**
 * As in JMS, values of unlike types compare false under every operator, `<>` included. So do objects.
 * BlazeDS makes one exception, on which `id = 5` relies when the header came from a text field.
 */
function comparer(operator: ComparisonOperator): (left: unknown, right: unknown) => Truth {
  const test = COMPARISONS[operator];
  const isEquality = operator === '=' || operator === '<>';
  return (left, right) => {
    if (left === null || right === null) return null;
    if (isEquality && typeof left === 'string' && (isNumeric(right) || typeof right === 'boolean'))
      return test(left, String(right));
    if (typeof left !== typeof right) return isNumeric(left) && isNumeric(right) && test(Number(left), Number(right));
    const comparable = typeof left === 'string' || isNumeric(left) || (isEquality && typeof left === 'boolean');
    return comparable && test(left, right as Comparable);
  };
}

function arithmetic(expression: Node<'arithmetic'>): Evaluator {
  const first = compile(expression.first);
  const steps = expression.steps.map((step) => ({ apply: ARITHMETIC[step.operator], operand: compile(step.operand) }));
  return (headers) => {
    let result = first(headers);
    for (const { apply, operand } of steps) {
      const value = operand(headers);
      if (!isNumeric(result) || !isNumeric(value)) return null;
      result = apply(Number(result), Number(value));
    }
    return result;
  };
}

/** Means `x >= low AND x <= high` or, negated, `x < low OR x > high`, but evaluates `x` once. */
function between({ negated, ...parts }: Node<'between'>): Evaluator {
  const [operand, low, high] = [parts.operand, parts.low, parts.high].map(compile);
  const [compareLow, compareHigh] = negated ? [comparer('<'), comparer('>')] : [comparer('>='), comparer('<=')];
  return (headers) => {
    const value = operand(headers);
    const decisive = negated;
    const lower = compareLow(value, low(headers));
    if (lower === decisive) return decisive;
    const upper = compareHigh(value, high(headers));
    return upper === !decisive ? lower : upper;
  };
}

function memberOf(values: readonly Literal[]): (value: unknown) => Truth {
  const members = new Set<unknown>(values);
  const longsAsDoubles = new Set<unknown>(values.filter((value) => typeof value === 'bigint').map(Number));
  const otherwise = members.has(null) ? null : false;
  return (value) => {
    if (value === null) return null;
    if (members.has(value)) return true;
    return (typeof value === 'bigint' ? members.has(Number(value)) : longsAsDoubles.has(value)) || otherwise;
  };
}

function junction(expression: Node<'AND' | 'OR'>): Evaluator {
  const operands = expression.operands.map(compile);
  const decisive = expression.kind === 'OR';
  return (headers) => {
    let result: Truth = !decisive;
    for (const operand of operands) {
      const value = operand(headers);
      if (value === decisive) return decisive;
      if (typeof value !== 'boolean') result = null;
    }
    return result;
  };
}
