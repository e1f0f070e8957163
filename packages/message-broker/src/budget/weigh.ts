import { types } from 'node:util';
import { OBJECT_COST, VALUE_COST } from '#codec';

/**
 * About how much memory a graph of data takes, each object counted once. It stops once it has counted `most`.
 * It runs no getter.
 */
export function weigh(root: unknown, most: number): number {
  const seen = new Set<object>();
  const pending: object[] = [];
  let weight = 0;
  const visit = (value: unknown): void => {
    weight += VALUE_COST + (typeof value === 'string' ? value.length : 0);
    if (typeof value !== 'object' || value === null || seen.has(value) || weight >= most) return;
    seen.add(value);
    pending.push(value);
    weight += OBJECT_COST;
  };
  const visitArray = (array: unknown[]): void => {
    const values = Object.values(array);
    weight += Math.max(0, array.length - values.length) * VALUE_COST;
    values.forEach(visit);
  };
  visit(root);
  for (let object = pending.pop(); object && weight < most; object = pending.pop()) {
    if (ArrayBuffer.isView(object)) weight += object.byteLength;
    else if (types.isMap(object)) object.forEach((value, key) => [key, value].forEach(visit));
    else if (types.isSet(object)) object.forEach(visit);
    else if (Array.isArray(object)) visitArray(object);
    else for (const key of Object.keys(object)) visitMember(object, key, visit);
  }
  return Math.min(weight, most);
}

function visitMember(object: object, key: string, visit: (value: unknown) => void): void {
  visit(key);
  visit(Object.getOwnPropertyDescriptor(object, key)?.value);
}
