import { EventEmitter } from 'node:events';
import { type Class, isContainerMethod } from '#context';
import { prototypeChain } from './annotations.js';
import { reservedMethods } from './roles.js';

export type Method = (...args: unknown[]) => unknown;

/**
 * The methods that could be offered to a client at all. Left out are constructors, accessors, names that start with
 * `_`, lifecycle, listener and hook methods, and whatever comes from Object, EventEmitter or a built-in class.
 */
export function publicMethods(holder: object): Map<string, Method> {
  const type = holder.constructor as Class | undefined;
  const lineage = prototypeChain(holder);
  const taken = new Set(reservedMethods(holder));
  const methods = new Map<string, Method>();
  for (const link of lineage) {
    if (isBuiltIn(link)) break;
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(link))) {
      const hidden = taken.has(name) || name.startsWith('_') || name in Object.prototype;
      taken.add(name);
      if (hidden || typeof value !== 'function' || (type && isContainerMethod(type, name))) continue;
      methods.set(name, value as Method);
    }
  }
  return methods;
}

function isBuiltIn(prototype: object): boolean {
  if (prototype === EventEmitter.prototype || prototype === EventTarget.prototype) return true;
  const type: unknown = Object.hasOwn(prototype, 'constructor') && prototype.constructor;
  return typeof type === 'function' && /\{\s*\[native code\]\s*\}$/.test(Function.prototype.toString.call(type));
}
