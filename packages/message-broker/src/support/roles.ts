// Which classes are part of the broker's own machinery, and which of their methods the broker calls itself.
import type { Class } from '#context';
import { ClassAnnotation, prototypeChain } from './annotations.js';

/** By prototype. */
const reserved = new WeakMap<object, readonly string[]>();
const players = new WeakSet<object>();
const helpers = new WeakSet<object>();

/** A class decorator that gives its bean a part in the broker, such as that of an interceptor. */
export class Role<T> extends ClassAnnotation<T> {
  /** @param hooks The methods that the broker calls on such a bean. */
  constructor(
    name: string,
    readonly hooks: readonly string[],
  ) {
    super(name);
  }

  override decorator(value: T): ClassDecorator {
    const annotate = super.decorator(value);
    return (type) => {
      annotate(type);
      players.add(type);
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
  return (type) => void helpers.add(type);
}

export const isBrokerMachinery = (type: Class): boolean =>
  players.has(type) || prototypeChain(type).some((link) => helpers.has(link));
