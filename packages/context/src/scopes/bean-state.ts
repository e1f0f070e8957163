import { isObject, type MemberName, type Members } from '../reflection.js';

/** What the context put into a bean, as opposed to the bean's own data. */
export interface Injected {
  /** Properties that hold a dependency or a `@Value`. */
  readonly members: Set<MemberName>;
  /**
   * Properties that equal a primitive argument. `limit` may be the parameter itself and `count` a coincidence, so
   * they count as data only while they differ from that value.
   */
  readonly initial: Map<string, unknown>;
}

export function findInjected(target: object, members: Iterable<MemberName>, args: readonly unknown[]): Injected {
  const injected: Injected = { members: new Set(members), initial: new Map() };
  for (const [key, value] of args.length > 0 ? Object.entries(target) : []) {
    if (!args.includes(value)) continue;
    if (isObject(value)) injected.members.add(key);
    else injected.initial.set(key, value);
  }
  return injected;
}

export function readState(target: object, injected: Injected | undefined): Record<string, unknown> {
  const isUntouched = (key: string, value: unknown): boolean =>
    injected !== undefined && injected.initial.has(key) && injected.initial.get(key) === value;
  return Object.fromEntries(
    Object.entries(target).filter(
      ([key, value]) => typeof value !== 'function' && !injected?.members.has(key) && !isUntouched(key, value),
    ),
  );
}

export function writeState(target: object, injected: Injected | undefined, state: Record<string, unknown>): void {
  const members = target as Members;
  for (const key of Object.keys(readState(target, injected))) {
    if (Object.hasOwn(state, key)) continue;
    if (injected?.initial.has(key)) members[key] = injected.initial.get(key);
    else delete members[key];
  }
  for (const [key, value] of Object.entries(state)) {
    // Stored data never replaces a dependency, a method, an accessor or the prototype.
    const isData = Object.hasOwn(target, key) ? typeof members[key] !== 'function' : !(key in target);
    if (isData && !injected?.members.has(key)) members[key] = value;
  }
}
