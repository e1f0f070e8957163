// Questions about an object that run none of its getters, since most objects that are asked belong to no library.
import { isRootPrototype, type Members } from '../own-members.js';

/** Marked, so that the compiler does not conclude that what is not plain is no object. */
export type Plain = Members & { readonly [PLAIN]: true };
declare const PLAIN: unique symbol;

export function descriptorOf(object: object, name: string): PropertyDescriptor | undefined {
  for (let link = object; !isRootPrototype(link); link = Object.getPrototypeOf(link)) {
    const descriptor = Object.getOwnPropertyDescriptor(link, name);
    if (descriptor) return descriptor;
  }
  return undefined;
}

export function hasMethods(object: object, ...names: string[]): boolean {
  return names.every((name) => typeof descriptorOf(object, name)?.value === 'function');
}

/** Whether the object inherits a value other than a method, which an own property of that name would hide. */
export function inheritsData(object: object, name: string): boolean {
  const descriptor = descriptorOf(Object.getPrototypeOf(object), name);
  return descriptor !== undefined && 'value' in descriptor && typeof descriptor.value !== 'function';
}

export function hasOwn(object: object, ...names: string[]): boolean {
  return names.every((name) => Object.hasOwn(object, name));
}

export function stringTagOf(object: object): string {
  const tag = (object as { [Symbol.toStringTag]?: unknown })[Symbol.toStringTag];
  return typeof tag === 'string' ? tag : '';
}

export function isObject(value: unknown): value is Members {
  return typeof value === 'object' && value !== null;
}

export function isPlain(value: unknown): value is Plain {
  return isObject(value) && isRootPrototype(Object.getPrototypeOf(value));
}
