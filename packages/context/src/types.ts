/** A class whose instances are `T`. It may be abstract. */
export type Class<T = object> = abstract new (...args: never[]) => T;

/** A value, or a promise of it. */
export type Awaitable<T> = T | Promise<T>;

/** The name of a method or property. */
export type MemberName = string | symbol;

/**
 * Stands for a type that does not exist at run time, such as an interface.
 *
 * @example
 * const MAILER = new InjectionToken<Mailer>('Mailer');
 */
export class InjectionToken<T = unknown> {
  /** Never set: it lets the compiler infer what `context.get(token)` returns. */
  declare protected readonly type?: T;

  constructor(readonly description: string) {}
}

/** What a bean is asked for by: its class or a superclass, its name, or a token that it provides. */
export type BeanKey<T = unknown> = Class<T> | InjectionToken<T> | string | symbol;

/** `singleton`, `prototype`, `request`, `session`, or the name of a scope given to `createContext`. */
export type ScopeName = 'singleton' | 'prototype' | 'request' | 'session' | (string & {});

/** How a bean is declared, whether by a stereotype, by `@Bean` or by an entry of `beans`. */
export interface BeanOptions {
  /** Defaults to the name of the class with a small first letter, or to the name of the `@Bean` method. */
  name?: string;
  /** Further classes or tokens by which the bean is found. */
  provide?: BeanKey | readonly BeanKey[];
  /** Defaults to `singleton`. */
  scope?: ScopeName;
  /** Wins when several beans of one context match. */
  primary?: boolean;
  /** Labels that `@Inject(key, { qualifier })` can choose by. The bean's name always counts as one. */
  qualifiers?: readonly string[];
  /** Creates the singleton at its first use. Its dependencies are still checked at start-up. */
  lazy?: boolean;
  /** The bean exists only if one of these profiles is active. `!name` matches when `name` is not. */
  profile?: string | readonly string[];
  /** Its place in lists of beans, listeners and post-processors: lowest first, 0 by default. */
  order?: number;
  /** Declares that the bean replaces another of this context, or stands in for an ancestor's from here down. */
  override?: boolean;
}

/** The options of a bean that a factory makes. */
export interface FactoryOptions extends BeanOptions {
  /** Called when the bean is destroyed. Defaults to `close` if it has that and no `@PreDestroy`; `false` for none. */
  destroyMethod?: string | false;
}

/** An entry of `beans` that says how to obtain the bean: a class, a ready-made value or a factory. */
export type BeanProvider =
  | (BeanOptions & { useClass: Class })
  | (Omit<BeanOptions, 'scope' | 'lazy'> & { useValue: unknown })
  | (FactoryOptions & { useFactory: (...dependencies: never[]) => unknown; inject?: readonly BeanKey[] });
