import { FlexwireError } from '../errors.js';
import type { Warn } from '../mistakes.js';
import { isPlainObject, messageOf } from '../reflection.js';
import { Key, type Segment } from './key.js';
import { environmentLayer, type Document, type Entry, type Environment, type Layer } from './layers.js';
import { looksLikeShell, readPlaceholder, type Placeholder } from './placeholder.js';

/** Who is asking for a property, and by way of which others. */
export interface Trail {
  readonly where?: () => string;
  readonly through?: readonly { readonly key: Key; readonly entry: Entry }[];
}

/** Items that are written one by one, as `key[0]` or `KEY_0`. */
export interface IndexedList {
  /** A list is never merged: all of it comes from here. */
  readonly layer: Layer;
  readonly items: readonly Key[];
}

/** One context's properties, over those of its ancestors. */
export class Properties {
  /** Strongest first: this context's objects, its files, then the parent's. */
  readonly #documents: readonly Document[];
  readonly #environment: Layer;

  constructor(
    parent: Properties | undefined,
    documents: readonly Document[],
    environment: Environment | undefined,
    readonly warn: Warn,
  ) {
    const own = documents.toReversed();
    const inherited = parent ? parent.#documents : [];
    this.#documents = [...own.filter(({ file }) => !file), ...own.filter(({ file }) => file), ...inherited];
    this.#environment = parent && !environment ? parent.#environment : environmentLayer(environment ?? process.env);
  }

  /** The value with its own placeholders resolved, or undefined if the key is not set. */
  get(key: Key, trail: Trail, only?: Layer): unknown {
    const { through = [] } = trail;
    const entry = this.#strongest((layer) => layer.find(key, through.at(-1)?.entry), only);
    if (!entry || entry.syntax === 'none') return entry?.value;
    const further = { ...trail, through: [...through, { key, entry }] };
    if (through.some((step) => step.entry === entry)) {
      throw new FlexwireError(
        'CTX_PLACEHOLDER_CYCLE',
        `Properties refer to each other: ${further.through.map((step) => step.key.text).join(' -> ')}. ` +
          'Give one of them a value of its own.',
      );
    }
    return this.#expand(entry.value, further);
  }

  /** Undefined unless the strongest source that has the list writes it item by item. */
  indexedList(key: Key, only?: Layer): IndexedList | undefined {
    const list = this.#strongest((layer) => (layer.find(key) ? null : this.#listIn(layer, key)), only);
    return list ?? undefined;
  }

  /** What follows `key` in the keys of objects and files. */
  under(key: Key, only?: Layer): (readonly Segment[])[] {
    return (only ? [only] : this.#documents).flatMap((layer) => layer.under(key));
  }

  resolve(text: string): string {
    return toText(this.evaluate(text, {}));
  }

  /** Resolves the placeholders in `text`. If it is nothing but one placeholder, the value keeps its type. */
  evaluate(text: string, trail: Trail, wantsList = false): unknown {
    const syntax = trail.through?.at(-1)?.entry.syntax ?? 'spring';
    let result = '';
    let position = 0;
    for (let start = text.indexOf('${'); start >= 0; start = text.indexOf('${', position)) {
      if (text[start - 1] === '\\') {
        result += `${text.slice(position, start - 1)}\${`;
        position = start + 2;
        continue;
      }
      const placeholder = readPlaceholder(text, start, syntax);
      if (!placeholder) {
        throw new FlexwireError(
          'CTX_PROPERTY_SYNTAX',
          `A placeholder in ${placeOf(trail, text)} has no closing brace. Close it, or write \\\${ for the characters themselves.`,
        );
      }
      const isWhole = start === 0 && placeholder.end === text.length;
      const value = this.#fill(placeholder, trail, isWhole && wantsList);
      if (isWhole) return value;
      result += text.slice(position, start) + toText(value);
      position = placeholder.end;
    }
    return result + text.slice(position);
  }

  #fill(placeholder: Placeholder, trail: Trail, wantsList: boolean): unknown {
    const { operator = '?', operand } = placeholder;
    const key = new Key(toText(this.evaluate(placeholder.key, trail)).trim());
    let value: unknown = wantsList ? this.#values(key, trail) : undefined;
    if (value === undefined) value = this.get(key, trail);
    // Where no type says that a list is wanted, only brackets show that there is one.
    if (value === undefined && this.#documents.some((document) => document.find(key.item(0))?.key.text.endsWith(']')))
      value = this.#values(key, trail);

    const isSet = value !== undefined && !(value === '' && operator.length === 2);
    if (operator.endsWith('+')) return isSet ? this.evaluate(operand, trail) : '';
    if (isSet) return value;
    if (operator.endsWith('?')) throw missingProperty(key, trail);
    if (operand === '#{null}') return null;
    if (looksLikeShell(placeholder)) {
      this.warn(
        `The default of "${key.text}" in ${placeOf(trail, key.text)} starts with a dash, which is part of the value, as in ` +
          `Spring. Only a .env file reads \${NAME:-default} as a shell does. If you meant that, remove the dash.`,
      );
    }
    return this.evaluate(operand, trail, wantsList);
  }

  #values(key: Key, trail: Trail): unknown[] | undefined {
    const list = this.indexedList(key);
    return list?.items.map((item) => {
      const value = this.get(item, trail, list.layer);
      if (value !== undefined) return value;
      throw new FlexwireError(
        'CTX_INVALID_PROPERTY',
        `${item.text} has properties of its own, but ${placeOf(trail, key.text)} needs plain values. ` +
          'Read a list of objects with @ConfigurationProperties.',
      );
    });
  }

  #expand(value: unknown, trail: Trail): unknown {
    if (Array.isArray(value)) return value.map((item) => this.#expand(item, trail));
    if (typeof value === 'string') return this.evaluate(value, trail);
    if (!isPlainObject(value)) return value;
    // An object in an array may be anybody's data, such as a template.
    const leniently = (item: unknown): unknown => {
      try {
        return this.#expand(item, trail);
      } catch (error) {
        this.warn(`A placeholder in ${placeOf(trail, '')} is left as it is. ${messageOf(error)}`);
        return item;
      }
    };
    return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, leniently(item)]));
  }

  #listIn(layer: Layer, key: Key): IndexedList | undefined {
    const written = layer.under(key).flatMap(([{ name }]) => (/^\d+$/.test(name) ? [Number(name)] : []));
    const indices = new Set([...written, ...layer.variableIndices(key)]);
    const items: Key[] = [];
    while (indices.delete(items.length)) items.push(key.item(items.length));
    if (indices.size > 0) {
      const [missing, stray] = [key.item(items.length), key.item(Math.min(...indices))];
      const remedy = 'Number the items from 0 without a gap, all in one source: lists are replaced, not merged.';
      if (written.length > 0) {
        throw new FlexwireError('CTX_INVALID_PROPERTY', `${stray.text} is set, but ${missing.text} is not. ${remedy}`);
      }
      // A variable with such a name may be meant for something else.
      this.warn(`${stray.variable} is ignored, because ${missing.variable} is not set. ${remedy}`);
    }
    return items.length > 0 ? { layer, items } : undefined;
  }

  /** The first answer that is not undefined. The environment comes before a file, but not before an object. */
  #strongest<T>(ask: (layer: Layer) => T | undefined, only: Layer | undefined): T | undefined {
    if (only) return ask(only);
    for (const document of this.#documents) {
      const answer = ask(document);
      if (answer === undefined) continue;
      const stronger = document.file && ask(this.#environment);
      return stronger === undefined ? answer : stronger;
    }
    return ask(this.#environment);
  }
}

function toText(value: unknown): string {
  return value instanceof Date ? value.toISOString() : String(value ?? '');
}

function placeOf({ where, through }: Trail, text: string): string {
  return through?.length ? `the property "${through.at(-1)!.key.text}"` : (where?.() ?? `"${text}"`);
}

function missingProperty({ text, variable }: Key, { where, through = [] }: Trail): FlexwireError {
  const users = [...(where ? [where()] : []), ...through.map(({ key }) => `"${key.text}"`)];
  return new FlexwireError(
    'CTX_MISSING_PROPERTY',
    `The property "${text}" is not set${users.length > 0 ? `, and is needed by ${users.join(' through ')}` : ''}. ` +
      `Add it to the context's properties, set ${variable} in the environment, or give a default: \${${text}:value}.`,
  );
}
