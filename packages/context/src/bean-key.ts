import { isClass, type Class } from './reflection.js';

/**
 * Stands for a type that does not exist at run time, such as an interface.
 *
 * @example
 * const MAILER = new InjectionToken<Mailer>('Mailer');
 */
export class InjectionToken<T = unknown> {
  /** Never set: it lets the compiler infer what `context.get(token)` returns. */
  declare protected readonly type?: T;

  constructor(readonly description: string) {}
}

/** What a bean is asked for by: its class or a superclass, its name, or a token that it provides. */
export type BeanKey<T = unknown> = Class<T> | InjectionToken<T> | string | symbol;

export function isBeanKey(value: unknown): value is BeanKey {
  return isClass(value) || typeof value === 'string' || typeof value === 'symbol' || value instanceof InjectionToken;
}

export function describeKey(key: BeanKey): string {
  if (typeof key === 'string') return `"${key}"`;
  if (typeof key === 'symbol') return key.toString();
  return key instanceof InjectionToken ? key.description : key.name || 'an anonymous class';
}
