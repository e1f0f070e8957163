import type { DecodeState } from '../decode-state.js';
import { AmfError, asAmfError, quote } from '../errors.js';
import type { Orm } from '../libraries/orm.js';
import { ormOf } from '../libraries/recognition.js';
import { valueBuilder } from '../libraries/value-types.js';
import { setOwn, startsWithDigit, type Members } from '../own-members.js';
import { type Class, declarationOf, onRegistryChange } from '../registry.js';
import { compileReader, type InstanceReader, interned, USES_BEFORE_COMPILING, type ValueSource } from './compile.js';
import { MemberRules } from './member-rules.js';
import { ShapeCache } from './shape-cache.js';

/** Builds the instances of one registered class. */
export class ClassBinding {
  readonly isFlex: boolean;
  /** The converter's way to build an instance from data, which replaces constructing and assigning. */
  readonly decode: ((wire: unknown) => object) | undefined;
  /** Builds an instance from a value that is no typed object. */
  readonly fromValue: ((wire: unknown) => unknown) | undefined;
  private readonly rules: MemberRules;
  private readonly plans = new ShapeCache<ReadPlan>();
  /** How many fields a fresh instance has; -1 until one was made. */
  weight = -1;
  /** Known once an instance was made. */
  private orm: Orm | undefined = undefined;

  constructor(readonly type: Class) {
    const declaration = declarationOf(type.prototype);
    this.isFlex = declaration?.flex ?? false;
    this.rules = new MemberRules(type.prototype);
    // An inherited converter would build the parent class, so only the class's own one reads.
    const converter = declaration?.converter;
    this.decode =
      converter?.decode &&
      ((wire) => {
        try {
          return converter.decode?.(wire) as object;
        } catch (error) {
          throw asAmfError(error, `the converter of ${type.name}`);
        }
      });
    this.fromValue = this.decode ?? valueBuilder(type);
  }

  create(state?: DecodeState): object {
    const instance = this.construct();
    state?.countOverhead(this.weight);
    return instance;
  }

  private construct(): object {
    try {
      const instance = new (this.type as unknown as new () => object)();
      if (this.weight < 0) {
        this.rules.inspect(instance);
        this.orm = ormOf(instance);
        this.weight = Object.keys(instance).length;
      }
      return instance;
    } catch (error) {
      throw asAmfError(error, `calling the constructor of ${this.type.name} with no arguments`);
    }
  }

  /** Whether what a client sends is simply assigned, as a compiled reader does. */
  get assignsDirectly(): boolean {
    return !this.orm && !this.rules.nullAsNaN && this.rules.lazyRelations.length === 0;
  }

  receives(target: object, key: string): boolean {
    return this.orm ? this.rules.receivesColumn(this.orm, target, key) : this.rules.receives(key);
  }

  /** Whether a value must reach `set` as it came, because the member's declared type is not what is assigned. */
  takesAsSent(target: object, key: string, value: unknown): boolean {
    if (this.rules.nullAsNaN && Number.isNaN(value)) return true;
    const isRelation = this.orm?.isRelation?.(target, key) ?? this.rules.lazyRelations.includes(key);
    return isRelation && (typeof value !== 'object' || Array.isArray(value));
  }

  passesToConverter(key: string): boolean {
    return this.rules.admits(key);
  }

  set(target: object, key: string, value: unknown): void {
    if (!this.receives(target, key)) return;
    const { rules, orm } = this;
    if (rules.nullAsNaN && Number.isNaN(value)) value = null;
    // A client sends null for a relation that it never got, and saving that would cut the row off from it.
    if (value === null && rules.lazyRelations.includes(key)) return;
    try {
      if (orm) orm.assign(target, key, value);
      else setOwn(target, key, value);
    } catch (error) {
      throw asAmfError(error, `setting ${quote(key)} of ${this.type.name}`);
    }
  }

  planFor(keys: readonly string[]): ReadPlan {
    return this.plans.find(keys) ?? this.plans.add(new ReadPlan(this, keys));
  }
}

/** Reads the instances of one class whose properties come in one order. */
export class ReadPlan {
  private compiled: InstanceReader | undefined = undefined;
  private uses = 0;

  constructor(
    private readonly binding: ClassBinding,
    public keys: readonly string[],
  ) {}

  read(source: ValueSource, state: DecodeState): object {
    const { binding, keys } = this;
    if (this.compiled !== undefined) {
      state.countOverhead(binding.weight);
      try {
        return this.compiled(source);
      } catch (error) {
        throw asAmfError(error, `building ${binding.type.name}`);
      }
    }
    const instance = source.remember(binding.create(state));
    if (++this.uses === USES_BEFORE_COMPILING) this.compile(instance);
    for (let i = 0; i < keys.length; i++) binding.set(instance, keys[i], source.value());
    return instance;
  }

  private compile(sample: object): void {
    // Numeric keys need the care that setOwn takes.
    if (this.keys.some(startsWithDigit) || !this.binding.assignsDirectly) return;
    this.keys = this.keys.map(interned);
    const names = this.keys.map((key) => (this.binding.receives(sample, key) ? key : undefined));
    this.compiled = compileReader(this.binding.type as unknown as new () => object, names);
  }
}

let bindings = new WeakMap<Class, ClassBinding>();

onRegistryChange(() => (bindings = new WeakMap()));

export function bindingOfClass(type: Class): ClassBinding {
  let binding = bindings.get(type);
  if (binding === undefined) bindings.set(type, (binding = new ClassBinding(type)));
  return binding;
}

/** Whether `type` itself was registered by the application, and may be built from input. */
export function isRemoteClass(type: unknown): boolean {
  const declaration = typeof type === 'function' ? declarationOf(type.prototype) : undefined;
  return declaration?.received === true && !declaration.flex;
}

/** The function that builds `type` from a value such as a string, if it has no alias but a converter, or is a value type. */
export function converterFor(type: unknown): ((wire: unknown) => unknown) | undefined {
  if (typeof type !== 'function' || declarationOf(type.prototype)?.alias !== undefined) return undefined;
  return type.prototype ? bindingOfClass(type).fromValue : undefined;
}

/**
 * Builds a registered class from untyped data by the rules of decoding.
 *
 * @param convert Maps each member that the class accepts. For a class with a converter, `target` is its prototype.
 * @param created Sees the instance before it is filled, so that cycles can be closed; after, if a converter builds it.
 */
export function instantiate(
  type: Class,
  data: object,
  convert?: (value: unknown, key: string, target: object) => unknown,
  created?: (instance: object) => void,
): object {
  if (!declarationOf(type.prototype)?.received) {
    throw new AmfError(
      'AMF_INVALID_ARGUMENT',
      `${type.name} is not built from input, because it is sendOnly or has no @RemoteClass`,
    );
  }
  const binding = bindingOfClass(type);
  const member = (key: string, target: object): unknown =>
    convert ? convert((data as Members)[key], key, target) : (data as Members)[key];

  if (binding.decode) {
    const accepted = {};
    for (const key of Object.keys(data)) {
      if (binding.passesToConverter(key)) setOwn(accepted, key, member(key, type.prototype));
    }
    const converted = binding.decode(accepted);
    created?.(converted);
    return converted;
  }
  const instance = binding.create();
  created?.(instance);
  for (const key of Object.keys(data)) {
    if (!binding.receives(instance, key)) continue;
    const value = (data as Members)[key];
    binding.set(instance, key, binding.takesAsSent(instance, key, value) ? value : member(key, instance));
  }
  return instance;
}
