import type { MethodAdvice } from '../advice/advise.js';
import type { BeanDescription, ScopeName } from '../application-context.js';
import type { BeanOptions, FactoryOptions } from './bean-options.js';
import { decorator, requireParentheses } from './metadata.js';

function stereotype(name: string, nameOrOptions: string | BeanOptions | undefined): ClassDecorator {
  requireParentheses(name, typeof nameOrOptions === 'function');
  const options = typeof nameOrOptions === 'string' ? { name: nameOrOptions } : nameOrOptions;
  return decorator(name, ['class'], ({ metadata }) => {
    metadata.component = { ...metadata.component, ...options };
    metadata.scope = options?.scope ?? metadata.scope;
  });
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
  const options = typeof nameOrOptions === 'string' ? { name: nameOrOptions } : nameOrOptions;
  return decorator('Bean', ['method'], ({ metadata, member }) => {
    (metadata.beanMethods ??= new Map()).set(member, { ...options });
  });
}

/** Sets how long the instances of a class or of a `@Bean` method live. Subclasses inherit it. */
export function Scope(scope: ScopeName): ClassDecorator & MethodDecorator {
  requireParentheses('Scope', typeof scope !== 'string');
  return decorator('Scope', ['class', 'method'], ({ metadata, member }) => {
    if (member === undefined) metadata.scope = scope;
    else (metadata.methodScopes ??= new Map()).set(member, scope);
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
  const { local = false, ...beanOptions } = options;
  return decorator('BeanPostProcessor', ['class'], ({ metadata }) => {
    metadata.component = { ...metadata.component, ...beanOptions };
    metadata.postProcessor = { local };
  });
}
