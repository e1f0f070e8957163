import { types } from 'node:util';
import { isAsyncMethod } from '../advice/guard.js';
import { andThen, attempt, inTurn } from '../awaitable.js';
import type { Context } from '../context.js';
import { FlexwireError } from '../errors.js';
import { classOf, isObject, type Members, type Method } from '../reflection.js';
import { findInjected, type Injected } from '../scopes/bean-state.js';
import type { Instance } from '../scopes/scope-instances.js';
import type { Awaitable, MemberName } from '../types.js';
import { lifecycleOf } from './blueprint.js';
import type { BeanDefinition } from './definition.js';
import { linkWiring, type Link, type Recipe, type Wiring } from './linker.js';
import type { BeanInProgress } from './post-processors.js';
import { injectedProperties, wire } from './wiring.js';

const NO_WIRING: Wiring = { steps: [], links: [] };

/** The making of one instance: construct, inject, post-process, initialise, post-process. */
export class BeanCreation {
  readonly #definition: BeanDefinition;
  readonly #recipe: Recipe;
  readonly #context: Context;
  /** What has been opened so far: the prototypes that were injected, then the bean itself. */
  readonly #cleanups: (() => Awaitable<void>)[] = [];

  constructor(definition: BeanDefinition, recipe: Recipe) {
    this.#definition = definition;
    this.#recipe = recipe;
    this.#context = definition.context;
  }

  run(): Awaitable<Instance> {
    return attempt(
      () => andThen(this.#valuesOf(this.#recipe.parameters), (args) => this.#construct(args)),
      (error) =>
        andThen(this.#destroyer()?.(), () => {
          throw error;
        }),
    );
  }

  #construct(args: unknown[]): Awaitable<Instance> {
    const { source } = this.#definition;
    const { container, managed } = this.#context.factory;
    switch (source.kind) {
      case 'value':
        if (isObject(source.value)) managed.add(source.value);
        return { bean: source.value };
      case 'class':
        return this.#initialize(container.construct(source.type, args), this.#recipe.wiring ?? NO_WIRING, args);
      case 'function':
        return this.#adopt(source.create(...(args as never[])), args);
      case 'method': {
        // A post-processor's wrapper would lack the configuration's #private fields.
        const configuration = this.#context.scopes.singletons.peek(source.owner)?.target ?? args[0];
        const method = source.ownerType.prototype[source.method] as Method;
        return this.#adopt(method.call(configuration, ...args.slice(1)), args);
      }
    }
  }

  /** Treats a factory's result as a bean. */
  #adopt(result: unknown, args: unknown[]): Awaitable<Instance> {
    // Only a real promise is awaited: a query builder, say, may have a `then` of its own.
    if (types.isPromise(result)) return Promise.resolve(result).then((bean) => this.#adopt(bean, args));
    if (result === undefined) {
      throw new FlexwireError(
        'CTX_INVALID_BEAN',
        `The factory ${this.#definition.label} returned nothing. Return the bean.`,
      );
    }
    if (!isObject(result) || this.#context.factory.managed.has(result) || args.includes(result)) {
      return { bean: result, destroy: this.#destroyer() };
    }
    this.#destroyLater(result);
    const type = classOf(result);
    return this.#initialize(result, type ? linkWiring(this.#context, type, this.#definition) : NO_WIRING, args);
  }

  #initialize(target: object, wiring: Wiring, args: unknown[]): Awaitable<Instance> {
    const definition = this.#definition;
    const { postProcessors, managed } = this.#context.factory;
    const type = classOf(target);
    const subject: BeanInProgress = { bean: target, definition };
    let values: unknown[];
    let injected: Injected | undefined;

    const phases: (() => unknown)[] = [
      () =>
        andThen(this.#valuesOf(wiring.links), (supplied) => wire(target, wiring, (values = supplied), this.#context)),
      () => {
        for (const product of definition.products) redirectBeanMethod(target, product);
        if (definition.scope !== 'session') return;
        injected = findInjected(target, injectedProperties(wiring), [...args, ...values]);
      },
      () => postProcessors.run('postProcessBeforeInitialization', subject),
      () => type && inTurn(lifecycleOf(type).postConstruct, (method) => call(target, method)),
      // A factory has opened its result already. A class counts as open once @PostConstruct has succeeded.
      () => definition.isFactory || this.#destroyLater(target),
      () => postProcessors.run('postProcessAfterInitialization', subject),
    ];
    const initialized = inTurn(phases, (phase) => phase());
    return andThen(initialized, () => {
      managed.add(target).add(subject.bean);
      return { bean: subject.bean, target, injected, destroy: this.#destroyer() };
    });
  }

  /** Adds the value of each remaining link to `values`. */
  #valuesOf(links: readonly Link[], values: unknown[] = []): Awaitable<unknown[]> {
    while (values.length < links.length) {
      const link = links[values.length];
      const beans = this.#beansOf(link.needs, []);
      if (beans instanceof Promise)
        return beans.then((ready) => this.#valuesOf(links, [...values, link.supply(ready)]));
      values.push(link.supply(beans));
    }
    return values;
  }

  #beansOf(needs: readonly BeanDefinition[], beans: unknown[]): Awaitable<unknown[]> {
    while (beans.length < needs.length) {
      const need = needs[beans.length];
      const instance = need.context.factory.obtain(need);
      if (instance instanceof Promise) {
        return instance.then((ready) => this.#beansOf(needs, [...beans, this.#take(need, ready)]));
      }
      beans.push(this.#take(need, instance));
    }
    return beans;
  }

  #take(need: BeanDefinition, { bean, destroy }: Instance): unknown {
    if (destroy && need.scope === 'prototype') this.#cleanups.push(destroy);
    return bean;
  }

  #destroyLater(target: object): void {
    const methods = destroyMethods(this.#definition, target);
    if (methods.length === 0) return;
    const { logger, name: context } = this.#context;
    const report = (err: unknown): void =>
      logger.error({ err, bean: this.#definition.name, context }, 'Destroying a bean failed');
    this.#cleanups.push(() => inTurn(methods, (method) => attempt(() => call(target, method), report)));
  }

  #destroyer(): Instance['destroy'] {
    const cleanups = this.#cleanups;
    return cleanups.length > 0 ? () => inTurn(cleanups.toReversed(), (cleanup) => cleanup()) : undefined;
  }
}

/** Makes a call of a `@Bean` method return the bean, or whatever has replaced it. */
function redirectBeanMethod(configuration: object, product: BeanDefinition): void {
  const { source, context, name } = product;
  if (source.kind !== 'method') return;
  const obtain = (): Awaitable<Instance> => context.factory.obtain(context.registry.local(name)[0] ?? product);
  const value = isAsyncMethod(source.ownerType.prototype[source.method])
    ? async () => (await obtain()).bean
    : () => andThen(obtain(), ({ bean }) => bean);
  Object.defineProperty(configuration, source.method, { value, writable: true, configurable: true });
}

function destroyMethods(definition: BeanDefinition, target: object): readonly MemberName[] {
  const type = classOf(target);
  const declared = type ? lifecycleOf(type).preDestroy : [];
  const has = (method: string): boolean => typeof (target as Members)[method] === 'function';
  const { destroyMethod } = definition.options;
  if (!definition.isFactory || destroyMethod === false) return declared;
  if (destroyMethod === undefined) return declared.length === 0 && has('close') ? ['close'] : declared;
  if (has(destroyMethod)) return [...new Set([...declared, destroyMethod])];
  throw new FlexwireError(
    'CTX_INVALID_BEAN',
    `The result of ${definition.label} has no method "${destroyMethod}". Correct its destroyMethod.`,
  );
}

function call(target: object, method: MemberName): unknown {
  return (target as Record<MemberName, Method>)[method]();
}
