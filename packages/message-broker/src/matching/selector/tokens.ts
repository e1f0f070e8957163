import { SelectorSyntaxError, excerpt } from './syntax-error.js';

/** A bigint is a Java long that a double cannot hold exactly. */
export type Literal = string | number | bigint | boolean | null;

/** `text` is as written, except that a keyword is in upper case. A keyword is a symbol. */
export type Token = { readonly text: string; readonly position: number } & (
  { readonly kind: 'literal'; readonly value: Literal } | { readonly kind: 'name' | 'symbol' | 'end' }
);

const KEYWORD = /^(?:NOT|AND|OR|BETWEEN|LIKE|ESCAPE|IN|IS|NULL|TRUE|FALSE)$/i;
const CONSTANTS = new Map<string, Literal>([
  ['NULL', null],
  ['TRUE', true],
  ['FALSE', false],
]);

const SPACE = /\s*/y;
const SYMBOL = /<>|!=|<=|>=|[=<>+\-*/(),]/y;
const NAME = /[\p{ID_Start}\p{Sc}_][\p{ID_Continue}\p{Sc}]*/uy;
// Takes in whatever touches the digits, so that "1x" is one bad number and not a number and a name.
const NUMBER = /0x\w*|\.?\d[\d.]*(?:e[+-])?[\w.]*/iy;

const INTEGER = /^(0x[\da-f]+|0[0-7]*|[1-9]\d*)l?$/i;
const FLOAT = /^(?:\d+(?=[.edf])(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?(?=[df]?$)/i;
const LONG_RANGE = 2 ** 63;

/** Splits a selector into tokens, the last of which is of kind `end`. */
export function tokenize(source: string): Token[] {
  const tokens: Token[] = [];
  let offset = matchAt(SPACE, source, 0).length;
  while (offset < source.length) {
    const token = readToken(source, offset);
    tokens.push(token);
    offset += token.text.length;
    offset += matchAt(SPACE, source, offset).length;
  }
  tokens.push({ kind: 'end', text: '', position: source.length + 1 });
  return tokens;
}

function matchAt(pattern: RegExp, source: string, offset: number): string {
  pattern.lastIndex = offset;
  return pattern.exec(source)?.[0] ?? '';
}

function readToken(source: string, offset: number): Token {
  const position = offset + 1;
  if (source[offset] === "'") return readString(source, offset);

  const symbol = matchAt(SYMBOL, source, offset);
  if (symbol) return { kind: 'symbol', text: symbol, position };

  const number = matchAt(NUMBER, source, offset);
  if (number) return { kind: 'literal', text: number, position, value: numberValue(number, position) };

  const name = matchAt(NAME, source, offset);
  if (name) return wordToken(name, position);

  const character = String.fromCodePoint(source.codePointAt(offset)!);
  const hint = '"‘’“”'.includes(character) ? "; write a string as 'text'" : '';
  throw new SelectorSyntaxError(position, `unexpected character ${excerpt(character)}${hint}`);
}

function wordToken(word: string, position: number): Token {
  if (!KEYWORD.test(word)) return { kind: 'name', text: word, position };
  const text = word.toUpperCase();
  const value = CONSTANTS.get(text);
  return value === undefined ? { kind: 'symbol', text, position } : { kind: 'literal', text, position, value };
}

function readString(source: string, offset: number): Token {
  let close = source.indexOf("'", offset + 1);
  while (close >= 0 && source[close + 1] === "'") close = source.indexOf("'", close + 2);
  if (close < 0) throw new SelectorSyntaxError(offset + 1, 'this string has no closing quote');
  const text = source.slice(offset, close + 1);
  return { kind: 'literal', text, position: offset + 1, value: text.slice(1, -1).replaceAll("''", "'") };
}

/** Numbers are written as in Java: 57, 57L, 0x39, 071, 7., .5, 7E3, 1.5f. */
function numberValue(text: string, position: number): number | bigint {
  const integer = INTEGER.exec(text)?.[1].replace(/^0(?=\d)/, '0o');
  const digits = integer ?? FLOAT.exec(text)?.[0];
  if (digits === undefined) throw new SelectorSyntaxError(position, `${excerpt(text)} is not a number`);
  const value = Number(digits);
  if (value === Infinity) throw new SelectorSyntaxError(position, `the number ${excerpt(text)} is too large`);
  return integer && !Number.isSafeInteger(value) && value <= LONG_RANGE ? BigInt(integer) : value;
}
