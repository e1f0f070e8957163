// The classes and methods of one block of bytecode.
import {
  ANY_NAME,
  type Constant,
  type ConstantPool,
  type Name,
  constantOf,
  listOf,
  readConstantPool,
} from './constant-pool.js';
import { type Budget, Cursor } from './cursor.js';

export interface Trait {
  readonly name: Name;
  readonly kind: (typeof TRAIT_KINDS)[number];
  readonly type: Name;
  readonly value?: Constant;
  readonly method?: number;
  readonly isTransient: boolean;
}

export interface ScriptClass {
  readonly name: Name;
  readonly superclass: Name;
  readonly interfaces: readonly Name[];
  readonly traits: readonly Trait[];
  readonly statics: readonly Trait[];
}

export interface Method {
  readonly code: Buffer;
  /** Undefined for a closure, and for the code around classes. */
  readonly owner?: ScriptClass;
}

export interface Bytecode {
  readonly pool: ConstantPool;
  readonly classes: readonly ScriptClass[];
  /** By their numbers. */
  readonly methods: ReadonlyMap<number, Method>;
}

const TRAIT_KINDS = ['variable', 'method', 'getter', 'setter', 'class', 'function', 'constant'] as const;
const MAJOR_VERSION = 46;
const [HAS_OPTIONAL, HAS_PARAMETER_NAMES, HAS_PROTECTED_NAMESPACE, HAS_METADATA] = [0x08, 0x80, 0x08, 0x40];

export function readBytecode(bytes: Buffer, budget: Budget): Bytecode {
  const input = new Cursor(bytes, 'its bytecode');
  input.uint16();
  const version = input.uint16();
  if (version !== MAJOR_VERSION) input.fail(`has the unknown version ${version}`);
  const pool = readConstantPool(input, budget);
  const list = <T>(read: () => T, count?: number): T[] => listOf(input, budget, read, count);
  const skip = (count: number): void => {
    budget.spend(count);
    while (count-- > 0) input.varint();
  };
  const name = (): Name => pool.names[input.varint()] ?? ANY_NAME;

  const returnTypes = list(() => {
    const [parameters, returns] = [input.varint(), name()];
    skip(parameters + 1);
    const flags = input.byte();
    if (flags & HAS_OPTIONAL) skip(input.varint() * 2);
    if (flags & HAS_PARAMETER_NAMES) skip(parameters);
    return returns;
  });
  const metadata = list(() => {
    const tag = pool.strings[input.varint()];
    skip(input.varint() * 2);
    return tag;
  });
  const trait = (): Trait => {
    const [traitName, flags] = [name(), input.byte()];
    const kind = TRAIT_KINDS[flags & 0x0f] ?? input.fail('has a member of an unknown kind');
    skip(1);
    let details: Pick<Trait, 'type' | 'value' | 'method'>;
    if (kind === 'variable' || kind === 'constant') {
      const [type, index] = [name(), input.varint()];
      details = { type, value: index ? constantOf(pool, input.byte(), index) : undefined };
    } else {
      const index = input.varint();
      details = kind === 'class' ? { type: ANY_NAME } : { type: returnTypes[index] ?? ANY_NAME, method: index };
    }
    const tags = flags & HAS_METADATA ? list(() => metadata[input.varint()]) : [];
    return { name: traitName, kind, ...details, isTransient: tags.includes('Transient') };
  };

  const instances = list(() => {
    const head = { name: name(), superclass: name() };
    if (input.byte() & HAS_PROTECTED_NAMESPACE) skip(1);
    return { ...head, interfaces: list(name), initializer: input.varint(), traits: list(trait) };
  });
  const owners = new Map<number | undefined, ScriptClass>();
  const classes = instances.map(({ initializer, ...instance }) => {
    const staticInitializer = input.varint();
    const owner = { ...instance, statics: list(trait) };
    const members = [...owner.traits, ...owner.statics].map(({ method }) => method);
    for (const method of [initializer, staticInitializer, ...members]) owners.set(method, owner);
    return owner;
  });
  // The scripts.
  list(() => [input.varint(), list(trait)]);

  const methods = list((): [number, Method] => {
    const index = input.varint();
    // The sizes of its stacks, then its code, its exception handlers and the variables of its activation.
    skip(4);
    const code = input.take(input.varint());
    skip(input.varint() * 5);
    list(trait);
    return [index, { code, owner: owners.get(index) }];
  });
  return { pool, classes, methods: new Map(methods) };
}
