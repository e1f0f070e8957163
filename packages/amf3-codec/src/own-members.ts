export type Members = Record<string, unknown>;

const ZERO = 0x30;
const NINE = 0x39;
const UNDERSCORE = 0x5f;
const LAST_INDEX = 2 ** 32 - 2;
const LARGEST_CHEAP_INDEX = 1;

/** Assigns a property whose name came from outside. `__proto__` becomes own data like any other key. */
export function setOwn(object: object, key: string, value: unknown): void {
  const first = key.charCodeAt(0);
  if (first === UNDERSCORE && key === '__proto__') {
    Object.defineProperty(object, key, { value, writable: true, enumerable: true, configurable: true });
    return;
  }
  if (first <= NINE && Number(key) > LARGEST_CHEAP_INDEX && !Array.isArray(object)) keepSparse(object);
  (object as Members)[key] = value;
}

/** True for `Object.prototype` of any realm, and for the end of a chain that has none. */
export function isRootPrototype(link: object | null): boolean {
  return link === null || (Object.getPrototypeOf(link) === null && Object.hasOwn(link, 'isPrototypeOf'));
}

export function startsWithDigit(key: string): boolean {
  const first = key.charCodeAt(0);
  return first >= ZERO && first <= NINE;
}

/** The array index that `key` spells, or -1. */
export function indexOfKey(key: string): number {
  if (!startsWithDigit(key)) return -1;
  const index = Number(key) >>> 0;
  return index <= LAST_INDEX && String(index) === key ? index : -1;
}

/**
 * V8 answers `object[1000] = x` with room for 1,500 elements, which turns 8 bytes of input into 12 kB of heap.
 * An object that has once held a very large index keeps its elements in a hash table instead.
 */
function keepSparse(object: object): void {
  if (LAST_INDEX in object) return;
  (object as Members)[LAST_INDEX] = null;
  delete (object as Members)[LAST_INDEX];
}
