import type { ApplicationContext, BeanDescription, ScopeName } from '../application-context.js';
import { describeKey, type BeanKey } from '../bean-key.js';
import type { BeanOptions, FactoryOptions } from '../decorators/bean-options.js';
import { inheritedMetadata, componentOf } from '../decorators/metadata.js';
import {
  classOf,
  isClass,
  isSpecificClass,
  toArray,
  wrappedClasses,
  type Class,
  type MemberName,
} from '../reflection.js';
import type { InjectionPoint } from './4-inspect/points.js';
import type { Recipe } from './6-plan.js';
import type { BeanFactory } from './bean-factory.js';

export type BeanSource =
  | { kind: 'class'; type: Class }
  | { kind: 'value'; value: unknown }
  | { kind: 'function'; create: (...args: never[]) => unknown; points: InjectionPoint[] }
  | { kind: 'method'; owner: BeanDefinition; ownerType: Class; method: MemberName }
  | HostSource;

/** A registration in the application's own tsyringe container. */
export interface HostSource {
  kind: 'host';
  type: Class | undefined;
  /** It only points to another token. */
  isAlias: boolean;
  /** The container calls the constructor. */
  isConstructed: boolean;
  resolve(resolution: Resolution | undefined): unknown;
}

/** What tsyringe keeps for one resolution, so that a resolution-scoped object is made once in it. */
export class Resolution {
  readonly scopedResolutions = new Map<unknown, unknown>();
}

/** One bean as a context knows it, before and after it is created. */
export class BeanDefinition {
  name: string;
  /** For a factory that declares no class, this is learnt from its result. */
  type: Class | undefined;
  /** The keys that it answers to beside its name and its type. */
  readonly provides: BeanKey[];
  readonly scope: ScopeName;
  /** The beans that its `@Bean` methods declare. */
  readonly products: BeanDefinition[] = [];
  /** Its place among its context's declarations, from 1; 0 for a class that the context builds but does not list. */
  position = 0;
  /** Set once its dependencies are known to exist and to form no cycle. */
  recipe: Recipe | undefined;

  constructor(
    readonly factory: BeanFactory,
    readonly source: BeanSource,
    public options: FactoryOptions,
  ) {
    this.provides = [...toArray(options.provide)];
    this.type = typeOf(source) ?? this.provides.find(isClass);
    this.name = options.name ?? defaultName(source, this.provides[0] ?? this.type);
    const declaredScope = source.kind === 'class' && inheritedMetadata(source.type).find(({ scope }) => scope)?.scope;
    this.scope = source.kind === 'value' ? 'singleton' : (options.scope ?? (declaredScope || 'singleton'));
  }

  get context(): ApplicationContext {
    return this.factory.context;
  }

  describe(): BeanDescription {
    const { name, scope, context } = this;
    const instance = this.isFactory ? this.factory.scopes.singletons.peek(this) : undefined;
    return { name, type: classOf(instance?.target ?? instance?.bean) ?? this.type, scope, context };
  }

  get label(): string {
    const { source } = this;
    if (source.kind === 'method') return `${source.ownerType.name}.${String(source.method)}()`;
    return ((source.kind === 'class' || source.kind === 'host') && source.type?.name) || `"${this.name}"`;
  }

  get stateKey(): string {
    return `${this.factory.path}${this.position > 0 ? '/' : '#'}${this.name}`;
  }

  get isFactory(): boolean {
    return this.source.kind === 'function' || this.source.kind === 'method';
  }

  get isEager(): boolean {
    return this.scope === 'singleton' && !this.options.lazy;
  }

  get postProcessor(): { local: boolean } | undefined {
    return this.type && inheritedMetadata(this.type).find(({ postProcessor }) => postProcessor)?.postProcessor;
  }
}

export function defineClass(factory: BeanFactory, type: Class, options?: BeanOptions): BeanDefinition {
  return new BeanDefinition(factory, { kind: 'class', type }, { ...componentOf(type), ...options });
}

/** Sorts by `order`, and otherwise keeps the sequence. */
export function byOrder(a: BeanDefinition, b: BeanDefinition): number {
  return (a.options.order ?? 0) - (b.options.order ?? 0);
}

function typeOf(source: BeanSource): Class | undefined {
  if (source.kind === 'class' || source.kind === 'host') return source.type;
  if (source.kind === 'value') return classOf(source.value);
  if (source.kind === 'function') return undefined;
  const declared: unknown = Reflect.getMetadata('design:returntype', source.ownerType.prototype, source.method);
  return isSpecificClass(declared) ? declared : undefined;
}

function defaultName(source: BeanSource, firstKey: BeanKey | undefined): string {
  if (source.kind === 'method') return String(source.method);
  // Several classes may provide one token, so each keeps its own name.
  const key = source.kind === 'class' && typeof firstKey !== 'string' ? source.type : firstKey;
  if (key === undefined || typeof key === 'string') return key ?? '';
  if (isClass(key)) return componentOf(key)?.name ?? decapitalize(wrappedClasses(key).at(-1)!.name);
  return typeof key === 'symbol' ? (key.description ?? '') : describeKey(key);
}

/** Spring's rule: `ProductService` is `productService`, and `URLService` stays as it is. */
function decapitalize(name: string): string {
  return /^\p{Lu}{2}/u.test(name) ? name : name.charAt(0).toLowerCase() + name.slice(1);
}
