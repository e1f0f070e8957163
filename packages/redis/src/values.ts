// An application's values as JSON. AMF alone would turn a Map into an object and a Set into an array.
import { types } from 'node:util';
import { FlexContext } from 'flexwire';
import { aliasOf, decodeAmf3, encodeAmf3 } from 'flexwire/codec';

/** What JSON cannot say is an array that starts with a tag. */
export type Packed = null | boolean | number | string | Packed[] | { [key: string]: Packed };

/** JSON spells out each reference to a string, and each hole. */
const VALUE_COST = 256;
const CHARACTER_COST = 8;
const ENCODING_COST = 1024;

export const encodeValue = (value: unknown): string => JSON.stringify(pack(value));
export const decodeValue = (text: string): unknown => unpack(JSON.parse(text) as Packed);

/** @param seen Numbers objects in the order in which they are met, so that shared ones and cycles are kept. */
export function pack(value: unknown, seen = new Map<object, number>()): Packed {
  const { allowance } = FlexContext;
  allowance?.spend(VALUE_COST + (typeof value === 'string' ? value.length * CHARACTER_COST : 0));
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return value;
  if (typeof value === 'number') {
    return Object.is(value, -0) ? ['number', '-0'] : Number.isFinite(value) ? value : ['number', String(value)];
  }
  if (typeof value === 'bigint') return ['bigint', String(value)];
  if (typeof value !== 'object') return ['undefined'];
  if (seen.has(value)) return ['ref', seen.get(value)!];
  seen.set(value, seen.size);
  const packAll = (items: Iterable<unknown>): Packed[] => Array.from(items, (item) => pack(item, seen));
  // By name, since a test runner's realm has built-ins of its own.
  const prototype = Object.getPrototypeOf(value) as object | null;
  const type = aliasOf(value) ? undefined : prototype ? prototype.constructor?.name : 'Object';
  if (type === 'Array' && Array.isArray(value)) return ['array', ...packAll(value)];
  if (type === 'Set' && types.isSet(value)) return ['set', ...packAll(value)];
  if (type === 'Map' && types.isMap(value)) return ['map', ...packAll([...value].flat())];
  if (type === 'Object') return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, pack(item, seen)]));
  const bytes = encodeAmf3(value, { allowance });
  allowance?.spend(ENCODING_COST + bytes.length * CHARACTER_COST);
  return ['amf3', bytes.toString('base64')];
}

export function unpack(packed: Packed, seen: unknown[] = []): unknown {
  if (typeof packed !== 'object' || packed === null) return packed;
  const met = <T>(value: T): T => (seen.push(value), value);
  if (!Array.isArray(packed)) {
    // Fresh from JSON.parse, where even "__proto__" is an own property.
    const object: Record<string, unknown> = met(packed);
    for (const key of Object.keys(packed)) object[key] = unpack(packed[key], seen);
    return object;
  }
  const [tag, ...items] = packed;
  switch (tag) {
    case 'undefined':
      return undefined;
    case 'number':
      return Number(items[0]);
    case 'bigint':
      return BigInt(items[0] as string);
    case 'ref':
      return seen[items[0] as number];
    case 'amf3':
      return met(decodeAmf3(Buffer.from(items[0] as string, 'base64'), { maxValues: Infinity, maxDepth: Infinity }));
    case 'array': {
      const array = met<unknown[]>([]);
      for (const item of items) array.push(unpack(item, seen));
      return array;
    }
    case 'set': {
      const set = met(new Set());
      for (const item of items) set.add(unpack(item, seen));
      return set;
    }
    case 'map': {
      const map = met(new Map());
      for (let at = 0; at < items.length; at += 2) map.set(unpack(items[at], seen), unpack(items[at + 1], seen));
      return map;
    }
    default:
      throw new TypeError(`A value in Redis has the unknown tag ${JSON.stringify(tag)}.`);
  }
}
