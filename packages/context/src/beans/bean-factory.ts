import type { ApplicationContext } from '../application-context.js';
import { andThen, attempt, type Awaitable } from '../awaitable.js';
import { FlexwireError } from '../errors.js';
import type { Properties } from '../properties/properties.js';
import { classOf, messageOf, type Class } from '../reflection.js';
import { runOutsideFrame } from '../scopes/frame.js';
import { beanNow } from '../scopes/proxy.js';
import type { Instance } from '../scopes/scope-instances.js';
import { inactiveScopeError, type Scopes } from '../scopes/scopes.js';
import { Registry } from './3-register.js';
import { linkWiring, prepare, type Wiring } from './6-plan.js';
import { BeanCreation, wire } from './7-create.js';
import { PostProcessors } from './8-post-process.js';
import { BeanContainer } from './container.js';
import type { BeanDefinition } from './definition.js';

/** The beans that one context owns. It hands them out, and creates them when their scope has none. */
export class BeanFactory {
  /** The names of the contexts from the root down to here. */
  readonly path: string;
  readonly registry: Registry;
  readonly container: BeanContainer;
  readonly postProcessors: PostProcessors;
  /** The objects that this application has wired, so that a factory which hands one on does not repeat it. */
  readonly managed: WeakSet<object>;
  readonly #autowirings = new WeakMap<Class, Wiring>();
  #closed = false;

  constructor(
    readonly context: ApplicationContext,
    readonly properties: Properties,
    readonly scopes: Scopes,
    parent: BeanFactory | undefined,
  ) {
    this.path = parent ? `${parent.path}/${context.name}` : context.name;
    this.registry = new Registry(parent?.registry);
    this.container = new BeanContainer(parent?.container);
    this.postProcessors = new PostProcessors(parent?.postProcessors);
    this.managed = (parent?.managed ?? new WeakSet()).add(context);
  }

  /** The instance for the current scope. */
  obtain(definition: BeanDefinition): Awaitable<Instance> {
    const { scope } = definition;
    this.assertOpen();
    if (scope === 'prototype') return this.#create(definition);
    const instances = this.scopes.current(scope);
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
    const wiring = this.#autowirings.get(type) ?? linkWiring(this, type, undefined);
    this.#autowirings.set(type, wiring);
    const values = wiring.links.map((link) =>
      link.supply(link.needs.map((need) => beanNow(need.factory.obtain(need), need.label))),
    );
    const wired = andThen(wire(target, wiring, values, this.context), () => ({ bean: target }));
    beanNow(wired, type.name);
  }

  /** Destroys the beans. After that it hands out no more. */
  async close(): Promise<void> {
    await this.scopes.destroyAll();
    this.#closed = true;
  }

  assertOpen(): void {
    if (this.#closed) throw closedError(this.context);
  }

  // A lazy singleton may be created during a request, and must not see that user's beans.
  #createSingleton(definition: BeanDefinition): Awaitable<Instance> {
    return attempt(
      () => runOutsideFrame(() => this.#create(definition)),
      (cause) => {
        if (cause instanceof FlexwireError && cause.code.startsWith('CTX_')) throw cause;
        const bean = `${definition.label} of context "${this.context.name}"`;
        throw new FlexwireError('CTX_BEAN_FAILED', `${bean} could not be created: ${messageOf(cause)}`, { cause });
      },
    );
  }

  #create(definition: BeanDefinition): Awaitable<Instance> {
    if (!definition.recipe) prepare([definition]);
    return new BeanCreation(definition, definition.recipe!).run();
  }
}

export function closedError({ name }: ApplicationContext): FlexwireError {
  return new FlexwireError(
    'CTX_CLOSED',
    `Context "${name}" has been closed. Use it before close(), or create another.`,
  );
}
