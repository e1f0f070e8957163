import { types } from 'node:util';
import {
  ArrayCollection,
  ArrayList,
  Dictionary,
  Meter,
  ObjectProxy,
  VALUE_COST,
  Vector,
  Xml,
  XmlDocument,
  aliasOf,
  converterFor,
  instantiate,
  isRemoteClass,
  quote,
} from '#codec';
import type { Class } from '#context';
import { currentAccount, refusalIn } from '../budget/allowance.js';
import { toBigInt, toBoolean, toDate, toNumber, toText } from './scalars.js';

/** A value that cannot become the declared type without loss. */
export class ConversionError extends Error {
  /** The members that lead to the value, outermost first. */
  readonly path: string[] = [];
}

type Conversion = (value: unknown, meter: Meter) => unknown;
type MemberMapping = (value: unknown, key: string, target: object) => unknown;

const OBJECT_COST = 320;
const CHARACTER_COST = 2;
/** The keys of a large object are in a hash table, from which they must be sorted. */
export const isWide = (keys: number): boolean => keys > 1020;
export const keyCost = (keys: number): number => (isWide(keys) ? 1200 : 64);

const SCALARS = new Map<unknown, Conversion>([
  [Number, toNumber],
  [String, toText],
  [Boolean, toBoolean],
  [BigInt, toBigInt],
  [Date, toDate],
]);

const toBytes: Conversion = (value) => (types.isUint8Array(value) ? value : undefined);

const CONTAINERS = new Map<unknown, Conversion>([
  [Array, (value, meter) => itemsOf(value, true, meter)],
  [ArrayCollection, fromItems((items) => ArrayCollection.from(items))],
  [ArrayList, fromItems((items) => ArrayList.from(items))],
  [Vector, fromItems((items) => Vector.typed('*', items))],
  [Set, fromItems(toSet)],
  [Map, fromData((data) => new Map(Object.entries(data)))],
  [Dictionary, fromData((data) => new Dictionary(Object.entries(data)))],
  [ObjectProxy, fromData((data) => new ObjectProxy(data))],
  [Xml, (value) => (typeof value === 'string' || value instanceof XmlDocument ? new Xml(toText(value)!) : undefined)],
  [Buffer, toBytes],
  [Uint8Array, toBytes],
]);

/** Converts the arguments of one call toward their declared types. A value that occurs twice is converted once. */
export class Converter {
  readonly meter = new Meter(currentAccount());
  #done: Map<unknown, Map<unknown, unknown>> | undefined;

  /** @throws {ConversionError} */
  convert(value: unknown, type: unknown): unknown {
    if (value == null || typeof type !== 'function' || type === Object) return value;
    const scalar = SCALARS.get(type);
    if (scalar) return scalar(value, this.meter) ?? refuse(value, type);
    if (type !== Array && value instanceof type) return value;

    this.meter.add(OBJECT_COST + (typeof value === 'string' ? value.length * CHARACTER_COST : 0));
    this.#done ??= new Map();
    const done = this.#done.get(type) ?? new Map<unknown, unknown>();
    this.#done.set(type, done);
    if (!done.has(value)) done.set(value, this.#build(value, type as Class, done) ?? refuse(value, type));
    return done.get(value);
  }

  #build(value: unknown, type: Class, done: Map<unknown, unknown>): unknown {
    const container = CONTAINERS.get(type);
    if (container) return container(value, this.meter);
    const custom = converterFor(type);
    if (custom) return guarded(value, type, () => custom(value));
    if (!isData(value)) return undefined;
    // Only @RemoteClass classes are instantiated from input.
    if (!isRemoteClass(type)) return value;
    return this.build(
      type,
      value,
      (item, key, target) => this.member(key, target, () => item),
      (instance) => done.set(value, instance),
    );
  }

  /** @throws {ConversionError} */
  build(type: Class, data: object, member: MemberMapping, created?: (instance: object) => void): unknown {
    const { length } = Object.keys(data);
    this.meter.add(OBJECT_COST + length * keyCost(length));
    return guarded(data, type, () => instantiate(type, data, member, created));
  }

  /** Converts a value toward the type of a member, and names that member in an error. */
  member(key: string, target: object, value: () => unknown): unknown {
    try {
      return this.convert(value(), memberType(target, key));
    } catch (error) {
      if (error instanceof ConversionError) error.path.unshift(key);
      throw error;
    }
  }
}

/** The declared type of a field that has a decorator; otherwise that of its initial value. */
export function memberType(target: object, key: string): unknown {
  const declared: unknown = Reflect.getMetadata('design:type', target, key);
  if (declared !== undefined) return declared;
  const initial: unknown = Object.getOwnPropertyDescriptor(target, key)?.value;
  // An array field keeps a collection, as it does when the object arrives with its alias.
  return initial == null || initial.constructor === Array ? undefined : initial.constructor;
}

/** An anonymous object, an ObjectProxy, or an object whose alias nobody has registered. */
export function isData(value: unknown): value is object {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return false;
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (prototype === null || Object.getPrototypeOf(prototype) === null || value instanceof ObjectProxy) return true;
  return aliasOf(value) !== undefined && !isRemoteClass(prototype.constructor);
}

function fromData(build: (data: object) => unknown): Conversion {
  return (value, meter) => {
    if (!isData(value)) return undefined;
    const { length } = Object.keys(value);
    meter.add(length * keyCost(length));
    return build(value);
  };
}

function fromItems(build: (items: unknown[], meter: Meter) => unknown): Conversion {
  return (value, meter) => {
    const items = itemsOf(value, false, meter);
    return items && build(items, meter);
  };
}

function toSet(items: unknown[], meter: Meter): Set<unknown> {
  const set = new Set();
  meter.insertAll(items.length, (index) => set.add(items[index]));
  return set;
}

/** @param keepPlain Whether a plain array may be returned as it is, with any named keys. */
function itemsOf(value: unknown, keepPlain: boolean, meter: Meter): unknown[] | undefined {
  // A client that drops class names sends a collection as an object around its source.
  const list = isData(value) ? (value as { source?: unknown }).source : value;
  if (!Array.isArray(list)) return undefined;
  const isPlain = Array.isArray(Object.getPrototypeOf(list));
  if (isPlain && keepPlain) return list;
  meter.add(list.length * 2 * VALUE_COST);
  return isPlain && Object.values(list).length > list.length ? undefined : Array.from(list);
}

/** What a class's own setter or converter throws is a refusal of the value too. */
function guarded(value: unknown, type: Class, build: () => unknown): unknown {
  try {
    return build();
  } catch (error) {
    if (error instanceof ConversionError || refusalIn(error)) throw error;
    throw new ConversionError(`${describe(value)} was refused by ${type.name}: ${(error as Error)?.message}`);
  }
}

export function refuse(value: unknown, type: { name: string }): never {
  throw new ConversionError(`${describe(value)} cannot be converted to ${type.name}`);
}

function describe(value: unknown): string {
  if (typeof value === 'string') return `the string ${quote(value)}`;
  if (typeof value !== 'object' || value === null) return String(value);
  if (Array.isArray(value)) return 'a list';
  const alias = aliasOf(value);
  return alias ? `an object of the class ${quote(alias)}` : types.isDate(value) ? 'a date' : 'an object';
}
