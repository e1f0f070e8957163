import { isBeanKey, type BeanKey } from '../bean-key.js';
import type { InjectOptions } from '../decorators/injection.js';
import {
  inheritedMetadata,
  isContainerMethod,
  ownMetadata,
  type AdviceUse,
  type GroupHint,
  type InjectionHint,
  type ListenerHint,
} from '../decorators/metadata.js';
import { FlexwireError } from '../errors.js';
import { isClass, isSpecificClass, lineage, type Class, type MemberName, type Members } from '../reflection.js';

export interface BeanPoint extends InjectOptions {
  kind: 'bean';
  key: BeanKey;
}

type Wanted = BeanPoint | { kind: 'value'; expression: string; type: unknown } | GroupHint | { kind: 'nothing' };

/** A parameter or property, and what belongs in it. `where` names it in errors, and is computed only for them. */
export type InjectionPoint = Wanted & { where(): string };

const NO_METADATA =
  'Either the class has no decorator (add @Component()), or it was compiled without decorator metadata, as esbuild ' +
  'and tsx do. Compile with tsc or swc and "emitDecoratorMetadata", or name the dependency: @Inject(SomeClass).';

const CIRCULAR_IMPORT =
  'A circular import leaves a class undefined while the files load. Break the cycle of imports, or defer the ' +
  'look-up: @Inject(() => SomeClass).';

export function constructorPoints(type: Class): InjectionPoint[] {
  for (const owner of lineage(type)) {
    const types: unknown[] | undefined = Reflect.getOwnMetadata('design:paramtypes', owner);
    const hints = ownMetadata(owner)?.parameters?.get(undefined);
    if (types || hints) return parameterPoints(owner, `${owner.name}'s constructor`, types, hints);
    const source = Function.prototype.toString.call(owner);
    // Node's old-style base classes, such as EventEmitter, take only options.
    if (owner !== type && !source.startsWith('class')) break;
    if (owner.length > 0) return parameterPoints(owner, `${owner.name}'s constructor`, undefined, undefined);
    if (/\bconstructor\s*\(\s*\)/.test(source) && !/\.\.\.\s*arguments\b/.test(source)) break;
  }
  return [];
}

export function methodPoints(type: Class, name: MemberName): InjectionPoint[] {
  const label = `${type.name}.${String(name)}()`;
  const method = (type.prototype as Members)[name] as Callable;
  for (const owner of lineage(type)) {
    const types: unknown[] | undefined = Reflect.getOwnMetadata('design:paramtypes', owner.prototype, name);
    const hints = ownMetadata(owner)?.parameters?.get(name);
    if (types || hints) return parameterPoints(method, label, types, hints);
  }
  return parameterPoints(method, label, undefined, undefined);
}

export function propertyPoint(owner: Class, name: MemberName, hint: InjectionHint): InjectionPoint {
  const where = (): string => `the property ${owner.name}.${String(name)}`;
  const type: unknown = Reflect.getOwnMetadata('design:type', owner.prototype, name);
  const recorded = type !== undefined || Reflect.hasOwnMetadata('design:type', owner.prototype, name);
  return toPoint(hint, recorded, type, where);
}

interface Callable {
  readonly length: number;
}

function parameterPoints(
  callable: Callable,
  label: string,
  types: unknown[] | undefined,
  hints: InjectionHint[] | undefined,
): InjectionPoint[] {
  const points: InjectionPoint[] = [];
  const count = Math.max(callable.length, types?.length ?? 0, hints?.length ?? 0);
  const tsyringeTokens = Reflect.getOwnMetadata('injectionTokens', callable);
  const required = callable.length;
  for (let index = 0; index < count; index++) {
    const where = (): string => `parameter ${index + 1}${parameterName(callable, index)} of ${label}`;
    const type = types?.[index];
    const hint = hints?.[index] ?? tsyringeHint(tsyringeTokens?.[index]);
    // `length` stops counting at the first parameter that has a default value.
    const hasDefault = index >= required;
    if (hint || !hasDefault) points.push(toPoint(hint, types !== undefined, type, where));
    else if (isSpecificClass(type)) points.push({ kind: 'bean', key: type, optional: true, where });
    else points.push({ kind: 'nothing', where });
  }
  return points;
}

/** Reads tsyringe's own `@inject` and `@injectAll`, so that classes written for it work unchanged. */
function tsyringeHint(found?: { token: BeanKey; multiple: boolean; isOptional?: boolean }): InjectionHint | undefined {
  if (!found) return undefined;
  return {
    kind: 'bean',
    key: found.token,
    keyGiven: true,
    options: { all: found.multiple, optional: found.isOptional },
  };
}

function toPoint(
  hint: InjectionHint | undefined,
  recorded: boolean,
  type: unknown,
  where: () => string,
): InjectionPoint {
  if (hint?.kind === 'group') return { ...hint, where };
  if (hint?.kind === 'value') {
    return { kind: 'value', expression: hint.expression, type: hint.options.type ?? type, where };
  }
  const key = hint?.keyGiven ? givenKey(hint.key, where) : declaredKey(recorded, type, where);
  const { optional, qualifier, lazy, all } = hint?.options ?? {};
  return { kind: 'bean', key, where, optional, qualifier, lazy, all };
}

function givenKey(given: unknown, where: () => string): BeanKey {
  const key: unknown = typeof given === 'function' && !isClass(given) ? given() : given;
  if (isBeanKey(key)) return key;
  throw new FlexwireError('CTX_UNDEFINED_CLASS', `@Inject on ${where()} was given ${String(key)}. ${CIRCULAR_IMPORT}`);
}

function declaredKey(recorded: boolean, type: unknown, where: () => string): Class {
  if (isSpecificClass(type)) return type;
  if (!recorded) throw new FlexwireError('CTX_NO_METADATA', `No type is recorded for ${where()}. ${NO_METADATA}`);
  if (!isClass(type)) {
    throw new FlexwireError('CTX_UNDEFINED_CLASS', `The type of ${where()} is undefined. ${CIRCULAR_IMPORT}`);
  }
  const { name } = type as Class;
  const remedies: Record<string, string> = {
    Array: 'For all beans of a kind, write @Inject(SomeClass, { all: true }).',
    Object:
      'That is what the compiler writes for an interface, a union or an "import type": name the bean with ' +
      `@Inject(classNameOrToken). It may also be a class that was not loaded yet. ${CIRCULAR_IMPORT}`,
  };
  throw new FlexwireError(
    'CTX_UNKNOWN_TYPE',
    `The type of ${where()} is recorded as ${name}, which identifies no bean. ` +
      (remedies[name] ?? "Use @Value('${some.key}') for a property, or @Inject('beanName') for a bean."),
  );
}

/** Best effort, from the source text: a list with destructuring or calls in it yields no names. */
function parameterName(callable: Callable, index: number): string {
  const source = Function.prototype.toString.call(callable).replace(/\/\*[^]*?\*\/|\/\/.*/g, '');
  const list = (source.startsWith('class') ? /\bconstructor\s*\(([^()[{]*)\)/ : /^[^(]*\(([^()[{]*)\)/).exec(source);
  const name = list?.[1].split(',')[index]?.match(/[\p{ID_Continue}$]+/u)?.[0];
  return name ? ` (${name})` : '';
}

/** One thing to do to an object after its construction, with the values of `points`. */
export type WiringStep = { points: InjectionPoint[] } & (
  | { kind: 'fields' }
  | { kind: 'property'; name: MemberName }
  | { kind: 'method'; name: MemberName }
  | { kind: 'advice'; name: MemberName; use: AdviceUse }
);

/** What the decorators of a class and its superclasses ask for, merged. */
export interface Lifecycle {
  /** Superclass first. */
  postConstruct: MemberName[];
  /** Subclass first. */
  preDestroy: MemberName[];
  listeners: ListenerHint[];
}

const lifecycles = new WeakMap<Class, Lifecycle>();

export function lifecycleOf(type: Class): Lifecycle {
  let lifecycle = lifecycles.get(type);
  if (lifecycle) return lifecycle;
  lifecycle = { postConstruct: [], preDestroy: [], listeners: [] };
  for (const owner of lineage(type)) {
    const { postConstruct, preDestroy, listeners } = ownMetadata(owner) ?? {};
    if (postConstruct) lifecycle.postConstruct = union(postConstruct, lifecycle.postConstruct);
    if (preDestroy) lifecycle.preDestroy = union(lifecycle.preDestroy, preDestroy);
    if (listeners) {
      const redeclared = new Set(lifecycle.listeners.map(({ method }) => method));
      lifecycle.listeners.unshift(...listeners.filter(({ method }) => !redeclared.has(method)));
    }
  }
  lifecycles.set(type, lifecycle);
  return lifecycle;
}

function union(first: MemberName[], second: MemberName[]): MemberName[] {
  return second.length === 0 ? first : [...new Set([...first, ...second])];
}

/** Properties, then advice, then injection methods, which can therefore rely on both. */
export function wiringStepsOf(type: Class): WiringStep[] {
  const steps: WiringStep[] = [];
  const owners = lineage(type);
  let hasAdvice = false;
  let hasMethods = false;
  for (const owner of owners) {
    const metadata = ownMetadata(owner);
    if (!metadata) continue;
    if (metadata.propertyGroup) {
      steps.unshift({ kind: 'fields', points: [{ ...metadata.propertyGroup, where: () => owner.name }] });
    }
    metadata.properties?.forEach((hint, name) => {
      const isRedeclared = owner !== type && steps.some((step) => step.kind === 'property' && step.name === name);
      if (!isRedeclared) steps.push({ kind: 'property', name, points: [propertyPoint(owner, name, hint)] });
    });
    hasAdvice ||= metadata.advice !== undefined;
    hasMethods ||= metadata.injectionMethods !== undefined;
  }
  if (hasAdvice) steps.push(...adviceSteps(type, owners));
  if (hasMethods) steps.push(...methodSteps(type));
  return steps;
}

function methodSteps(type: Class): WiringStep[] {
  const metadata = inheritedMetadata(type).reverse();
  return [...new Set(metadata.flatMap(({ injectionMethods = [] }) => injectionMethods))]
    .filter((name) => !metadata.some(({ beanMethods }) => beanMethods?.has(name)))
    .map((name) => ({ kind: 'method', name, points: methodPoints(type, name) }));
}

export function isAdviceClass(advice: AdviceUse['advice']): advice is Extract<AdviceUse['advice'], Class> {
  return isClass(advice) && ('invoke' in advice.prototype || /^class\b/.test(Function.prototype.toString.call(advice)));
}

/** Innermost first. Advice that a method declares again replaces that of its class or of an overridden method. */
function adviceSteps(type: Class, owners: Class[]): WiringStep[] {
  const declared = (member: MemberName | undefined): AdviceUse[][] =>
    owners.map((owner) => ownMetadata(owner)?.advice?.get(member) ?? []);

  return methodNames(owners).flatMap((name) => {
    const levels = [...declared(name), ...(isContainerMethod(type, name) ? [] : declared(undefined))];
    const uses: AdviceUse[] = [];
    for (const level of levels) {
      uses.push(...level.filter(({ advice }) => !uses.some((use) => use.advice === advice)).reverse());
    }
    if (uses.length > 0 && owners.some((owner) => ownMetadata(owner)?.beanMethods?.has(name))) {
      throw new FlexwireError(
        'CTX_INVALID_ADVICE',
        `${type.name}.${String(name)} is a @Bean method, which cannot be advised. Advise the methods of its result.`,
      );
    }
    const where = (): string => `the advice on ${type.name}.${String(name)}()`;
    return uses.map((use): WiringStep => {
      const points: InjectionPoint[] = isAdviceClass(use.advice) ? [{ kind: 'bean', key: use.advice, where }] : [];
      return { kind: 'advice', name, use, points };
    });
  });
}

function methodNames(owners: Class[]): MemberName[] {
  const names = owners.flatMap(({ prototype }) =>
    Reflect.ownKeys(prototype).filter(
      (name) => name !== 'constructor' && typeof Object.getOwnPropertyDescriptor(prototype, name)?.value === 'function',
    ),
  );
  return [...new Set(names)];
}
