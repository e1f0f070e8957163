import 'reflect-metadata';
import { types } from 'node:util';
import type { MemberName, Members, Method } from '../reflection.js';

/** Throws to refuse a call. */
export type Guard = (args: unknown[], self: object) => void;

const wrappers = new WeakMap<object, { inner: Method; guard: Guard | undefined }>();
// Kept by prototype and not by function, since another library's decorator may wrap our wrapper.
const guardsByPrototype = new WeakMap<object, Map<MemberName, Guard[]>>();

/**
 * Installs a check that runs before the method, and before any advice on it. An async method rejects with what
 * the guard throws.
 *
 * A method decorator must pass on its `descriptor` (or return the result), because the compiler defines the method
 * again from that descriptor once the decorators have run.
 */
export function guardMethod(
  prototype: object,
  name: MemberName,
  guard: Guard,
  descriptor: PropertyDescriptor = { value: (prototype as Members)[name], writable: true, configurable: true },
): PropertyDescriptor {
  const inner = descriptor.value as Method;
  const guards = [guard];
  descriptor.value = wrapMethod(inner, guard, function (...args) {
    return refusal(guards, inner, args, this as object) ?? inner.apply(this, args);
  });
  Object.defineProperty(prototype, name, descriptor);

  const byName = guardsByPrototype.get(prototype) ?? new Map<MemberName, Guard[]>();
  guardsByPrototype.set(prototype, byName.set(name, [guard, ...(byName.get(name) ?? [])]));
  return descriptor;
}

/** The function as its author wrote it, without guards and advice. */
export function originalMethod<F extends (...args: never[]) => unknown>(method: F): F {
  const wrapper = wrappers.get(method);
  return wrapper ? originalMethod(wrapper.inner as unknown as F) : method;
}

/** How tsc, esbuild and swc write an async method for a target below ES2017. */
const COMPILED_ASYNC = /^[^{]*\{[^{]*?\breturn (?:\(0, )?(?:[\w$]+\.)?(?:__awaiter|__async|_async_to_generator)\b/;

export function isAsyncMethod(method: Method): boolean {
  const original = originalMethod(method);
  if (types.isAsyncFunction(original)) return !types.isGeneratorFunction(original);
  return COMPILED_ASYNC.test(Function.prototype.toString.call(original));
}

/** Gives `wrapper` the name, length and metadata of `inner`. */
export function wrapMethod(inner: Method, guard: Guard | undefined, wrapper: Method): Method {
  Object.defineProperties(wrapper, { name: { value: inner.name }, length: { value: inner.length } });
  for (const key of Reflect.getOwnMetadataKeys(inner)) {
    Reflect.defineMetadata(key, Reflect.getOwnMetadata(key, inner), wrapper);
  }
  wrappers.set(wrapper, { inner, guard });
  return Object.assign(wrapper, inner);
}

/** The guards of the nearest prototype that has any for this method. */
export function guardsOf(object: object, name: MemberName): readonly Guard[] {
  for (let current: object | null = object; current; current = Object.getPrototypeOf(current)) {
    const guards = guardsByPrototype.get(current)?.get(name);
    if (guards) return guards;
  }
  return [];
}

/** `method` without the wrappers of guards that have run already. */
export function behindGuards(method: Method, passed: readonly Guard[]): Method {
  const wrapper = wrappers.get(method);
  return wrapper?.guard && passed.includes(wrapper.guard) ? behindGuards(wrapper.inner, passed) : method;
}

/** Runs the guards. Returns nothing if they pass; otherwise fails the way `method` would. */
export function refusal(
  guards: readonly Guard[],
  method: Method,
  args: unknown[],
  self: object,
): Promise<never> | undefined {
  try {
    for (const guard of guards) guard(args, self);
    return undefined;
  } catch (error) {
    if (isAsyncMethod(method)) return Promise.reject(error);
    throw error;
  }
}
