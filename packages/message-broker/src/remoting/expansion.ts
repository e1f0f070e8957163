import { types } from 'node:util';

/** A long string costs a pattern more than a short one. */
export const CHARACTERS_PER_VALUE = 64;

const isContainer = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !types.isDate(value) && !ArrayBuffer.isView(value);

export const weightOf = (value: unknown): number =>
  typeof value === 'string' ? 1 + Math.floor(value.length / CHARACTERS_PER_VALUE) : 1;

function partsOf(value: object): unknown[] {
  if (types.isMap(value)) return [...value.keys(), ...value.values()];
  return types.isSet(value) ? [...value] : Object.values(value);
}

/** How many values there are when each reference is spelt out; Infinity for a cycle. It takes linear time. */
export function expandedSize(root: unknown, weigh = weightOf): number {
  const sizes = new Map<object, number>();
  const measure = (value: unknown): number => {
    if (!isContainer(value)) return weigh(value);
    let size = sizes.get(value);
    if (size !== undefined) return size;
    sizes.set(value, Infinity);
    const parts = partsOf(value);
    // Holes are visited too.
    size = 1 + (Array.isArray(value) ? Math.max(0, value.length - parts.length) : 0);
    for (const part of parts) size += measure(part);
    sizes.set(value, size);
    return size;
  };
  return measure(root);
}

/** Whether there are at most so many values when each reference is spelt out. It goes no further than that. */
export function expandsToAtMost(most: number, root: unknown): boolean {
  let left = most;
  const fits = (value: unknown): boolean => {
    left -= weightOf(value) + (Array.isArray(value) ? value.length : 0);
    return left >= 0 && (!isContainer(value) || partsOf(value).every(fits));
  };
  return fits(root);
}
