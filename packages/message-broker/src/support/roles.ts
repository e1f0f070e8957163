// Which classes are part of the broker's own machinery, and which of their methods the broker calls itself.
import type { Class } from '#context';
import { ClassAnnotation, prototypeChain } from './annotations.js';

/** By prototype. */
const reserved = new WeakMap<object, readonly string[]>();
const machinery = new WeakSet<object>();

/** A class decorator that gives its bean a part in the broker, such as that of an interceptor. */
export class Role<T> extends ClassAnnotation<T> {
  /** @param hooks The methods that the broker calls on such a bean. */
  constructor(
    name: string,
    readonly hooks: readonly string[],
    lasting?: readonly (keyof T)[],
  ) {
    super(name, lasting);
  }

  override decorator(value: T): ClassDecorator {
    const annotate = super.decorator(value);
    return (type, ...place: unknown[]) => {
      Reflect.apply(annotate, undefined, [type, ...place]);
      machinery.add(type.prototype as object);
      reserveMethods(type.prototype as object, this.hooks);
    };
  }
}

/** Keeps clients from calling these methods, on the class and on its subclasses. */
export function reserveMethods(prototype: object, names: readonly string[]): void {
  reserved.set(prototype, [...(reserved.get(prototype) ?? []), ...names]);
}

export const reservedMethods = (prototype: object): string[] =>
  prototypeChain(prototype).flatMap((link) => reserved.get(link) ?? []);

/** Marks one of the broker's own bean classes, with its subclasses. */
export function BrokerHelper(): ClassDecorator {
  return (type) => void machinery.add(type.prototype as object);
}

export const isBrokerMachinery = (type: Class): boolean =>
  prototypeChain(type.prototype as object).some((link) => machinery.has(link));
