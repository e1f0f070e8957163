import { types } from 'node:util';
import { isAsyncMethod } from '../advice/guard.js';
import { andThen, attempt, inTurn } from '../awaitable.js';
import type { Context } from '../context.js';
import { FlexwireError } from '../errors.js';
import { classOf, isObject, messageOf, type Members, type Method } from '../reflection.js';
import { findInjected } from '../scopes/bean-state.js';
import { runOutsideFrame } from '../scopes/frame.js';
import { beanNow } from '../scopes/proxy.js';
import type { Instance } from '../scopes/scope-instances.js';
import { inactiveScopeError } from '../scopes/scopes.js';
import type { Awaitable, Class, MemberName } from '../types.js';
import { lifecycleOf } from './blueprint.js';
import { BeanContainer } from './container.js';
import type { BeanDefinition } from './definition.js';
import { linkWiring, type Link, type Wiring } from './linker.js';
import { prepare } from './planner.js';
import { PostProcessors, type BeanInProgress } from './post-processors.js';
import { injectedProperties, wire } from './wiring.js';

const NO_WIRING: Wiring = { steps: [], links: [] };

/** Objects whose lifecycle is taken care of, so that a factory which hands one on does not repeat it. */
const managed = new WeakSet<object>();
const autowired = new WeakSet<object>();

/** Creates the beans that one context owns. */
export class BeanFactory {
  readonly postProcessors: PostProcessors;
  readonly #context: Context;
  readonly #container: BeanContainer;
  readonly #autowirings = new WeakMap<Class, Wiring>();

  constructor(context: Context, parent: BeanFactory | undefined) {
    this.#context = context;
    this.#container = new BeanContainer(parent && parent.#container);
    this.postProcessors = new PostProcessors(parent?.postProcessors);
    managed.add(context);
  }

  /** The instance for the current scope, created if need be. */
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
    if (!type || managed.has(target) || autowired.has(target)) return;
    const wiring = this.#autowirings.get(type) ?? linkWiring(this.#context, type, undefined);
    this.#autowirings.set(type, wiring);
    const values = wiring.links.map((link) =>
      link.supply(link.needs.map((need) => beanNow(need.context.factory.obtain(need), need.label))),
    );
    const wired = andThen(wire(target, wiring, values, this.#context), () => ({ bean: target }));
    beanNow(wired, type.name);
    autowired.add(target);
  }

  // A lazy singleton may be created during a request, and must not see that user's beans.
  #createSingleton(definition: BeanDefinition): Awaitable<Instance> {
    return attempt(
      () => runOutsideFrame(() => this.#create(definition)),
      (error) => {
        if (error instanceof FlexwireError && error.code.startsWith('CTX_')) throw error;
        const where = `${definition.label} of context "${this.#context.name}"`;
        throw new FlexwireError('CTX_BEAN_FAILED', `${where} could not be created: ${messageOf(error)}`, {
          cause: error,
        });
      },
    );
  }

  #create(definition: BeanDefinition): Awaitable<Instance> {
    if (!definition.recipe) prepare([definition]);
    const { source } = definition;
    const { parameters, wiring = NO_WIRING } = definition.recipe!;
    if (source.kind === 'value') {
      if (isObject(source.value)) managed.add(source.value);
      return { bean: source.value };
    }
    return andThen(valuesOf(parameters), (args) => {
      if (source.kind === 'class') {
        return this.#initialize(definition, this.#container.construct(source.type, args), wiring, args);
      }
      const result: unknown =
        source.kind === 'method'
          ? (source.ownerType.prototype[source.method] as Method).call(
              this.#targetOf(source.owner, args[0]),
              ...args.slice(1),
            )
          : source.create(...(args as never[]));
      // Only a real promise is awaited: a query builder, say, may have a `then` of its own.
      return types.isPromise(result)
        ? Promise.resolve(result).then((bean) => this.#adopt(definition, bean, args))
        : this.#adopt(definition, result, args);
    });
  }

  /** The configuration itself rather than a post-processor's wrapper, which lacks its `#private` fields. */
  #targetOf(owner: BeanDefinition, bean: unknown): unknown {
    return this.#context.scopes.singletons.peek(owner)?.target ?? bean;
  }

  #adopt(definition: BeanDefinition, bean: unknown, args: readonly unknown[]): Awaitable<Instance> {
    if (bean === undefined) {
      throw new FlexwireError('CTX_INVALID_BEAN', `The factory ${definition.label} returned nothing. Return the bean.`);
    }
    if (!isObject(bean) || managed.has(bean) || args.includes(bean)) return { bean };
    const type = classOf(bean);
    return this.#initialize(definition, bean, type ? linkWiring(this.#context, type, definition) : NO_WIRING, args);
  }

  #initialize(
    definition: BeanDefinition,
    target: object,
    wiring: Wiring,
    args: readonly unknown[],
  ): Awaitable<Instance> {
    const type = classOf(target);
    const subject: BeanInProgress = { bean: target, definition };
    const destroy = this.#destroyer(definition, target);
    let injected: Instance['injected'];
    let started = false;

    const phases: (() => Awaitable<void>)[] = [
      () =>
        andThen(valuesOf(wiring.links), (values) =>
          andThen(wire(target, wiring, values, this.#context), () => {
            if (definition.scope !== 'session') return;
            const methodArgs = values.filter(isObject);
            injected = findInjected(target, injectedProperties(wiring), [...args, ...methodArgs]);
          }),
        ),
      () => definition.products.forEach((product) => this.#redirectBeanMethod(target, product)),
      () => this.postProcessors.run('postProcessBeforeInitialization', subject),
      () => inTurn(type ? lifecycleOf(type).postConstruct : [], (method) => call(target, method)),
      () => {
        started = true;
        return this.postProcessors.run('postProcessAfterInitialization', subject);
      },
    ];
    const initialized = attempt<unknown>(
      () => inTurn(phases, (phase) => phase()),
      // What a factory or @PostConstruct has opened must be closed, though the bean never reaches its scope.
      (error) =>
        andThen(started || definition.isFactory ? destroy?.() : undefined, () => {
          throw error;
        }),
    );
    return andThen(initialized, () => {
      managed.add(target);
      if (subject.bean !== target) managed.add(subject.bean);
      return { bean: subject.bean, target, injected, destroy };
    });
  }

  /** Makes a call of a `@Bean` method return the bean. */
  #redirectBeanMethod(configuration: object, product: BeanDefinition): void {
    if (product.source.kind !== 'method') return;
    const { method, ownerType } = product.source;
    const obtain = (): Awaitable<Instance> => {
      const [current = product] = this.#context.registry.local(product.name);
      return this.obtain(current);
    };
    const value = isAsyncMethod(ownerType.prototype[method])
      ? async () => (await obtain()).bean
      : () => andThen(obtain(), ({ bean }) => bean);
    Object.defineProperty(configuration, method, { value, writable: true, configurable: true });
  }

  #destroyer(definition: BeanDefinition, target: object): Instance['destroy'] {
    const methods = destroyMethods(definition, target);
    if (methods.length === 0) return undefined;
    const report = (err: unknown): void =>
      this.#context.logger.error(
        { err, bean: definition.name, context: this.#context.name },
        'Destroying a bean failed',
      );
    return () => inTurn(methods, (method) => attempt(() => call(target, method), report));
  }
}

function valuesOf(links: readonly Link[]): Awaitable<unknown[]> {
  const values: unknown[] = [];
  const supplied = inTurn(links, (link) => {
    const beans: unknown[] = [];
    const obtained = inTurn(link.needs, (need) =>
      andThen(need.context.factory.obtain(need), ({ bean }) => beans.push(bean)),
    );
    return andThen(obtained, () => values.push(link.supply(beans)));
  });
  return andThen(supplied, () => values);
}

function destroyMethods({ isFactory, options, label }: BeanDefinition, target: object): readonly MemberName[] {
  const type = classOf(target);
  const declared = type ? lifecycleOf(type).preDestroy : [];
  const has = (method: string): boolean => typeof (target as Members)[method] === 'function';
  const { destroyMethod } = options;
  if (!isFactory || destroyMethod === false) return declared;
  if (destroyMethod === undefined) return declared.length === 0 && has('close') ? ['close'] : declared;
  if (has(destroyMethod)) return [...new Set([...declared, destroyMethod])];
  throw new FlexwireError(
    'CTX_INVALID_BEAN',
    `The result of ${label} has no method "${destroyMethod}". Correct its destroyMethod.`,
  );
}

function call(target: object, method: MemberName): unknown {
  return (target as Record<MemberName, Method>)[method]();
}
