import { andThen, attempt } from '../awaitable.js';
import type { Context } from '../context.js';
import { FlexwireError } from '../errors.js';
import { classOf, messageOf } from '../reflection.js';
import { runOutsideFrame } from '../scopes/frame.js';
import { beanNow } from '../scopes/proxy.js';
import type { Instance } from '../scopes/scope-instances.js';
import { inactiveScopeError } from '../scopes/scopes.js';
import type { Awaitable, Class } from '../types.js';
import { BeanContainer } from './container.js';
import { BeanCreation } from './creation.js';
import type { BeanDefinition } from './definition.js';
import { linkWiring, type Wiring } from './linker.js';
import { prepare } from './planner.js';
import { PostProcessors } from './post-processors.js';
import { wire } from './wiring.js';

/** Hands out the beans that one context owns, and creates them when their scope has none. */
export class BeanFactory {
  readonly container: BeanContainer;
  readonly postProcessors: PostProcessors;
  /** The objects that this application has wired, so that a factory which hands one on does not repeat it. */
  readonly managed: WeakSet<object>;
  readonly #context: Context;
  readonly #autowirings = new WeakMap<Class, Wiring>();

  constructor(context: Context, parent: BeanFactory | undefined) {
    this.#context = context;
    this.container = new BeanContainer(parent?.container);
    this.postProcessors = new PostProcessors(parent?.postProcessors);
    this.managed = (parent?.managed ?? new WeakSet()).add(context);
  }

  /** The instance for the current scope. */
  obtain(definition: BeanDefinition): Awaitable<Instance> {
    const { scope } = definition;
    this.#context.assertOpen();
    if (scope === 'prototype') return this.#create(definition);
    const instances = this.#context.scopes.current(scope);
    if (!instances) throw inactiveScopeError(scope, definition.label);
    return (
      instances.peek(definition) ??
      instances.obtain(definition, () =>
        scope === 'singleton' ? this.#createSingleton(definition) : this.#create(definition),
      )
    );
  }

  autowire(target: object): void {
    const type = classOf(target);
    if (!type) return;
    const wiring = this.#autowirings.get(type) ?? linkWiring(this.#context, type, undefined);
    this.#autowirings.set(type, wiring);
    const values = wiring.links.map((link) =>
      link.supply(link.needs.map((need) => beanNow(need.context.factory.obtain(need), need.label))),
    );
    const wired = andThen(wire(target, wiring, values, this.#context), () => ({ bean: target }));
    beanNow(wired, type.name);
  }

  // A lazy singleton may be created during a request, and must not see that user's beans.
  #createSingleton(definition: BeanDefinition): Awaitable<Instance> {
    return attempt(
      () => runOutsideFrame(() => this.#create(definition)),
      (cause) => {
        if (cause instanceof FlexwireError && cause.code.startsWith('CTX_')) throw cause;
        const bean = `${definition.label} of context "${this.#context.name}"`;
        throw new FlexwireError('CTX_BEAN_FAILED', `${bean} could not be created: ${messageOf(cause)}`, { cause });
      },
    );
  }

  #create(definition: BeanDefinition): Awaitable<Instance> {
    if (!definition.recipe) prepare([definition]);
    return new BeanCreation(definition, definition.recipe!).run();
  }
}
