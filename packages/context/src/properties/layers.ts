import { isPlainObject } from '../reflection.js';
import { Key, type Segment } from './key.js';

/** One property as it is written. */
export interface Entry {
  readonly key: Key;
  readonly value: unknown;
  /** How the placeholders in it are read. A variable has none: a password may contain "${". */
  readonly syntax: 'spring' | 'shell' | 'none';
}

/** The properties of one object, of one document of a file, or of the environment. */
export interface Layer {
  /** @param asker The entry whose value asks. It is its own answer only where it could mean nothing else. */
  find(key: Key, asker?: Entry): Entry | undefined;
  /** What follows `key` in each key that starts with it. */
  under(key: Key): (readonly Segment[])[];
  /** The numbers in variables such as `KEY_0` and `KEY_1_NAME`. */
  variableIndices(key: Key): number[];
}

export type Environment = Readonly<Record<string, string | undefined>>;

export function environmentLayer(environment: Environment): Layer {
  return {
    find(key) {
      for (const name of key.spellings) {
        const value = environment[name];
        if (typeof value === 'string') return { key, value, syntax: 'none' };
      }
      return undefined;
    },
    // It cannot be listed by prefix: DB_POOL_SIZE could be db.poolSize or db.pool.size.
    under: () => [],
    variableIndices: (key) =>
      indicesIn(
        Object.keys(environment).filter((name) => environment[name] !== undefined),
        key,
      ),
  };
}

/** An object, or one document of a file. */
export class Document implements Layer {
  readonly entries: Entry[] = [];
  readonly #exact = new Map<string, Entry>();
  readonly #relaxed = new Map<string, Entry[]>();

  constructor(
    values: object,
    /** Undefined for an object. */
    readonly file?: { readonly path: string; readonly line: number },
    readonly syntax: Entry['syntax'] = 'spring',
  ) {
    this.#flatten(values, '', true);
  }

  find(key: Key, asker?: Entry): Entry | undefined {
    for (const spelling of key.spellings) {
      const entry = this.#exact.get(spelling);
      // In a shell, PORT=${PORT:-80} speaks of the PORT that there was before.
      if (entry && !(entry === asker && this.syntax === 'shell')) return entry;
    }
    if (key.isVariable) return undefined;
    return this.#relaxed.get(key.relaxed)?.findLast((entry) => entry !== asker && key.restOf(entry.key)?.length === 0);
  }

  under(key: Key): (readonly Segment[])[] {
    return this.entries.map((entry) => key.restOf(entry.key) ?? []).filter((rest) => rest.length > 0);
  }

  variableIndices(key: Key): number[] {
    return indicesIn([...this.#exact.keys()], key);
  }

  /** @param isListed False inside an array, whose parts can be asked for but are no keys of their own. */
  #flatten(object: object, prefix: string, isListed: boolean): void {
    for (const [name, value] of object instanceof Map ? object : Object.entries(object)) {
      this.#add(prefix + name, value, isListed);
    }
  }

  #add(text: string, value: unknown, isListed: boolean): void {
    if (isPlainObject(value)) return this.#flatten(value, `${text}.`, isListed);
    if (value == null) return;
    // Spring Boot reads "list[]=a,b" as "list=a,b".
    const entry = { key: new Key(text.replace(/\[\]$/, '')), value, syntax: this.syntax };
    if (isListed) this.entries.push(entry);
    this.#exact.set(entry.key.text, entry);
    if (this.syntax === 'shell' && !this.#exact.has(text.toUpperCase())) this.#exact.set(text.toUpperCase(), entry);
    this.#relaxed.set(entry.key.relaxed, [...(this.#relaxed.get(entry.key.relaxed) ?? []), entry]);
    if (Array.isArray(value)) value.forEach((item, index) => this.#add(`${text}[${index}]`, item, false));
  }
}

function indicesIn(names: readonly string[], key: Key): number[] {
  const prefixes = key.spellings.filter((spelling) => spelling === spelling.toUpperCase()).map((name) => `${name}_`);
  return names.flatMap((name) => {
    const prefix = prefixes.find((each) => name.startsWith(each));
    const index = prefix && /^\d+(?=_|$)/.exec(name.slice(prefix.length));
    return index ? [Number(index[0])] : [];
  });
}
