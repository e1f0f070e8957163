import { isAsyncMethod } from '../advice/guard.js';
import type { Awaitable } from '../awaitable.js';
import { FlexwireError } from '../errors.js';
import type { Class, MemberName, Members, Method } from '../reflection.js';
import type { Instance } from './scope-instances.js';

/** The bean, for a caller that cannot wait. */
export function beanNow(instance: Awaitable<Instance>, label: string): unknown {
  if (!(instance instanceof Promise)) return instance.bean;
  // If the creation fails, the next caller that can wait starts it again and sees why.
  instance.catch(() => {});
  throw new FlexwireError(
    'CTX_ASYNC_BEAN',
    `${label} is not ready: it, or a bean that it depends on, has an async factory or @PostConstruct. ` +
      'Wait for it first with await context.getAsync(...), or call one of its async methods.',
  );
}

/** An object that stands for a bean, and looks up the real instance at each use. */
export function createBeanProxy(type: Class | undefined, label: string, obtain: () => Awaitable<Instance>): object {
  const prototype: object = type?.prototype ?? Object.prototype;
  const current = (): Members => beanNow(obtain(), label) as Members;
  const forwarders = new Map<MemberName, Method>();

  // A method that is detached from the proxy must not remember whose instance it came from.
  const forwarder = (name: MemberName, canWait: boolean): Method => {
    const call = (bean: unknown, args: unknown[]): unknown => (bean as Record<MemberName, Method>)[name](...args);
    const forward: Method = canWait
      ? async (...args) => {
          const instance = obtain();
          return call((instance instanceof Promise ? await instance : instance).bean, args);
        }
      : (...args) => call(current(), args);
    forwarders.set(name, forward);
    return forward;
  };

  return new Proxy(Object.create(prototype) as object, {
    get(_, name) {
      const known = forwarders.get(name);
      if (known) return known;
      if (name === 'constructor') return type ?? Object;
      const method = declaredMethod(prototype, name);
      if (method) return forwarder(name, isAsyncMethod(method));
      // `await` probes for this, also where the scope is not active.
      if (name === 'then') return undefined;
      const value = current()[name];
      return typeof value === 'function' ? forwarder(name, false) : value;
    },
    set: (_, name, value) => Reflect.set(current(), name, value),
    has: (_, name) => name in current(),
    deleteProperty: (_, name) => Reflect.deleteProperty(current(), name),
    defineProperty: (_, name, descriptor) => Reflect.defineProperty(current(), name, descriptor),
    ownKeys: () => Reflect.ownKeys(current()),
    getOwnPropertyDescriptor(_, name) {
      const descriptor = Reflect.getOwnPropertyDescriptor(current(), name);
      return descriptor && { ...descriptor, configurable: true };
    },
  });
}

function declaredMethod(prototype: object | null, name: MemberName): Method | undefined {
  if (!prototype) return undefined;
  const descriptor = Object.getOwnPropertyDescriptor(prototype, name);
  if (!descriptor) return declaredMethod(Object.getPrototypeOf(prototype), name);
  return typeof descriptor.value === 'function' ? descriptor.value : undefined;
}
