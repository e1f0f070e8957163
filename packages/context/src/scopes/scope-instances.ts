import { andThen, attempt, inTurn, type Awaitable } from '../awaitable.js';
import type { FlexwireError } from '../errors.js';
import { readState, writeState, type Injected } from './bean-state.js';
import { circularCreation } from './creations.js';

/** A created bean. The box also keeps a bean that has a `then` method from being taken for a promise. */
export interface Instance {
  /** What users of the bean receive. */
  readonly bean: unknown;
  /** The object before post-processors replaced it. */
  readonly target?: object;
  readonly injected?: Injected;
  /** Never fails. */
  readonly destroy?: () => Awaitable<void>;
}

/** What a scope needs to know about a bean's definition. */
export interface Resident {
  readonly label: string;
  /** The same in every process that runs the application. */
  readonly stateKey: string;
}

const CONSTRUCTING = Symbol('constructing');

/** The beans of one request, one session, one instance of a custom scope, or one context's singletons. */
export class ScopeInstances {
  /** For code that outlives its request or session: nothing can be created here. */
  static readonly ENDED = new ScopeInstances();
  static {
    this.ENDED.#ended = true;
  }

  readonly #slots = new Map<Resident, Awaitable<Instance> | typeof CONSTRUCTING>();
  /** In the order in which they became ready, so dependencies come first. */
  readonly #toDestroy: Instance[] = [];
  #restored: Map<string, Record<string, unknown>> | undefined;
  #destroying: Awaitable<void> = undefined;
  #ended = false;

  get ended(): boolean {
    return this.#ended;
  }

  /** The instance, if it is ready. */
  peek(resident: Resident): Instance | undefined {
    const slot = this.#slots.get(resident);
    return slot === CONSTRUCTING || slot instanceof Promise ? undefined : slot;
  }

  /** The beans whose asynchronous start has not finished, oldest first. */
  starting(): Resident[] {
    return [...this.#slots.keys()].filter((resident) => this.#slots.get(resident) instanceof Promise);
  }

  /** Returns the instance, creating it once. Concurrent callers share one promise; a failure is not kept. */
  obtain(resident: Resident, create: () => Awaitable<Instance>): Awaitable<Instance> {
    const slot = this.#slots.get(resident);
    if (slot === CONSTRUCTING) throw this.#reentered(resident);
    if (slot) return slot;

    this.#slots.set(resident, CONSTRUCTING);
    const result = attempt(
      () => andThen(create(), (instance) => this.#admit(resident, instance)),
      (error) => {
        this.#slots.delete(resident);
        throw error;
      },
    );
    this.#slots.set(resident, result);
    return result;
  }

  /** Runs the destruction callbacks, latest bean first, after any bean that is still starting. */
  destroy(): Awaitable<void> {
    return (this.#destroying ??= this.#destroyRemaining());
  }

  /** Each bean's own data, by a key that is stable across processes. The values are not copied. */
  snapshot(): Record<string, Record<string, unknown>> {
    const data = new Map(this.#restored);
    for (const resident of this.#slots.keys()) {
      const instance = this.peek(resident);
      if (instance?.target) data.set(resident.stateKey, readState(instance.target, instance.injected));
    }
    return Object.fromEntries(data);
  }

  /** Overwrites the data of live beans now, and that of the others after their `@PostConstruct`. */
  restore(data: Record<string, Record<string, unknown>>): void {
    this.#restored = new Map(Object.entries(data));
    for (const resident of this.#slots.keys()) {
      const instance = this.peek(resident);
      if (instance) this.#applyRestored(resident, instance);
    }
  }

  #admit(resident: Resident, instance: Instance): Instance {
    this.#slots.set(resident, instance);
    if (instance.destroy) this.#toDestroy.push(instance);
    this.#applyRestored(resident, instance);
    return instance;
  }

  #applyRestored({ stateKey }: Resident, { target, injected }: Instance): void {
    const state = this.#restored?.get(stateKey);
    if (!state || !target) return;
    this.#restored?.delete(stateKey);
    writeState(target, injected, state);
  }

  // A destruction callback may itself create a bean, hence the repetition.
  #destroyRemaining(): Awaitable<void> {
    const starting = [...this.#slots.values()].filter((slot) => slot instanceof Promise);
    if (starting.length > 0) return Promise.allSettled(starting).then(() => this.#destroyRemaining());
    if (this.#toDestroy.length > 0) {
      const destroyed = inTurn(this.#toDestroy.splice(0).reverse(), (instance) => instance.destroy?.());
      return andThen(destroyed, () => this.#destroyRemaining());
    }
    this.#ended = true;
    this.#slots.clear();
    this.#restored = undefined;
  }

  #reentered(resident: Resident): FlexwireError {
    const constructing = [...this.#slots].filter(([, slot]) => slot === CONSTRUCTING).map(([other]) => other);
    return circularCreation([...constructing.slice(constructing.indexOf(resident)), resident]);
  }
}
