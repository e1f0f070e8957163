import { lifecycleOf } from './beans/4-inspect/members.js';
import { byOrder, type BeanDefinition } from './beans/definition.js';
import type { ListenerHint } from './decorators/metadata.js';
import { classOf, type MemberName, type Method } from './reflection.js';

interface Listener extends ListenerHint {
  definition: BeanDefinition;
}

/** The `@EventListener` methods of one context's beans. */
export class Listeners {
  #all: Listener[] = [];
  readonly #byPrototype = new WeakMap<object, Listener[]>();
  /** Events that arrived while the beans were starting. A listener may be waiting for the bean that published. */
  #early: { event: object; isLocal: boolean }[] | undefined = [];

  /** Starts listening, and delivers the early events. Returns what the listeners threw. */
  async open(definitions: readonly BeanDefinition[]): Promise<unknown[]> {
    this.#all = definitions
      .flatMap((definition) => listenersOf(definition))
      .sort((a, b) => byOrder(a.definition, b.definition));
    const early = this.#early ?? [];
    this.#early = undefined;
    const errors: unknown[] = [];
    for (const { event, isLocal } of early) errors.push(...(await this.deliver(event, isLocal)));
    return errors;
  }

  close(): void {
    this.#early = undefined;
    this.#all = [];
  }

  /** Whether an event with this prototype could have a listener here. */
  wants(prototype: object, isLocal: boolean): boolean {
    return this.#early !== undefined || this.#matching(prototype).some(({ local }) => isLocal || !local);
  }

  /** Calls each listening method once. Returns what they threw. */
  async deliver(event: object, isLocal: boolean): Promise<unknown[]> {
    this.#early?.push({ event, isLocal });
    const errors: unknown[] = [];
    let previous: Listener | undefined;
    for (const listener of this.#matching(Object.getPrototypeOf(event) ?? Object.prototype)) {
      const { definition, method, local } = listener;
      // A method with several decorators may match more than once.
      if ((local && !isLocal) || (previous?.definition === definition && previous.method === method)) continue;
      previous = listener;
      const { scope, factory } = definition;
      try {
        if (this.#all.length === 0 || (scope !== 'prototype' && !factory.scopes.current(scope))) continue;
        const { bean } = await factory.obtain(definition);
        await (bean as Record<MemberName, Method>)[method](event);
      } catch (error) {
        errors.push(error);
      }
    }
    return errors;
  }

  #matching(prototype: object): readonly Listener[] {
    if (this.#all.length === 0) return this.#all;
    let listeners = this.#byPrototype.get(prototype);
    if (!listeners) {
      const sample: object = Object.create(prototype);
      listeners = this.#all.filter(({ eventType }) => sample instanceof eventType);
      this.#byPrototype.set(prototype, listeners);
    }
    return listeners;
  }
}

// The class of the real object counts: a test's stand-in does not have the listeners of the bean that it replaces.
function listenersOf(definition: BeanDefinition): Listener[] {
  const instance = definition.factory.scopes.singletons.peek(definition);
  if (instance && definition.isFactory && !instance.target) return [];
  const type = instance ? classOf(instance.target ?? instance.bean) : definition.type;
  return type ? lifecycleOf(type).listeners.map((hint) => ({ ...hint, definition })) : [];
}

export function throwIfAny(errors: readonly unknown[]): void {
  if (errors.length === 1) throw errors[0];
  if (errors.length > 1) throw new AggregateError(errors, `${errors.length} event listeners failed`);
}
