// From decoded values to JSON with `$` tags. parse.ts goes the other way.
import { types } from 'node:util';
import { ArrayCollection, ArrayList, ObjectProxy, Vector, Xml, XmlDocument, aliasOf } from 'flexwire/codec';

export interface RenderOptions {
  /** Tags every type that JSON lacks. Otherwise lists are arrays, dates are strings and shared objects are repeated. */
  readonly typed: boolean;
  /** Roughly the most characters to write. References let a few bytes stand for any amount. */
  readonly maxLength: number;
  readonly maxStringLength?: number;
  /** Gives what to show as a member of `owner`. */
  readonly replace?: (owner: object, key: string, value: unknown) => unknown;
  /** Further tags that explain an object. */
  readonly remarks?: (object: object) => Record<string, string> | undefined;
}

export interface Rendering {
  readonly text: string;
  /** False if something was left out to keep within the limits. */
  readonly isComplete: boolean;
}

interface Place {
  readonly parent?: Place;
  readonly key: string | number;
  readonly depth: number;
}

type Members = Record<string, unknown>;

/** How many characters of repeated objects are written before references take over. */
const MOST_REPEATED = 10_000_000;
/** Repeating can nest far deeper than the input did. */
const DEEPEST_REPEAT = 100;

export function render(value: unknown, options: RenderOptions): Rendering {
  const renderer = new Renderer(options);
  const json = renderer.value(value, { key: '', depth: 0 });
  return { text: JSON.stringify(json, null, 2), isComplete: renderer.isComplete };
}

const inside = (parent: Place, key: string | number): Place => ({ parent, key, depth: parent.depth + 1 });

class Renderer {
  isComplete = true;
  #written = 0;
  #repeated = 0;
  #repeatsOpen = 0;
  readonly #firstPlaces = new Map<object, Place>();
  readonly #ancestors = new Set<object>();

  constructor(private readonly options: RenderOptions) {}

  value(value: unknown, place: Place): unknown {
    this.#spend(2 * place.depth + String(place.key).length + 8);
    if (typeof value === 'string') return this.#text(value);
    if (value === undefined) return this.options.typed ? { $undefined: true } : null;
    if (typeof value === 'number' && !Number.isFinite(value)) return { $number: String(value) };
    if (Object.is(value, -0) && this.options.typed) return { $number: '-0' };
    if (typeof value !== 'object' || value === null) return value;
    if (types.isDate(value)) return this.options.typed ? { $date: value.toJSON() } : value.toJSON();

    const first = this.#firstPlaces.get(value);
    if (first && !this.#mayRepeat(value, place)) return { $ref: this.#text(pathOf(first)) };
    if (first) this.#repeatsOpen++;
    else this.#firstPlaces.set(value, place);
    this.#ancestors.add(value);
    const json = this.#object(value, place);
    this.#ancestors.delete(value);
    if (first) this.#repeatsOpen--;
    return json;
  }

  #mayRepeat(object: object, { depth }: Place): boolean {
    if (this.options.typed || this.#ancestors.has(object)) return false;
    return this.#repeated < MOST_REPEATED && depth < DEEPEST_REPEAT;
  }

  #object(object: object, place: Place): unknown {
    const { typed } = this.options;
    if (types.isUint8Array(object)) return { $bytes: this.#text(Buffer.from(object).toString('base64')) };
    if (object instanceof Xml) return { $xml: this.#text(object.text) };
    if (object instanceof XmlDocument) return { $xmlDocument: this.#text(object.text) };
    if (types.isMap(object)) return { $dictionary: this.#entries(object, inside(place, '$dictionary')) };
    if (Array.isArray(object)) return this.#array(object, place);
    const keys = Object.keys(object);
    if (object instanceof ObjectProxy) {
      return typed
        ? { $proxy: this.#members(object, keys, inside(place, '$proxy')) }
        : this.#members(object, keys, place);
    }
    const alias = aliasOf(object);
    const tags = { ...(alias && { $class: this.#text(alias) }), ...this.options.remarks?.(object) };
    return { ...tags, ...this.#members(object, keys, place) };
  }

  #entries(map: Map<unknown, unknown>, place: Place): unknown[] {
    const entries = [...map].map(([key, value]) => [key, this.#member(map, typeof key === 'string' ? key : '', value)]);
    return this.#items(entries, entries.length, place);
  }

  /** Goes by the keys: the length may be huge, and an entry may hide a method. */
  #array(array: unknown[], place: Place): unknown {
    const keys = Object.keys(array);
    let dense = 0;
    while (keys[dense] === String(dense)) dense++;
    const tagged = (tag: string): Members => ({ [tag]: this.#items(array, dense, inside(place, tag)) });
    if (dense < keys.length) return { ...tagged('$array'), ...this.#members(array, keys.slice(dense), place) };
    if (this.options.typed) {
      if (array instanceof ArrayCollection) return tagged('$collection');
      if (array instanceof ArrayList) return tagged('$list');
      if (array instanceof Vector) {
        return { $of: this.#text(array.elementType), ...(array.fixed && { $fixed: true }), ...tagged('$vector') };
      }
    }
    return this.#items(array, dense, place);
  }

  #items(array: unknown[], count: number, place: Place): unknown[] {
    const items: unknown[] = [];
    for (let index = 0; index < count; index++) {
      if (this.#mustStop()) return [...items, { $omitted: count - index }];
      items.push(this.value(this.#member(array, String(index), array[index]), inside(place, index)));
    }
    return items;
  }

  #members(object: object, keys: readonly string[], place: Place): Members {
    const members = Object.create(null) as Members;
    for (const [index, key] of keys.entries()) {
      if (this.#mustStop()) return Object.assign(members, { $omitted: keys.length - index });
      const name = key.startsWith('$') ? `$${key}` : key;
      members[name] = this.value(this.#member(object, key, (object as Members)[key]), inside(place, name));
    }
    return members;
  }

  #member(owner: object, key: string, value: unknown): unknown {
    return this.options.replace ? this.options.replace(owner, key, value) : value;
  }

  #text(text: string): string {
    const { maxStringLength = Infinity } = this.options;
    this.#spend(Math.min(text.length, maxStringLength));
    if (text.length <= maxStringLength) return text;
    this.isComplete = false;
    return `${text.slice(0, maxStringLength)}… (${text.length - maxStringLength} more characters)`;
  }

  #spend(characters: number): void {
    this.#written += characters;
    if (this.#repeatsOpen > 0) this.#repeated += characters;
  }

  #mustStop(): boolean {
    const isSpent = this.#written > this.options.maxLength;
    if (isSpent) this.isComplete = false;
    return isSpent;
  }
}

/** A JSONPath into the output. */
function pathOf({ parent, key }: Place): string {
  if (!parent) return '$';
  if (typeof key === 'number') return `${pathOf(parent)}[${key}]`;
  return pathOf(parent) + (/^[A-Za-z_$][\w$]*$/.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`);
}
