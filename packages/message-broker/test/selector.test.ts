import fc from 'fast-check';
import { compileSelector, SelectorSyntaxError } from '../src/matching/selector/index.js';

type Headers = Record<string, unknown>;
type Truth = boolean | null;

/** Tells false from unknown by also asking for the opposite. */
function truthOf(selector: string, headers: Headers = {}): Truth {
  if (compileSelector(selector)(headers)) return true;
  return compileSelector(`NOT (${selector})`)(headers) ? false : null;
}

describe('a selector', () => {
  const headers = { qty: 5, price: 9.5, color: "o'range", code: '50%_', urgent: true, nothing: null, größe$: 1 };

  it.each<[string, Truth]>([
    ['qty = 5.0', true],
    ['qty <> 5', false],
    ['qty != 4', true],
    ['qty<=5 and qty>=5 AnD qty<price', true],
    ["color = 'o''range'", true],
    ["color = 'O''range'", false],
    ["color > 'a'", true],
    ['Qty = 5', null],
    ['größe$ = 1', true],
    ['urgent', true],
    ['urgent = false', false],
    ['urgent > FALSE', false],
    ['qty', null],
    ['qty = 1 AND qty = 2 OR qty = 5', true],
    ['NOT qty = 1 AND qty = 1', false],
    ['qty + 2 * 3 = 11', true],
    ['qty - 2 - 1 = 2', true],
    ['qty-1 = - -4', true],
    ['-qty = -5', true],
    ['qty / 2 = 2.5', true],
    ['qty / 0 > 1', null],
    ['color + 1 > 1', null],
    ['qty BETWEEN 5 AND 2 + 3 AND urgent', true],
    ['qty NOT BETWEEN 1 AND 5', false],
    ['qty BETWEEN 6 AND missing', false],
    ['qty BETWEEN 1 AND missing', null],
    ['color NOT BETWEEN 1 AND 2', false],
    ['qty IN (-1, +5)', true],
    ["qty IN ('5')", false],
    ["color NOT IN ('red', 'green')", true],
    ["missing NOT IN ('red')", null],
    ['qty IN (1, NULL)', null],
    ["color LIKE 'o_r%'", true],
    ["color LIKE 'O%'", false],
    ["color LIKE 'o.range'", false],
    ["code LIKE '50!%!_' ESCAPE '!'", true],
    ["code LIKE '5!%' ESCAPE '!'", false],
    ["code LIKE '50%%_' ESCAPE '%'", true],
    ["qty LIKE '5'", false],
    ["missing NOT LIKE '%'", null],
    ['missing IS NULL AND nothing IS NULL AND qty IS NOT NULL', true],
    ['qty = NULL', null],
    ['missing = 1 OR urgent', true],
    ['missing = 1 OR NOT urgent', null],
    ['missing = 1 AND NOT urgent', false],
    ["'5' = qty", true],
    ["'6' <> qty", true],
    ["'true' = TRUE", true],
    ["'5' >= qty", false],
    ["qty = '5'", false],
    ["qty <> '5'", false],
    ['urgent = 1', false],
  ])('finds %s to be %s', (selector, expected) => {
    expect(truthOf(selector, headers)).toBe(expected);
  });

  it.each([
    ['57', 57],
    ['57L', 57],
    ['0', 0],
    ['0x1e', 30],
    ['0x1e+1', 31],
    ['0XFFl', 255],
    ['017', 15],
    ['7.', 7],
    ['.5', 0.5],
    ['09.5', 9.5],
    ['7E3', 7000],
    ['-57.9e-1', -5.79],
    ['1.e+2', 100],
    ['1.1f', 1.1],
    ['2D', 2],
  ])('reads the number %s', (literal, n) => {
    expect(truthOf(`n = ${literal}`, { n })).toBe(true);
  });

  it('compares longs exactly, and a long with a double as doubles', () => {
    for (const selector of ['n = 9007199254740993', 'n IN (9007199254740993)']) {
      expect(truthOf(selector, { n: 9007199254740993n })).toBe(true);
      expect(truthOf(selector, { n: 9007199254740992n })).toBe(false);
      expect(truthOf(selector, { n: 2 ** 53 })).toBe(true);
    }
    expect(truthOf('n = 5 AND n IN (5) AND n * 2 = 10', { n: 5n })).toBe(true);
  });

  it('selects everything when it is blank', () => {
    expect(['', ' \t\r\n'].map((text) => compileSelector(text)({}))).toEqual([true, true]);
  });

  it('reads own headers only', () => {
    expect(truthOf('constructor IS NULL AND __proto__ IS NULL AND toString IS NULL')).toBe(true);
    expect(truthOf('constructor = 1 AND __proto__ = 2', JSON.parse('{"constructor":1,"__proto__":2}'))).toBe(true);
    expect(truthOf('n = 1', Object.assign(Object.create(null), { n: 1 }))).toBe(true);
  });

  it('never coerces an object', () => {
    const coerce = jest.fn(() => 1);
    const headers = { o: { [Symbol.toPrimitive]: coerce }, list: [1], date: new Date(1) };
    const selectors = [
      'o = 1',
      'o = o',
      'o >= o',
      'o + 0 = 1',
      '-o < 0',
      'o IN (1)',
      "o LIKE '%'",
      'o BETWEEN 0 AND 2',
    ];
    for (const selector of [...selectors, 'o', 'list = 1', 'date = 1']) {
      expect([selector, compileSelector(selector)(headers)]).toEqual([selector, false]);
    }
    expect(coerce).not.toHaveBeenCalled();
  });
});

describe('a selector that does not parse', () => {
  it.each([
    ['qty >', 6, 'expected a header name or a value, found the end'],
    ['qty = = 1', 7, 'expected a header name or a value, found "="'],
    ['(qty = 1', 9, 'expected ")", found the end'],
    ['1 < qty < 3', 9, 'expected an operator or the end, found "<"'],
    ["a = 'it''s", 5, 'this string has no closing quote'],
    ['a = "red"', 5, `unexpected character "\\""; write a string as 'text'`],
    ['a && b', 3, 'unexpected character "&"'],
    ['a = 1x', 5, '"1x" is not a number'],
    ['a = 09', 5, '"09" is not a number'],
    ['a = 1.2.3', 5, '"1.2.3" is not a number'],
    ['a = 1e999', 5, 'the number "1e999" is too large'],
    ['qty + 1', 1, 'expected a condition, found a number'],
    ["a AND 'b'", 7, 'expected a condition, found a string'],
    ["'a' + 1 = 2", 1, 'expected a number, found a string'],
    ['a IS 1', 6, 'expected "NULL", found "1"'],
    ['a NOT NULL', 7, 'expected BETWEEN, IN or LIKE, found "NULL"'],
    ['a BETWEEN 1 OR 2', 13, 'expected "AND", found "OR"'],
    ['a IN (1, b)', 10, 'expected a string or a number, found "b"'],
    ['a LIKE b', 8, 'expected a pattern in single quotes, found "b"'],
    ["a LIKE 'x' ESCAPE '!!'", 19, `expected one character in single quotes, found "'!!'"`],
    ["a LIKE 'x!' ESCAPE '!'", 8, 'this pattern ends with its escape character'],
    [`a '\n${'x'.repeat(99)}'`, 3, `expected an operator or the end, found "'\\n${'x'.repeat(38)}…"`],
  ])('names the position and the cause for %j', (selector, position, cause) => {
    expect(() => compileSelector(selector)).toThrow(SelectorSyntaxError);
    expect(() => compileSelector(selector)).toThrow(new Error(`Invalid selector at position ${position}: ${cause}.`));
  });

  it('fails in no other way, whatever the text', () => {
    const words = "a 1 0x . e ' 'x%' ( ) , - * = < NOT AND OR IN IS NULL LIKE ESCAPE BETWEEN TRUE \ud800".split(' ');
    const text = fc.tuple(fc.array(fc.constantFrom(...words), { maxLength: 7 }), fc.constantFrom('', ' '));
    const property = fc.property(text, ([parts, gap]) => {
      try {
        return typeof compileSelector(parts.join(gap))({ a: 1 }) === 'boolean';
      } catch (error) {
        return error instanceof SelectorSyntaxError;
      }
    });
    fc.assert(property, { seed: 4, numRuns: 3000 });
  });
});

describe('a very large selector', () => {
  const many = 50_000;

  it.each([
    ['OR', `${'n = 0 OR '.repeat(many)}n = 1`],
    ['AND', `${'(n = 1) AND '.repeat(many)}n = 1`],
    ['+', `${'n + '.repeat(many)}0 = ${many}`],
    ['*', `${'n * '.repeat(many)}1 = 1`],
    ['NOT', `${'NOT '.repeat(many)}n = 1`],
    ['signs', `${'-'.repeat(many)}n = 1`],
    ['IN values', `n IN (${'0, '.repeat(many)}1)`],
  ])('may hold a long chain of %s', (_, selector) => {
    expect(compileSelector(selector)({ n: 1 })).toBe(true);
  });

  it('may nest 200 deep', () => {
    const selector = `${'n = 0 OR n = 1 AND NOT NOT TRUE = ('.repeat(200)}n = 1${')'.repeat(200)}`;
    expect(compileSelector(selector)({ n: 1 })).toBe(true);
  });

  it('is refused when it nests deeper', () => {
    expect(() => compileSelector('('.repeat(many))).toThrow('position 201: parentheses are nested more than 200 deep');
  });

  it.each([
    ['many wildcards', `${'%a'.repeat(1000)}%b%`],
    ['a long segment that almost matches everywhere', `%${'a_'.repeat(500)}b%`],
    ['a long literal that almost matches everywhere', `%${'a'.repeat(1000)}b%`],
  ])('matches a long header against %s', (_, pattern) => {
    const selector = compileSelector(`s LIKE '${pattern}'`);
    const s = 'a'.repeat(200_000);
    expect([selector({ s }), selector({ s: `${s}b` })]).toEqual([false, true]);
  });
});

describe('against a naive model', () => {
  function naiveLike(text: string, pattern: string): boolean {
    const characters = [...text];
    let reachable = [true, ...characters.map(() => false)];
    for (const part of pattern.match(/!.|./gsu) ?? []) {
      const before = reachable;
      const fits = (character: string) => part === '_' || character === part.replace(/^!/, '');
      reachable = before.map((_, i) =>
        part === '%' ? before.slice(0, i + 1).includes(true) : i > 0 && before[i - 1] && fits(characters[i - 1]),
      );
    }
    return reachable[characters.length];
  }

  const agrees = (s: string, pattern: string) =>
    compileSelector(`s LIKE '${pattern}' ESCAPE '!'`)({ s }) === naiveLike(s, pattern);
  const joined = (parts: string[], maxLength: number) =>
    fc.array(fc.constantFrom(...parts), { maxLength }).map((list) => list.join(''));

  it('LIKE agrees on short patterns', () => {
    const text = joined(['a', 'a', 'b', '😀', '\n', '%', '!', '\ude00'], 5);
    const pattern = joined(['a', 'b', '😀', '%', '%', '%', '_', '_', '!%', '!!', '\ude00'], 5);
    fc.assert(fc.property(text, pattern, agrees), { seed: 4, numRuns: 4000 });
  });

  it('LIKE agrees on segments that span several machine words', () => {
    const text = fc.array(fc.constantFrom('a', 'a', 'a', 'b', '😀'), { minLength: 120, maxLength: 120 });
    const edits = fc.array(fc.tuple(fc.nat(99), fc.constantFrom('_', '_', '_', '%', 'a', 'b')), { maxLength: 4 });
    const property = fc.property(text, fc.nat(20), fc.integer({ min: 30, max: 100 }), edits, (s, from, size, edits) => {
      const pattern = s.slice(from, from + size);
      for (const [at, part] of edits) pattern[at % size] = part;
      return agrees(s.join(''), `%${pattern.join('')}%`);
    });
    fc.assert(property, { seed: 4, numRuns: 300 });
  });

  /** A selector's text together with what it should give. */
  type Model = { text: string; value: (headers: Headers) => any };

  const not = (a: unknown): Truth => (typeof a === 'boolean' ? !a : null);
  const and = (a: unknown, b: unknown): Truth =>
    a === false || b === false ? false : (a === true && b === true) || null;
  const or = (a: unknown, b: unknown): Truth => not(and(not(a), not(b)));

  const compareOrSpell = (a: any, operator: string, b: any): Truth =>
    compare(
      a,
      operator,
      typeof a === 'string' && ['=', '<>'].includes(operator) && /number|boolean/.test(typeof b) ? String(b) : b,
    );

  function compare(a: any, operator: string, b: any): Truth {
    if (a === null || b === null) return null;
    if (typeof a !== typeof b || typeof a === 'object') return false;
    if (operator === '=' || operator === '<>') return (a === b) === (operator === '=');
    return typeof a !== 'boolean' && { '<': a < b, '<=': a <= b, '>': a > b, '>=': a >= b }[operator]!;
  }

  function calculate(a: unknown, operator: string, b: unknown): number | null {
    if (typeof a !== 'number' || typeof b !== 'number') return null;
    return { '+': a + b, '-': a - b, '*': a * b, '/': b === 0 ? null : a / b }[operator] ?? null;
  }

  const literal = (value: unknown): Model => ({
    text: typeof value === 'string' ? `'${value}'` : String(value),
    value: () => value,
  });
  const binary = (left: fc.Arbitrary<Model>, operators: string[], apply: (a: any, op: string, b: any) => unknown) =>
    fc.tuple(left, fc.constantFrom(...operators), left).map(([a, operator, b]): Model => ({
      text: `(${a.text} ${operator} ${b.text})`,
      value: (h) => apply(a.value(h), operator, b.value(h)),
    }));

  const numbers = fc.constantFrom(-1, 0, 1, 2, 2.5);
  const scalars = fc.oneof(numbers, numbers, fc.constantFrom('', 'a', 'ab', '1', true, false, null));
  const header = fc.constantFrom('x', 'y', 'z').map((name): Model => ({ text: name, value: (h) => h[name] ?? null }));

  const { condition } = fc.letrec<{ number: Model; value: Model; predicate: Model; condition: Model }>((tie) => ({
    number: fc.oneof({ maxDepth: 2 }, header, numbers.map(literal), binary(tie('number'), [...'+-*/'], calculate)),
    value: fc.oneof(header, scalars.map(literal), tie('number')),
    predicate: fc.oneof(
      header,
      binary(tie('value'), ['=', '<>', '<', '<=', '>', '>='], compareOrSpell),
      tie('value').map((a): Model => ({ text: `${a.text} IS NULL`, value: (h) => a.value(h) === null })),
      fc.tuple(tie('value'), tie('value'), tie('value'), fc.boolean()).map(([a, low, high, negated]): Model => ({
        text: `${a.text} ${negated ? 'NOT ' : ''}BETWEEN ${low.text} AND ${high.text}`,
        value: (h) =>
          negated
            ? or(compare(a.value(h), '<', low.value(h)), compare(a.value(h), '>', high.value(h)))
            : and(compare(a.value(h), '>=', low.value(h)), compare(a.value(h), '<=', high.value(h))),
      })),
      fc.tuple(tie('value'), fc.array(scalars, { minLength: 1, maxLength: 3 })).map(([a, list]): Model => ({
        text: `${a.text} IN (${list.map((item) => literal(item).text)})`,
        value: (h) => list.map((item) => compare(a.value(h), '=', item)).reduce(or),
      })),
    ),
    condition: fc.oneof(
      { maxDepth: 3 },
      tie('predicate'),
      tie('condition').map((a): Model => ({ text: `NOT ${a.text}`, value: (h) => not(a.value(h)) })),
      binary(tie('condition'), ['AND', 'OR'], (a, operator, b) => (operator === 'AND' ? and(a, b) : or(a, b))),
    ),
  }));

  it('conditions agree on true, false and unknown', () => {
    const value = fc.oneof({ weight: 5, arbitrary: scalars }, fc.constantFrom(undefined, [1]));
    const seen = new Set<Truth>();
    const property = fc.property(condition, fc.record({ x: value, y: value, z: numbers }), (model, headers) => {
      const expected = not(not(model.value(headers)));
      seen.add(expected);
      return truthOf(model.text, headers) === expected;
    });
    fc.assert(property, { seed: 4, numRuns: 3000 });
    expect(seen.size).toBe(3);
  });
});
