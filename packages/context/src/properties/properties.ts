import { FlexwireError } from '../errors.js';
import { loadSource, type LoadedSource, type PropertySource } from './sources.js';

type Environment = Readonly<Record<string, string | undefined>>;
type Where = (() => string) | undefined;

/** One context's properties, over those of its ancestors. */
export class Properties {
  /** Strongest first: this context's objects, its files, then the parent's sources. */
  readonly #sources: readonly LoadedSource[];
  readonly #environment: Environment;

  constructor(
    parent: Properties | undefined,
    sources: readonly PropertySource[],
    environment: Environment | undefined,
  ) {
    const own = sources.map(loadSource).reverse();
    const inherited = parent ? parent.#sources : [];
    this.#sources = [...own.filter(({ isFile }) => !isFile), ...own.filter(({ isFile }) => isFile), ...inherited];
    this.#environment = environment ?? (parent ? parent.#environment : process.env);
  }

  /** The value with its own placeholders resolved, or undefined if the key is not set. */
  get(key: string, where?: Where, chain: readonly string[] = []): unknown {
    if (chain.includes(key)) {
      throw new FlexwireError(
        'CTX_PLACEHOLDER_CYCLE',
        `Properties refer to each other: ${[...chain, key].join(' -> ')}. Give one of them a value of its own.`,
      );
    }
    const spellings = spellingsOf(key);
    const source = this.#sources.find(({ entries }) => spellings.some((spelling) => entries.has(spelling)));
    if (!source || source.isFile) {
      // A variable is taken literally: the shell has expanded it already, and a password may contain "${".
      const variable = spellings.map((name) => this.#environment[name]).find((value) => typeof value === 'string');
      if (variable !== undefined || !source) return variable;
    }
    const value = source.entries.get(spellings.find((spelling) => source.entries.has(spelling))!);
    const expand = (item: unknown): unknown => {
      if (Array.isArray(item)) return item.map(expand);
      return typeof item === 'string' ? this.evaluate(item, where, [...chain, key]) : item;
    };
    return expand(value);
  }

  /** The keys that objects and files define under `prefix`, without it. */
  keysUnder(prefix: string): string[] {
    const keys = this.#sources.flatMap(({ entries }) => [...entries.keys()].filter((key) => key.startsWith(prefix)));
    return [...new Set(keys)].map((key) => key.slice(prefix.length));
  }

  resolve(text: string): string {
    return toText(this.evaluate(text));
  }

  /** Resolves the placeholders in `text`. If it is nothing but one placeholder, the value keeps its type. */
  evaluate(text: string, where?: Where, chain: readonly string[] = []): unknown {
    let result = '';
    let position = 0;
    for (let start = text.indexOf('${'); start >= 0; start = text.indexOf('${', position)) {
      if (text[start - 1] === '\\') {
        result += `${text.slice(position, start - 1)}\${`;
        position = start + 2;
        continue;
      }
      const { colon, end } = delimit(text, start, where, chain);
      const key = toText(this.evaluate(text.slice(start + 2, colon ?? end), where, chain)).trim();
      let value = this.get(key, where, chain);
      if (value === undefined && colon === undefined) throw missingProperty(key, where, chain);
      value ??= this.evaluate(text.slice(colon! + 1, end), where, chain);
      if (start === 0 && end === text.length - 1) return value;
      result += text.slice(position, start) + toText(value);
      position = end + 1;
    }
    return result + text.slice(position);
  }
}

/** `db.maxSize` is also `db.max-size`, `DB_MAX_SIZE` and Spring's `DB_MAXSIZE`. */
function spellingsOf(key: string): string[] {
  if (!/[-A-Z]/.test(key)) return [key, key.replaceAll('.', '_').toUpperCase()];
  const joined = key.replaceAll('-', '').replaceAll('.', '_').toUpperCase();
  return [key, dashed(key) === key ? key : dashed(key).toLowerCase(), variableName(key), joined];
}

export function variableName(key: string): string {
  return dashed(key).replace(/[.-]/g, '_').toUpperCase();
}

function dashed(key: string): string {
  return key.replace(/([a-z\d])([A-Z])/g, '$1-$2');
}

function toText(value: unknown): string {
  return value instanceof Date ? value.toISOString() : String(value);
}

/** Finds the closing brace of the placeholder at `start`, and the colon before its default. */
function delimit(text: string, start: number, where: Where, chain: readonly string[]): { colon?: number; end: number } {
  let colon: number | undefined;
  for (let index = start + 2, depth = 1; index < text.length; index++) {
    if (text[index] === '{') depth++;
    else if (text[index] === ':' && depth === 1) colon ??= index;
    else if (text[index] === '}' && --depth === 0) return { colon, end: index };
  }
  const place = chain.length > 0 ? `the property "${chain.at(-1)}"` : (where?.() ?? `"${text}"`);
  throw new FlexwireError(
    'CTX_PROPERTY_SYNTAX',
    `A placeholder in ${place} has no closing brace. Close it, or write \\\${ for the characters themselves.`,
  );
}

function missingProperty(key: string, where: Where, chain: readonly string[]): FlexwireError {
  const users = [...(where ? [where()] : []), ...chain.map((name) => `"${name}"`)];
  return new FlexwireError(
    'CTX_MISSING_PROPERTY',
    `The property "${key}" is not set${users.length > 0 ? `, and is needed by ${users.join(' through ')}` : ''}. ` +
      `Add it to the context's properties, set ${variableName(key)} in the environment, or give a default: \${${key}:value}.`,
  );
}
