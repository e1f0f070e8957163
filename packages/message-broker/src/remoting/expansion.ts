// A schema walks a graph as if it were a tree, so a few shared references could keep it busy for years.
import { types } from 'node:util';

/** A long string costs a pattern more than a short one. */
export const CHARACTERS_PER_VALUE = 64;

const isContainer = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !types.isDate(value) && !ArrayBuffer.isView(value);

const weightOf = (value: unknown): number =>
  typeof value === 'string' ? 1 + Math.floor(value.length / CHARACTERS_PER_VALUE) : 1;

function partsOf(value: object): unknown[] {
  if (types.isMap(value)) return [...value.keys(), ...value.values()];
  return types.isSet(value) ? [...value] : Object.values(value);
}

/** How many values there are when each reference is spelt out; Infinity for a cycle. It takes linear time. */
export function expandedSize(root: unknown): number {
  const sizes = new Map<object, number>();
  const measure = (value: unknown): number => {
    if (!isContainer(value)) return weightOf(value);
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

export class BudgetExceeded extends Error {}

/** A read-only view of the graph that throws once `budget` values have been read from it. */
export function metered(root: unknown, budget: number): unknown {
  const views = new Map<object, object>();
  const view = (value: unknown): unknown => {
    if ((budget -= weightOf(value)) < 0) throw new BudgetExceeded();
    if (!isContainer(value)) return value;
    if (!views.has(value)) views.set(value, new Proxy(value, handler));
    return views.get(value);
  };
  const handler: ProxyHandler<object> = {
    get(target, key) {
      const value: unknown = Reflect.get(target, key);
      // A schema allocates by an array's length before it reads anything.
      if (key === 'length' && Array.isArray(target) && target.length > budget) throw new BudgetExceeded();
      if (typeof value !== 'function' || key === 'constructor') return view(value);
      // The methods of a Map or Set work only on a real one, so each use pays for a copy that holds views.
      if (types.isMap(target)) return value.bind(new Map([...target].map(([name, item]) => [view(name), view(item)])));
      return types.isSet(target) ? value.bind(new Set([...target].map(view))) : value;
    },
    ownKeys(target) {
      const keys = Reflect.ownKeys(target);
      if ((budget -= keys.length) < 0) throw new BudgetExceeded();
      return keys;
    },
  };
  return view(root);
}
