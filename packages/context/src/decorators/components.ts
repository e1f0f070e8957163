import type { MethodAdvice } from '../advice/advise.js';
import type { BeanDescription, ScopeName } from '../application-context.js';
import { FlexwireError } from '../errors.js';
import { A_BOOLEAN, type OptionRule } from '../mistakes.js';
import {
  BEAN_RULES,
  beanOptionMistakes,
  FACTORY_RULES,
  type BeanOptions,
  type FactoryOptions,
} from './bean-options.js';
import { decorator, requireParentheses, type Site } from './metadata.js';

function stereotype(name: string, nameOrOptions: string | BeanOptions | undefined): ClassDecorator {
  requireParentheses(name, typeof nameOrOptions === 'function');
  return decorator(name, ['class'], (site) => declareComponent(site, optionsOf(site, nameOrOptions, BEAN_RULES)));
}

function optionsOf<T extends BeanOptions>(
  site: Site,
  given: string | T | undefined,
  rules: Record<string, OptionRule>,
): T {
  if (typeof given === 'string') return { name: given || undefined } as T;
  site.complain(...beanOptionMistakes(given, rules));
  return { ...given } as T;
}

function declareComponent(site: Site, options: BeanOptions): void {
  site.metadata.component = { ...site.metadata.component, ...options };
  if (options.scope !== undefined) setScope(site, options.scope);
}

function setScope({ metadata, complain }: Site, scope: ScopeName): void {
  const other = metadata.scope;
  if (other !== undefined && other !== scope) complain(`sets the scope "${scope}" beside "${other}". Keep one.`);
  metadata.scope = scope;
}

/** Marks a class as a bean. It joins a context by being listed in `beans` or found by `scan`. */
export function Component(nameOrOptions?: string | BeanOptions): ClassDecorator {
  return stereotype('Component', nameOrOptions);
}

/** A `@Component` that holds business logic. */
export function Service(nameOrOptions?: string | BeanOptions): ClassDecorator {
  return stereotype('Service', nameOrOptions);
}

/** A `@Component` that stores and retrieves data. */
export function Repository(nameOrOptions?: string | BeanOptions): ClassDecorator {
  return stereotype('Repository', nameOrOptions);
}

/** A `@Component` that handles HTTP requests. */
export function Controller(nameOrOptions?: string | BeanOptions): ClassDecorator {
  return stereotype('Controller', nameOrOptions);
}

/** A `@Component` whose `@Bean` methods declare further beans. */
export function Configuration(nameOrOptions?: string | BeanOptions): ClassDecorator {
  return stereotype('Configuration', nameOrOptions);
}

/**
 * Declares the result of a method as a bean. The parameters are injected, and the method may be async.
 * Calling it from another method returns the bean, not a second copy.
 */
export function Bean(nameOrOptions?: string | FactoryOptions, ...misapplied: never[]): MethodDecorator {
  requireParentheses('Bean', misapplied.length > 0, misapplied[0]);
  return decorator('Bean', ['method'], (site) => {
    (site.metadata.beanMethods ??= new Map()).set(site.member, optionsOf(site, nameOrOptions, FACTORY_RULES));
  });
}

/** Sets how long the instances of a class or of a `@Bean` method live. Subclasses inherit it. */
export function Scope(scope: ScopeName): ClassDecorator & MethodDecorator {
  if (typeof scope !== 'string') {
    throw new FlexwireError('CTX_DECORATOR_MISUSE', "@Scope takes the name of a scope. Write @Scope('request').");
  }
  return decorator('Scope', ['class', 'method'], (site) => {
    if (site.member === undefined) setScope(site, scope);
    else (site.metadata.methodScopes ??= new Map()).set(site.member, scope);
  });
}

/** The bean that a post-processor is looking at. */
export interface ProcessedBean extends BeanDescription {
  /** Puts `advice` around one method of the bean, outside any advice that it has already. */
  advise(method: string | symbol, advice: MethodAdvice['invoke']): void;
}

/** Sees each bean that a context creates. Either method may be async, and may return an object to use instead. */
export interface BeanPostProcessor {
  /** Runs after injection and before `@PostConstruct`. */
  postProcessBeforeInitialization?(bean: object, description: ProcessedBean): unknown;
  /** Runs after `@PostConstruct`. */
  postProcessAfterInitialization?(bean: object, description: ProcessedBean): unknown;
}

/** Marks a bean as a post-processor of its context and, unless it is `local`, of all descendants. */
export function BeanPostProcessor(options: BeanOptions & { local?: boolean } = {}): ClassDecorator {
  requireParentheses('BeanPostProcessor', typeof options === 'function');
  return decorator('BeanPostProcessor', ['class'], (site) => {
    const { local = false, ...beanOptions } = optionsOf(site, options, { ...BEAN_RULES, local: A_BOOLEAN });
    declareComponent(site, beanOptions);
    site.metadata.postProcessor = { local };
  });
}
