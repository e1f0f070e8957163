import { AmfError } from '../errors.js';
import { setOwn } from '../own-members.js';

/** Marks an object that stands for an ECMA array which a JavaScript array could not hold. */
export const ECMA_ARRAY = Symbol('ECMA array');

export type Tag = string | typeof ECMA_ARRAY;

class Adopter {
  constructor(target: object) {
    return target;
  }
}

/** Adds a private field to an ordinary object: no key can forge it, and it costs far less than a WeakMap entry. */
class Tagged extends Adopter {
  #tag: Tag | undefined;

  static get(target: object): Tag | undefined {
    return #tag in target ? target.#tag : undefined;
  }

  static set(target: object, tag: Tag): void {
    (#tag in target ? target : new Tagged(target)).#tag = tag;
  }
}

export const tagOf: (target: object) => Tag | undefined = Tagged.get;

export function tagged<T extends object>(target: T, tag: Tag): T {
  Tagged.set(target, tag);
  return target;
}

/**
 * Makes plain data that travels under `alias`, with no class behind it. It is what an unregistered alias decodes to.
 *
 * @example
 * typedObject('com.example.Point', { x: 1, y: 2 });
 */
export function typedObject<T extends object = Record<string, unknown>>(alias: string, properties?: T): T {
  if (typeof alias !== 'string' || alias === '') {
    throw new AmfError('AMF_INVALID_ARGUMENT', 'typedObject() needs an alias, such as "com.example.Point"');
  }
  const object = tagged({}, alias);
  if (properties) for (const [key, value] of Object.entries(properties)) setOwn(object, key, value);
  return object as T;
}
