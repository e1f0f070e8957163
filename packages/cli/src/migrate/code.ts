// Writes TypeScript. Text from a project enters it only through `literal`, `key` and the comments.

const WIDTH = 120;
/** ASCII, Latin and Chinese letters, which every version of TypeScript takes. */
const IDENTIFIER = /^(?!\d)[\w$À-ÖØ-öø-ɏ一-龥]+$/;

const escaped = (character: string): string => `\\u{${character.codePointAt(0)!.toString(16)}}`;

export const isIdentifier = (text: string): boolean => IDENTIFIER.test(text);

/** A string literal. It is one line of ASCII or letters, so that it is safe in a line comment too. */
export function literal(text: string): string {
  return `'${text.replace(/['\\]/g, '\\$&').replace(/[^ -~\p{L}\p{N}]/gu, escaped)}'`;
}

/** For a decorator's option, where a backslash keeps `${` from starting a placeholder. */
export const withoutPlaceholders = (text: string): string => literal(text.replaceAll('${', '\\${'));

/** The name of a member. */
export function key(name: string): string {
  if (name === '__proto__') return `[${literal(name)}]`;
  return isIdentifier(name) ? name : literal(name);
}

/** One line, which can neither end a comment nor instruct the compiler. */
export const remark = (text: string): string => text.replace(/[^ -~\p{L}\p{N}]|@(?=ts-)|(?<=\*)\//gu, escaped);

type Paragraph = string | false | undefined;

export function comment(paragraphs: readonly Paragraph[], indent = ''): string {
  return linesOf(paragraphs, indent)
    .map((line) => `${indent}// ${line}\n`)
    .join('');
}

export function doc(paragraphs: readonly Paragraph[], indent = ''): string {
  const lines = linesOf(paragraphs, indent);
  if (!lines.length) return '';
  if (lines.length === 1 && fits(`${indent}/** ${lines[0]} */`)) return `${indent}/** ${lines[0]} */\n`;
  return `${indent}/**\n${lines.map((line) => `${indent} * ${line}\n`).join('')}${indent} */\n`;
}

function linesOf(paragraphs: readonly Paragraph[], indent: string): string[] {
  const lines: string[] = [];
  for (const paragraph of paragraphs) {
    if (!paragraph) continue;
    const [first, ...words] = remark(paragraph).split(' ');
    lines.push(first);
    for (const word of words) {
      if (fits(`${indent}// ${lines.at(-1)} ${word}`)) lines[lines.length - 1] += ` ${word}`;
      else lines.push(word);
    }
  }
  return lines;
}

const fits = (line: string): boolean => line.length <= WIDTH && !line.includes('\n');

export const indented = (text: string): string => text.replace(/^(?=.)/gm, '  ');

/**
 * Items between brackets: on one line if they fit, or else each on its own. An item may start with comments.
 *
 * @param depth How many levels the result will be indented by.
 */
export function list(open: string, items: readonly string[], close: string, depth = 0): string {
  const space = open.endsWith('{') && items.length ? ' ' : '';
  const line = open + space + items.join(', ') + space + close;
  if (!items.length || fits(`${'  '.repeat(depth)}${line},`)) return line;
  return `${open}\n${items.map((item) => `${indented(item)},\n`).join('')}${close}`;
}

/** The entries of an object literal for plain data, without those that are undefined. */
export function entries(data: object, depth = 0): string[] {
  return Object.entries(data).flatMap(([name, item]) =>
    item === undefined ? [] : value(item, depth + 1, `${key(name)}: `),
  );
}

export function value(data: unknown, depth = 0, prefix = ''): string {
  if (typeof data === 'string') return prefix + literal(data);
  if (typeof data !== 'object' || data === null) return prefix + String(data);
  if (!Array.isArray(data)) return list(`${prefix}{`, entries(data, depth), '}', depth);
  const items = data.map((item) => value(item, depth + 1));
  return list(`${prefix}[`, items, ']', depth);
}

/** What one file imports, collected while its body is written. */
export class Imports {
  /** By module and name: whether it is needed at run time. */
  readonly #modules = new Map<string, Map<string, boolean>>();

  value(name: string, from = 'flexwire'): string {
    this.#namesOf(from).set(name, true);
    return name;
  }

  type(name: string, from = 'flexwire'): string {
    if (!this.#namesOf(from).has(name)) this.#namesOf(from).set(name, false);
    return name;
  }

  above(body: string): string {
    const order = (from: string): string => (from.startsWith('.') ? '2' : from.startsWith('node:') ? '0' : '1') + from;
    const lines = [...this.#modules]
      .sort(([a], [b]) => (order(a) < order(b) ? -1 : 1))
      .map(([from, names]) => {
        const hasValues = [...names.values()].includes(true);
        const items = [...names.keys()].sort().map((name) => (hasValues && !names.get(name) ? `type ${name}` : name));
        return `${list(hasValues ? 'import {' : 'import type {', items, `} from '${from}';`)}\n`;
      });
    return lines.length ? `${lines.join('')}\n${body}` : body;
  }

  #namesOf(from: string): Map<string, boolean> {
    if (!this.#modules.has(from)) this.#modules.set(from, new Map());
    return this.#modules.get(from)!;
  }
}
