import type { BeanKey } from './bean-key.js';
import type { Logger } from './logger.js';
import type { Class } from './reflection.js';

/** `singleton`, `prototype`, `request`, `session`, or the name of a scope given to `createContext`. */
export type ScopeName = 'singleton' | 'prototype' | 'request' | 'session' | (string & {});

/** A bean as its context declares it. Describing a bean does not create it. */
export interface BeanDescription {
  readonly name: string;
  /** Undefined for a value that has no class, and for a factory that names none and has not run. */
  readonly type: Class | undefined;
  readonly scope: ScopeName;
  /** The context that owns the bean. */
  readonly context: ApplicationContext;
}

/**
 * A set of beans, with a view of its ancestors' beans. Made by `createContext`.
 *
 * A bean that injects this class receives the context that owns it.
 */
export abstract class ApplicationContext {
  abstract readonly name: string;
  abstract readonly parent: ApplicationContext | undefined;
  /** The children that are open, oldest first. */
  abstract readonly children: readonly ApplicationContext[];
  /** The active profiles, those of the ancestors included. */
  abstract readonly profiles: readonly string[];
  abstract readonly logger: Logger;

  /**
   * Returns the bean from the nearest context that has a match. For a narrower scope than singleton it is the
   * instance of the current request or session, which must not be kept.
   *
   * @throws {FlexwireError} if there is no such bean, if several match, or if it has yet to start asynchronously.
   */
  abstract get<T = unknown>(key: BeanKey<T>): T;

  /** As `get`, and waits for a lazy or scoped bean that has an async factory or `@PostConstruct`. */
  abstract getAsync<T = unknown>(key: BeanKey<T>): Promise<T>;

  /** Returns every match that is visible from here, by `order`, then ancestors' first, then as declared. */
  abstract getAll<T = unknown>(key: BeanKey<T>): T[];

  /** Whether a bean that is visible from here matches. */
  abstract has(key: BeanKey): boolean;

  /** Lists the beans that are visible from here: ancestors' first, as declared, without those overridden. */
  abstract describeBeans(): BeanDescription[];

  /**
   * Gives an object made with `new` its `@Inject` and `@Value` members and its advice, and returns it.
   * The object does not become a bean: its lifecycle and listener methods are not called.
   */
  abstract autowire<T extends object>(object: T): T;

  /** Replaces each `${key}` and `${key:default}` in `text`. */
  abstract resolvePlaceholders(text: string): string;

  /**
   * Calls the listeners of this context, its ancestors and its descendants, one after another; with `local`, only
   * those of this context. If a listener fails the others still run, and then the promise rejects.
   */
  abstract publish(event: object, options?: { local?: boolean }): Promise<void>;

  /** Destroys the beans that one instance of a custom scope holds, here and in the descendants. */
  abstract destroyScope(scope: string, id: string): Promise<void>;

  /**
   * Stops the brokers, closes the children, then destroys the beans in the reverse order of their creation.
   * A step that fails is logged and the rest still run. Closing again returns the same promise.
   */
  abstract close(): Promise<void>;
}

/** Published in a context, and not beyond it, when all its singletons are ready. */
export class ContextStartedEvent {
  constructor(readonly context: ApplicationContext) {}
}

/** Published in a context, and not beyond it, after its children have closed and before its beans are destroyed. */
export class ContextClosedEvent {
  constructor(readonly context: ApplicationContext) {}
}
