import { setOwn } from '../own-members.js';

/** Flex's `mx.collections.ArrayCollection`: an array that reaches the client as a bindable collection. */
export class ArrayCollection<T = unknown> extends Array<T> {
  static override from<T>(items: Iterable<T> | ArrayLike<T>): ArrayCollection<T>;
  static override from<T, U>(items: Iterable<T> | ArrayLike<T>, map: (item: T, index: number) => U): ArrayCollection<U>;
  static override from<T>(items: Iterable<T> | ArrayLike<T>, map?: (item: T, index: number) => T): ArrayCollection<T> {
    return fill(new this<T>(), items, map);
  }
}

/** Flex's `mx.collections.ArrayList`. */
export class ArrayList<T = unknown> extends Array<T> {
  static override from<T>(items: Iterable<T> | ArrayLike<T>): ArrayList<T>;
  static override from<T, U>(items: Iterable<T> | ArrayLike<T>, map: (item: T, index: number) => U): ArrayList<U>;
  static override from<T>(items: Iterable<T> | ArrayLike<T>, map?: (item: T, index: number) => T): ArrayList<T> {
    return fill(new this<T>(), items, map);
  }
}

/** Flex's `mx.utils.ObjectProxy`: a bag of own properties that reaches the client as a bindable object. */
export class ObjectProxy {
  [key: string]: unknown;

  constructor(properties?: object) {
    if (properties) for (const [key, value] of Object.entries(properties)) setOwn(this, key, value);
  }
}

/**
 * Flash's `Vector.<T>`. Methods such as `map` and `filter` give plain arrays.
 *
 * @example
 * Vector.typed('int', [1, 2, 3]);
 */
export class Vector<T = unknown> extends Array<T> {
  #elementType = '*';
  #fixed = false;

  /** @param elementType `int`, `uint`, `Number`, the alias of a class, or `*` for any value. */
  static typed<T>(elementType: string, items: Iterable<T> | ArrayLike<T> = [], fixed = false): Vector<T> {
    const vector = fill(new Vector<T>(), items);
    vector.#elementType = elementType;
    vector.#fixed = fixed;
    return vector;
  }

  static override get [Symbol.species](): ArrayConstructor {
    return Array;
  }

  /** `int`, `uint`, `Number`, the alias of a class, or `*`. */
  get elementType(): string {
    return this.#elementType;
  }

  /** Whether the client may not change the length. */
  get fixed(): boolean {
    return this.#fixed;
  }
}

/** Flash's `flash.utils.Dictionary`: a Map that travels as one whatever its keys are. */
export class Dictionary<K = unknown, V = unknown> extends Map<K, V> {
  readonly #weakKeys: boolean;

  constructor(entries?: Iterable<readonly [K, V]> | null, weakKeys = false) {
    super(entries);
    this.#weakKeys = weakKeys;
  }

  /** Whether the client holds the keys weakly. */
  get weakKeys(): boolean {
    return this.#weakKeys;
  }
}

/** `Array.from` takes a far slower path when it fills a subclass. */
function fill<T, A extends T[]>(target: A, items: Iterable<T> | ArrayLike<T>, map?: (item: T, index: number) => T): A {
  const source: T[] = map ? Array.from(items, map) : Array.isArray(items) ? items : Array.from(items);
  if (source.length > 0) target.length = source.length;
  for (let i = 0; i < source.length; i++) target[i] = source[i];
  return target;
}
