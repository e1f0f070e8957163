// The application's own tsyringe container. Its registrations become beans that it alone makes, keeps and disposes of.
import { types } from 'node:util';
import { Lifecycle } from 'tsyringe';
import { ApplicationContext } from '../application-context.js';
import { isBeanKey, type BeanKey } from '../bean-key.js';
import { inheritedMetadata, componentOf, type ClassMetadata } from '../decorators/metadata.js';
import { classOf, isClass, isSpecificClass, toArray, type Class } from '../reflection.js';
import { Registry } from './3-register.js';
import type { BeanFactory } from './bean-factory.js';
import { delayed } from './container.js';
import { BeanDefinition, Resolution, type BeanSource } from './definition.js';

/** A tsyringe `DependencyContainer`, described by little enough that any copy of tsyringe 4 fits. */
export interface TsyringeContainer {
  resolve(token: never): unknown;
  isRegistered(token: never, recursive?: boolean): boolean;
}

interface Registration {
  readonly provider: { useClass?: unknown; useValue?: unknown; useToken?: BeanKey; useFactory?: unknown };
  readonly options: { lifecycle: Lifecycle };
}

/** tsyringe has no public way to list what is registered, nor to share a resolution. */
interface Internals {
  readonly parent?: Internals;
  readonly _registry: { readonly _registryMap: ReadonlyMap<BeanKey, Registration[]> };
  resolve(token: BeanKey, resolution: Resolution): unknown;
  resolveRegistration(registration: Registration, resolution: Resolution): unknown;
}

export function isTsyringeContainer(value: unknown): boolean {
  const container = value as Partial<Internals> | null;
  return types.isMap(container?._registry?._registryMap) && typeof container?.resolveRegistration === 'function';
}

/** The registrations, as a registry between a context's own and its parent's. */
export class HostRegistry extends Registry {
  readonly #factory: BeanFactory;
  readonly #container: Internals;
  readonly #byToken = new Map<BeanKey, BeanDefinition[]>();

  constructor(factory: BeanFactory, container: TsyringeContainer, parent: Registry | undefined) {
    super(parent);
    this.#factory = factory;
    this.#container = container as unknown as Internals;
  }

  /** Lists what is registered by now, so that brokers find the decorators on its classes. */
  fill(): void {
    const listed: BeanDefinition[] = [];
    const seen = new Set<Class | undefined>();
    const tokens = tokensOf(this.#container);
    // A class that has several tokens is listed once, under its own if it has that.
    for (const token of [...tokens.filter(isClass), ...tokens.filter((each) => !isClass(each))]) {
      const definitions = this.#definitionsOf(token);
      for (const definition of isClass(token) ? definitions.slice(-1) : definitions) {
        const { type, source } = definition;
        const isRepeat = type !== undefined && type !== token && (seen.has(type) || tokens.includes(type));
        if (isRepeat || (source.kind === 'host' && source.isAlias)) continue;
        seen.add(type);
        listed.push(definition);
      }
    }
    for (const definition of listed) this.#list(definition);
  }

  /** As in tsyringe, a token means what is registered under it, whatever else has that class. */
  override local(key: BeanKey): readonly BeanDefinition[] {
    const registered = this.#definitionsOf(key);
    return registered.length > 0 ? registered : super.local(key);
  }

  /** Whether the class is registered under its own name, and so need not be built by the context as well. */
  supplies(type: Class): boolean {
    return registrationsOf(this.#container, type).length > 0;
  }

  /** Warns of what the container's classes ask of the context, which does not make them. */
  check(beans: Registry): void {
    for (const { type, label, source } of this.own) {
      if (!type || source.kind !== 'host' || !source.isConstructed) continue;
      const ignored = contextFeaturesOf(type);
      if (ignored.length > 0) {
        this.#factory.warn(
          `${label} is made by your tsyringe container, which ignores its ${ignored.join(', ')}. To have the ` +
            `context make it, list { useClass: ${type.name} } in "beans".`,
        );
      }
      const parameters: unknown[] = Reflect.getMetadata('design:paramtypes', type) ?? [];
      const named: object = Reflect.getOwnMetadata('injectionTokens', type) ?? {};
      parameters.forEach((needed, index) => {
        if (index in named || !isSpecificClass(needed) || this.supplies(needed)) return;
        if (needed !== ApplicationContext && !beans.nearest(needed).some((bean) => bean.source.kind !== 'host')) return;
        this.#factory.warn(
          `${label} is made by your tsyringe container, which cannot see the bean ${needed.name} and will make ` +
            `another. Register ${needed.name} in the container, or list { useClass: ${type.name} } in "beans".`,
        );
      });
    }
  }

  #list(definition: BeanDefinition): void {
    const plainName = definition.name;
    const isTaken = (name: string): boolean =>
      super.local(name).some((other) => other.name === name) ||
      this.#definitionsOf(name).some((other) => other.options.primary && other !== definition);
    for (let count = 2; isTaken(definition.name); count++) definition.name = `${plainName}#${count}`;
    for (const inherited of this.parent?.nearest(definition.name) ?? []) this.hide(inherited);
    this.add(definition);
  }

  /** Also finds a token that was registered after the context had started. */
  #definitionsOf(token: BeanKey): readonly BeanDefinition[] {
    let definitions = this.#byToken.get(token);
    if (definitions) return definitions;
    const registrations = registrationsOf(this.#container, token);
    definitions = registrations
      .map((registration, index) => this.#define(token, registration, index === registrations.length - 1))
      .filter((definition) => this.#factory.isActive(definition));
    if (registrations.length > 0) this.#byToken.set(token, definitions);
    return definitions;
  }

  /** @param isLast It is the one that `resolve` takes. */
  #define(token: BeanKey, registration: Registration, isLast: boolean): BeanDefinition {
    const container = this.#container;
    const { type, isShared } = describe(container, registration);
    const { useClass, useToken } = registration.provider;
    const source: BeanSource = {
      kind: 'host',
      type,
      isAlias: useToken !== undefined,
      isConstructed: useClass !== undefined,
      resolve: (resolution = new Resolution()) =>
        isLast ? container.resolve(token, resolution) : container.resolveRegistration(registration, resolution),
    };
    const declared = type && componentOf(type);
    return new BeanDefinition(this.#factory, source, {
      ...declared,
      name: typeof token === 'string' ? token : type === token ? declared?.name : undefined,
      provide: [token, ...toArray(declared?.provide)],
      primary: isLast,
      scope: isShared ? 'singleton' : 'prototype',
      lazy: true,
    });
  }
}

function tokensOf({ parent, _registry }: Internals): BeanKey[] {
  const own = [..._registry._registryMap].filter(([, all]) => all.length > 0).map(([token]) => token);
  return [...new Set([...(parent ? tokensOf(parent) : []), ...own])].filter(isBeanKey);
}

/** Those of the nearest container that has any. */
function registrationsOf(container: Internals | undefined, token: BeanKey): Registration[] {
  if (!container) return [];
  const own = container._registry._registryMap.get(token) ?? [];
  return own.length > 0 ? own : registrationsOf(container.parent, token);
}

/** What a registration yields, as far as that is known without resolving it. */
function describe(container: Internals, { provider, options }: Registration): { type?: Class; isShared: boolean } {
  const isShared = options.lifecycle === Lifecycle.Singleton || options.lifecycle === Lifecycle.ContainerScoped;
  const { useClass, useValue, useToken, useFactory } = provider;
  if (useToken !== undefined) {
    const target = registrationsOf(container, useToken).at(-1);
    const aliased = target ? describe(container, target) : { type: [useToken].find(isClass), isShared };
    return { type: aliased.type, isShared: isShared || aliased.isShared };
  }
  if (useFactory) return { isShared: false };
  if (useClass === undefined) return { type: classOf(useValue), isShared: true };
  return { type: [delayed(useClass)?.() ?? useClass].find(isClass), isShared };
}

function contextFeaturesOf(type: Class): string[] {
  const metadata = inheritedMetadata(type);
  const features: Record<string, (each: ClassMetadata) => unknown> = {
    '@Inject, @Value or @ConfigurationProperties': (each) =>
      each.parameters ?? each.properties ?? each.injectionMethods ?? each.propertyGroup,
    '@PostConstruct': (each) => each.postConstruct,
    '@PreDestroy': (each) => each.preDestroy,
    '@Around': (each) => each.advice,
    '@Bean': (each) => each.beanMethods,
    '@BeanPostProcessor': (each) => each.postProcessor,
    scope: (each) => each.scope,
  };
  return Object.keys(features).filter((name) => metadata.some(features[name]));
}
