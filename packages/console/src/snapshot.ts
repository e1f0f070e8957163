import { types } from 'node:util';
import { Xml, XmlDocument, aliasOf } from 'flexwire/codec';
import type { ValueNode } from './browser/model.js';
import { HIDDEN, type Redactor, looksSecret } from './redaction.js';

const MAX_NODES = 500;
const MAX_CHILDREN = 50;
const MAX_DEPTH = 10;
const MAX_TEXT = 1000;
const MAX_TOTAL_TEXT = 20_000;
const MAX_KEY = 100;
const SHOWN_BYTES = 32;

const GETTER = Symbol('getter');

/** Copies the values of one message within bounds, whatever their size or shape, and runs none of their getters. */
export class Snapshot {
  readonly #seen = new Map<object, string>();
  #nodesLeft = MAX_NODES;
  #textLeft = MAX_TOTAL_TEXT;

  constructor(private readonly redactor: Redactor) {}

  /** The text is raw until `redact` has seen it: a secret may be met after its repetition. */
  take(key: string, value: unknown, isSecret = false, path = key, depth = 0): ValueNode {
    this.#nodesLeft--;
    if (!isSecret || value == null) return { key, ...this.#describe(value, path, depth) };
    this.redactor.addSecret(value);
    return { key, kind: 'note', text: HIDDEN };
  }

  redact({ key, kind, text, children }: ValueNode): ValueNode {
    const room = kind === 'string' ? Math.max(MAX_KEY, Math.min(MAX_TEXT, this.#textLeft)) : MAX_KEY * 2;
    if (kind === 'string') this.#textLeft -= Math.min(room, text.length);
    return {
      key: key && this.redactor.clean(key, MAX_KEY),
      kind,
      text: this.redactor.clean(text, room),
      children: children?.map((child) => this.redact(child)),
    };
  }

  #describe(value: unknown, path: string, depth: number): ValueNode {
    if (typeof value === 'string') return { kind: 'string', text: value };
    if (value === GETTER) return { kind: 'note', text: '[getter]' };
    if (typeof value === 'function') return { kind: 'note', text: '[function]' };
    if (typeof value !== 'object' || value === null) return { kind: 'literal', text: String(value) };
    if (types.isDate(value)) return { kind: 'literal', text: value.toJSON() ?? 'Invalid Date' };
    if (value instanceof Xml || value instanceof XmlDocument) return { kind: 'string', text: value.text };
    if (types.isUint8Array(value)) {
      const start = Buffer.from(value.subarray(0, SHOWN_BYTES)).toString('hex');
      return { kind: 'literal', text: `ByteArray(${value.length}) ${start}${value.length > SHOWN_BYTES ? '…' : ''}` };
    }
    const earlier = this.#seen.get(value);
    if (earlier !== undefined) return { kind: 'note', text: `same as ${earlier}` };
    this.#seen.set(value, path);

    const { count, entries, isList } = contentsOf(value);
    const children: ValueNode[] = [];
    for (const [key, child] of entries) {
      if (depth >= MAX_DEPTH || children.length >= MAX_CHILDREN || this.#nodesLeft <= 0) break;
      const name = key.slice(0, MAX_KEY * 4);
      children.push(this.take(key, child, looksSecret(name), `${path}.${name}`, depth + 1));
    }
    if (children.length < count) children.push({ kind: 'note', text: `${count - children.length} more` });
    const type = String(Object.getPrototypeOf(value)?.constructor?.name || 'Object');
    return { kind: 'object', text: isList ? `${type}(${count})` : (aliasOf(value) ?? type), children };
  }
}

function contentsOf(value: object): { count: number; entries: Iterable<[string, unknown]>; isList: boolean } {
  if (types.isMap(value)) return { count: value.size, entries: labelled(value), isList: true };
  if (types.isSet(value)) return { count: value.size, entries: numbered(value), isList: true };
  if (types.isTypedArray(value) || (Array.isArray(value) && value.length > 0)) {
    return { count: value.length, entries: numbered(value), isList: true };
  }
  const keys = [...new Set([...(types.isNativeError(value) ? ['message'] : []), ...Object.keys(value)])];
  const entries = keys.slice(0, MAX_CHILDREN).map((key): [string, unknown] => {
    const property = Object.getOwnPropertyDescriptor(value, key);
    return [key, property?.get ? GETTER : property?.value];
  });
  return { count: keys.length, entries, isList: Array.isArray(value) };
}

function* numbered(items: Iterable<unknown>): Iterable<[string, unknown]> {
  let index = 0;
  for (const item of items) yield [String(index++), item];
}

function* labelled(map: ReadonlyMap<unknown, unknown>): Iterable<[string, unknown]> {
  for (const [key, item] of map) yield [Object(key) === key ? '[object]' : String(key), item];
}
