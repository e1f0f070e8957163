import type { ApplicationContext } from '../application-context.js';
import { FlexwireError } from '../errors.js';
import type { MemberName, Members, Method } from '../reflection.js';
import { behindGuards, guardsOf, refusal, wrapMethod } from './guard.js';

/** One call of an advised method. */
export interface MethodInvocation<Options = unknown> {
  readonly target: object;
  readonly method: string | symbol;
  readonly args: readonly unknown[];
  /** The second argument of `@Around`. */
  readonly options: Options;
  /** The context that owns the target. */
  readonly context: ApplicationContext;
  /** Runs the next advice or the method, with other arguments if given. An async method returns its promise. */
  readonly proceed: (args?: readonly unknown[]) => unknown;
}

/** Code that runs in place of a method, and decides whether and when the method runs. */
export interface MethodAdvice<Options = unknown> {
  invoke(invocation: MethodInvocation<Options>): unknown;
}

export interface AdviceLayer {
  invoke: MethodAdvice['invoke'];
  options: unknown;
}

const advisedMethods = new WeakMap<object, { method: Method; layers: readonly AdviceLayer[] }>();

/**
 * Adds an outermost layer of advice to one object. The wrapper is a property of the object itself, not of a proxy,
 * so `#private` fields work and calls through `this` are advised.
 */
export function advise(target: object, name: MemberName, layer: AdviceLayer, context: ApplicationContext): void {
  const current = (target as Members)[name];
  if (typeof current !== 'function' || !Object.isExtensible(target)) {
    throw new FlexwireError(
      'CTX_INVALID_ADVICE',
      `${target.constructor?.name}.${String(name)} cannot be advised. It must be a method of an object that is not frozen or sealed.`,
    );
  }
  const previous = advisedMethods.get(current);
  const method = previous?.method ?? (current as Method);
  const layers = [layer, ...(previous?.layers ?? [])];

  const wrapper = wrapMethod(method, undefined, (...checked) => {
    // A method that only inherits its rule is guarded when a broker starts, which is after it was advised.
    const guards = guardsOf(target, name);
    const unguarded = behindGuards(method, guards);
    const run = (depth: number, args: readonly unknown[]): unknown => {
      // Arguments that advice has replaced go through the guards again.
      if (depth === layers.length) return (args === checked ? unguarded : method).call(target, ...args);
      const { invoke, options } = layers[depth];
      return invoke({ target, method: name, args, options, context, proceed: (next = args) => run(depth + 1, next) });
    };
    return refusal(guards, method, checked, target) ?? run(0, Object.freeze(checked));
  });
  advisedMethods.set(wrapper, { method, layers });
  Object.defineProperty(target, name, { value: wrapper, writable: true, configurable: true });
}
