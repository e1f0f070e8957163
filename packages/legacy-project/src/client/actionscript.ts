// What one ActionScript file declares. Only the members of its class matter, so tokens and braces are enough.
import { linesOf } from '../files/text.js';

export interface ScriptClass {
  readonly line: number;
  /** Qualified. */
  readonly name: string;
  readonly alias?: string;
  /** As written. */
  readonly superclass?: string;
  readonly imports: readonly string[];
  readonly externalizable: boolean;
  readonly members: readonly { readonly name: string; readonly type: string }[];
}

interface Token {
  readonly text: string;
  readonly index: number;
}

const TOKEN = /\/\/.*|\/\*|["']|\/|[\p{L}\p{N}_$]+|\S/gu;
/** After one of these, a slash starts a regular expression. */
const BEFORE_REGEX = /^([=(,:[!&|?]|return)$/;

function tokensOf(text: string): Token[] {
  const tokens: Token[] = [];
  const pattern = new RegExp(TOKEN);
  for (let found; (found = pattern.exec(text));) {
    const { 0: start, index } = found;
    if (start === '/*') pattern.lastIndex = text.indexOf('*/', index + 2) + 2;
    if (start === '/*' && pattern.lastIndex === 1) break;
    if (start === '/*' || start.startsWith('//')) continue;
    if (start === '"' || start === "'" || (start === '/' && BEFORE_REGEX.test(tokens.at(-1)?.text ?? ''))) {
      let end = index + 1;
      while (end < text.length && text[end] !== start && text[end] !== '\n') {
        end += text[end] === '\\' ? 2 : 1;
      }
      pattern.lastIndex = end + 1;
    }
    tokens.push({ text: text.slice(index, pattern.lastIndex), index });
  }
  return tokens;
}

/** The file's first class, which is its public one. */
export function readScriptClass(text: string): ScriptClass | undefined {
  const tokens = tokensOf(text);
  const words = tokens.map((token) => token.text);
  const start = words.indexOf('class');
  const open = words.indexOf('{', start);
  if (start < 0 || open < 0) return undefined;
  const header = words.slice(0, open);
  const after = (keyword: string): string[] =>
    header.flatMap((word, at) => (word === keyword ? dottedAt(words, at + 1) : []));
  const metadata = header.indexOf('RemoteClass');
  const alias =
    metadata > 0 && words[metadata + 1] === '('
      ? words.slice(metadata, words.indexOf(')', metadata)).find((it) => /^["']/.test(it))
      : undefined;
  return {
    line: linesOf(text)(tokens[start].index),
    name: [after('package')[0], words[start + 1]].filter(Boolean).join('.'),
    alias: alias?.slice(1, -1),
    superclass: after('extends').at(0),
    imports: after('import'),
    externalizable: header.slice(start).includes('IExternalizable'),
    members: membersOf(words, open + 1),
  };
}

function dottedAt(words: readonly string[], start: number): string {
  if (!/^[\p{L}_$*]/u.test(words[start] ?? '')) return '';
  let end = start + 1;
  while (words[end] === '.' && words[end + 1] !== '<' && end - start < 100) end += 2;
  return words.slice(start, end).join('');
}

/** Flash sends the public variables, and the properties that have both accessors, unless they are `[Transient]`. */
function membersOf(words: readonly string[], start: number): ScriptClass['members'] {
  const found = new Map<string, { type: string; kinds: Set<string>; transient: boolean }>();
  const typeAt = (at: number): string =>
    (words[at] === ':'
      ? dottedAt(words, at + 1)
          .split('.')
          .at(-1)!
      : '') || '*';
  let modifiers = new Set<string>();
  const add = (name: string, kind: string, type?: string): void => {
    if (!modifiers.has('public') || modifiers.has('static')) return;
    const member = found.get(name) ?? { type: '*', kinds: new Set(), transient: false };
    found.set(name, {
      type: type ?? member.type,
      kinds: member.kinds.add(kind),
      transient: member.transient || modifiers.has('Transient'),
    });
  };
  for (let at = start, depth = 0; at < words.length && depth >= 0; at++) {
    const word = words[at];
    depth += Number(word === '{') - Number(word === '}');
    if (depth > 0) continue;
    if (word === 'var') add(words[at + 1], word, typeAt(at + 2));
    if (word === 'function' && words[at + 1] === 'get') add(words[at + 2], 'get', typeAt(at + 5));
    if (word === 'function' && words[at + 1] === 'set') add(words[at + 2], 'set');
    if (word === 'var' || word === 'const' || word === 'function') modifiers = new Set();
    else modifiers.add(word);
  }
  return [...found]
    .filter(([, { kinds, transient }]) => !transient && (kinds.has('var') || kinds.size === 2))
    .map(([name, { type }]) => ({ name, type }));
}
