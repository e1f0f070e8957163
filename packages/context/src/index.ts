export { Around, type MethodAdvice, type MethodInvocation } from './advice/around.js';
export { guardMethod, originalMethod } from './advice/guard.js';
export {
  ApplicationContext,
  ContextClosedEvent,
  ContextStartedEvent,
  type BeanDescription,
} from './application-context.js';
export { andThen, attempt, isThenable } from './awaitable.js';
export type { ScanFilter, ScanSource } from './beans/scan.js';
export { asContext, createContext } from './create-context.js';
export {
  Bean,
  BeanPostProcessor,
  Component,
  Configuration,
  Controller,
  Repository,
  Scope,
  Service,
  type ProcessedBean,
} from './decorators/components.js';
export {
  ConfigurationProperties,
  Inject,
  Value,
  type InjectOptions,
  type ValueOptions,
} from './decorators/injection.js';
export { EventListener, PostConstruct, PreDestroy } from './decorators/lifecycle.js';
export { isContainerMethod, markComponent } from './decorators/metadata.js';
export { FlexwireError } from './errors.js';
export { beanSupplier, existingSingleton, hasListeners, onContextClosing, scopedSupplier } from './integration.js';
export type { Logger } from './logger.js';
export type { ContextOptions } from './options.js';
export type { PropertySource } from './properties/sources.js';
export { decodeTextFile } from './properties/text-file.js';
export { currentContext, currentFrame, runInFrame, runOutsideFrame, type ScopeFrame } from './scopes/frame.js';
export { ScopeInstances } from './scopes/scope-instances.js';
export {
  InjectionToken,
  type Awaitable,
  type BeanKey,
  type BeanOptions,
  type BeanProvider,
  type Class,
  type FactoryOptions,
  type ScopeName,
} from './types.js';
