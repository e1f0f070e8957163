import { isBeanKey, type BeanKey } from '../../bean-key.js';
import type { InjectOptions } from '../../decorators/injection.js';
import { ownMetadata, type GroupHint, type InjectionHint } from '../../decorators/metadata.js';
import { FlexwireError } from '../../errors.js';
import {
  isClass,
  isSpecificClass,
  isStandIn,
  lineage,
  type Class,
  type MemberName,
  type Members,
} from '../../reflection.js';
import { delayed } from '../container.js';

export interface BeanPoint extends InjectOptions {
  kind: 'bean';
  key: BeanKey;
  /** From tsyringe's `@injectWithTransform`. */
  transform?: Transform;
}

export interface Transform {
  readonly transformer: BeanKey;
  readonly args: readonly unknown[];
}

type Wanted = BeanPoint | { kind: 'value'; expression: string; type: unknown } | GroupHint | { kind: 'nothing' };

/** A parameter or property, and what belongs in it. `where` names it in errors, and is computed only for them. */
export type InjectionPoint = Wanted & { where(): string };

const NO_METADATA =
  'or it was compiled without decorator metadata, as esbuild and tsx do. Compile with tsc or swc and ' +
  '"emitDecoratorMetadata", or name the dependency: @Inject(SomeClass).';

const CIRCULAR_IMPORT =
  'A circular import leaves a class undefined while the files load. Break the cycle of imports, or defer the ' +
  'look-up: @Inject(() => SomeClass).';

export function constructorPoints(type: Class): InjectionPoint[] {
  for (const owner of lineage(type)) {
    const types: unknown[] | undefined = Reflect.getOwnMetadata('design:paramtypes', owner);
    const hints = ownMetadata(owner)?.parameters?.get(undefined);
    if (types || hints || Reflect.hasOwnMetadata('injectionTokens', owner)) {
      return parameterPoints(owner, `${owner.name}'s constructor`, types, hints);
    }
    if (isStandIn(owner)) continue;
    const source = Function.prototype.toString.call(owner);
    // Node's old-style base classes, such as EventEmitter, take only options.
    if (owner !== type && !source.startsWith('class')) break;
    // A stereotype would have a scan make a bean of the base class, which may be abstract.
    if (owner.length > 0 && owner !== type) {
      throw new FlexwireError(
        'CTX_NO_METADATA',
        `No type is recorded for the parameters of ${owner.name}'s constructor, which ${type.name} inherits. Either ` +
          `${owner.name} has no decorator (write @Inject() before a parameter, or give ${type.name} a constructor), ${NO_METADATA}`,
      );
    }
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
    const hint = hints?.[index];
    // `length` stops counting at the first parameter that has a default value.
    const hasDefault = index >= required;
    if (!hint && tsyringeTokens?.[index]) points.push(tsyringePoint(tsyringeTokens[index], where));
    else if (hint || !hasDefault) points.push(toPoint(hint, types !== undefined, type, where));
    else if (isSpecificClass(type)) points.push({ kind: 'bean', key: type, optional: true, where });
    else points.push({ kind: 'nothing', where });
  }
  return points;
}

/** What tsyringe's parameter decorators record. */
interface TsyringeHint {
  token: unknown;
  multiple?: boolean;
  isOptional?: boolean;
  transform?: BeanKey;
  transformArgs?: unknown[];
}

/** Reads tsyringe's own `@inject` and its relatives, so that classes written for it work unchanged. */
function tsyringePoint(hint: TsyringeHint, where: () => string): InjectionPoint {
  const later = delayed(hint.token);
  return {
    kind: 'bean',
    key: givenKey(later?.() ?? hint.token, where),
    where,
    all: hint.multiple,
    optional: hint.isOptional,
    lazy: later !== undefined,
    transform:
      hint.transform === undefined ? undefined : { transformer: hint.transform, args: hint.transformArgs ?? [] },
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
  if (!recorded) {
    throw new FlexwireError(
      'CTX_NO_METADATA',
      `No type is recorded for ${where()}. Either the class has no decorator (add @Component()), ${NO_METADATA}`,
    );
  }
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
