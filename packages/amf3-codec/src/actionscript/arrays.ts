import { indexOfKey } from '../own-members.js';

/** An array as the wire sees it: a run of elements from index 0, and every other entry by its key. */
export interface ArrayLayout {
  readonly dense: number;
  readonly keys: readonly string[];
}

const keptAsArrays = new WeakSet<object>();

/** Exempts an array from the `arrayCollections` option, for places where a client insists on an Array. */
export function keepAsArray<T extends readonly unknown[]>(array: T): T {
  keptAsArrays.add(array);
  return array;
}

export function isKeptAsArray(array: object): boolean {
  return keptAsArrays.has(array);
}

/**
 * The layout of an array with holes or named keys, and undefined for an ordinary one. It takes time by the number of
 * entries, never by `length`, and calls no method of the array, since a key may hide one.
 */
export function irregularLayout(array: readonly unknown[]): ArrayLayout | undefined {
  const { length } = array;
  // Object.values is several times faster than Object.keys, which makes a string for each index.
  if (length > 16 && Object.values(array).length === length && !Array.prototype.includes.call(array, undefined)) {
    return undefined;
  }
  const keys = Object.keys(array);
  if (keys.length === length && (length === 0 || keys[length - 1] === String(length - 1))) return undefined;
  let dense = 0;
  while (dense < keys.length && indexOfKey(keys[dense]) === dense) dense++;
  return { dense, keys: keys.slice(dense) };
}
