import type { Meter } from '../meter.js';

/** Most values are small, and searching a few entries costs less than making a Map. */
const LONGEST_LIST = 8;

/** Numbers by key. A number is never negative, so -1 means absent. */
export class ReferenceTable<K> {
  size = 0;
  private list: (K | number)[] | undefined = undefined;
  private map: Map<K, number> | undefined = undefined;

  find(key: K): number {
    if (this.map !== undefined) return this.map.get(key) ?? -1;
    const { list } = this;
    if (list !== undefined) for (let i = 0; i < list.length; i += 2) if (list[i] === key) return list[i + 1] as number;
    return -1;
  }

  add(key: K, value: number): void {
    if (this.map !== undefined) this.map.set(key, value);
    else if (this.size < LONGEST_LIST) (this.list ??= []).push(key, value);
    else this.map = this.listAsMap().set(key, value);
    this.size++;
  }

  private listAsMap(): Map<K, number> {
    const map = new Map<K, number>();
    const list = this.list ?? [];
    for (let i = 0; i < list.length; i += 2) map.set(list[i] as K, list[i + 1] as number);
    return map;
  }
}

interface Key {
  readonly name: string;
  readonly index: number;
  /** The name that followed this one last time. */
  next: Key | undefined;
}

const STRINGS_ALWAYS_KEPT = 64;
const LENGTH_ALWAYS_KEPT = 256;
const MISSES_BEFORE_SAMPLING = 48;
const LONG_TEXT = 1024;
const NO_PROPERTIES = Object.create(null) as object;

/**
 * The strings written so far. A reader numbers them all, but a writer need not refer back, and looking up thousands of
 * unique strings costs more than writing them. So when the short strings of one length have stopped recurring, only
 * one in sixteen is looked up and kept, until one of them is found again.
 */
export class StringTable {
  private readonly kept = new ReferenceTable<string>();
  private count = 0;
  /** The property names that have recurred. */
  private keys: Map<string, Key> | undefined = undefined;
  private latestKey: Key | undefined = undefined;
  /** By length: how many strings in a row were new. */
  private misses: number[] | undefined = undefined;

  constructor(private readonly meter: Meter) {}

  /** The index by which to refer to `text`, or -1 if the caller must now write it out. */
  refer(text: string): number {
    const { misses } = this;
    const { length } = text;
    if (misses !== undefined && length < LENGTH_ALWAYS_KEPT && misses[length] >= MISSES_BEFORE_SAMPLING) {
      // Fibonacci hashing, so that the sample does not fall in step with the columns of a table.
      if (Math.imul(this.count, 0x9e3779b1) >>> 28 !== 0) {
        this.count++;
        return -1;
      }
    }
    return length < LONG_TEXT ? this.lookUp(text) : this.lookUpLong(text);
  }

  /** Like `refer`, for a property name. Names come round in the same order, so the next one is usually foreseen. */
  referToKey(name: string): number {
    if (name.length >= LONG_TEXT) return this.lookUpLong(name);
    const foreseen = this.latestKey?.next;
    if (foreseen !== undefined && foreseen.name === name) return (this.latestKey = foreseen).index;
    const index = this.kept.find(name);
    if (index < 0) {
      this.kept.add(name, this.count++);
      return -1;
    }
    let key = this.keys?.get(name);
    if (key === undefined) (this.keys ??= new Map()).set(name, (key = { name, index, next: undefined }));
    if (this.latestKey !== undefined) this.latestKey.next = key;
    return (this.latestKey = key).index;
  }

  /** Each reference to a long string would be compared, character by character, with an equal or similar one. */
  private lookUpLong(text: string): number {
    return this.meter.timed(() => {
      // Using it as a property name makes V8 intern it, and interned strings are compared by address.
      Reflect.has(NO_PROPERTIES, text);
      return this.lookUp(text);
    });
  }

  private lookUp(text: string): number {
    const index = this.kept.find(text);
    if (index < 0) this.kept.add(text, this.count++);
    if (this.count >= STRINGS_ALWAYS_KEPT && text.length < LENGTH_ALWAYS_KEPT) {
      const misses = (this.misses ??= new Array<number>(LENGTH_ALWAYS_KEPT).fill(0));
      misses[text.length] = index < 0 ? misses[text.length] + 1 : 0;
    }
    return index;
  }
}
