import type { DecodeState } from '../decode-state.js';
import { AmfError, asAmfError, quote } from '../errors.js';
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
  private readonly rules: MemberRules;
  private readonly plans = new ShapeCache<ReadPlan>();
  /** How many fields a fresh instance has; -1 until one was made. */
  weight = -1;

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
        this.weight = Object.keys(instance).length;
      }
      return instance;
    } catch (error) {
      throw asAmfError(error, `calling the constructor of ${this.type.name} with no arguments`);
    }
  }

  receives(key: string): boolean {
    return this.rules.receives(key);
  }

  passesToConverter(key: string): boolean {
    return this.rules.admits(key);
  }

  set(target: object, key: string, value: unknown): void {
    if (!this.rules.receives(key)) return;
    try {
      setOwn(target, key, value);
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
    if (++this.uses === USES_BEFORE_COMPILING) this.compile();
    for (let i = 0; i < keys.length; i++) binding.set(instance, keys[i], source.value());
    return instance;
  }

  private compile(): void {
    // Numeric keys need the care that setOwn takes.
    if (this.keys.some(startsWithDigit)) return;
    this.keys = this.keys.map(interned);
    const names = this.keys.map((key) => (this.binding.receives(key) ? key : undefined));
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

/** The function that builds `type` from a value such as a string, if it has a converter and no alias. */
export function converterFor(type: unknown): ((wire: unknown) => unknown) | undefined {
  const declaration = typeof type === 'function' ? declarationOf(type.prototype) : undefined;
  return declaration && declaration.alias === undefined ? bindingOfClass(type as Class).decode : undefined;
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
  for (const key of Object.keys(data)) if (binding.receives(key)) binding.set(instance, key, member(key, instance));
  return instance;
}
