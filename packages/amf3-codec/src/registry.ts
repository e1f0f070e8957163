import { ArrayCollection, ArrayList, ObjectProxy } from './actionscript/collections.js';
import { tagOf } from './actionscript/typed-object.js';
import { AmfError, quote } from './errors.js';

/** Any class, whatever its constructor takes and however visible that is. */
export type Class<T extends object = object> = { readonly prototype: T; readonly name: string };

/** Stands between a class and the wire. `Wire` is what travels in place of an instance. */
export interface Converter<T, Wire = unknown> {
  /** Gives what to send. Return the instance itself to send it in the ordinary way. */
  encode?(instance: T): unknown;
  /** Builds an instance from what a client sent. That is outside input, so check it. */
  decode?(wire: Wire): T;
}

/** The directions in which a property is left out. Both are true unless set. */
export interface IgnoreOptions {
  /** Never send it. */
  onSerialization?: boolean;
  /** Never take it from a client. */
  onDeserialization?: boolean;
}

/** How the instances of a registered class travel. */
export interface RemoteClassOptions<T = object> {
  /** The only properties that travel, in either direction. Anything else that a client sends is dropped. */
  fields?: readonly string[];
  /** Properties to leave out, as `@AmfIgnore` does: a list for both directions, or the directions by name. */
  ignore?: readonly string[] | Readonly<Record<string, IgnoreOptions>>;
  /** Also sends getters that have no setter. */
  includeReadOnly?: boolean;
  /**
   * Receives NaN, which is what an unset Number is in Flex, as null, and sends null as NaN where the member is known to
   * be a number: from its ORM, its decorator's metadata or its initial value. A list names further such members.
   */
  nullAsNaN?: boolean | readonly string[];
  /** Sends the class under the alias, but never builds it from input. Any number of such classes may share an alias. */
  sendOnly?: boolean;
  /** Gives the properties to send under the alias, and builds an instance from those received. */
  converter?: Converter<T, Record<string, unknown>>;
}

/** What was declared about one class, without what it inherits. */
export interface Declaration {
  alias?: string;
  /** One of Flex's own classes. */
  flex?: boolean;
  /** Has an alias under which it may be built from input. */
  received?: boolean;
  fields?: readonly string[];
  includeReadOnly?: boolean;
  nullAsNaN?: boolean | readonly string[];
  converter?: Converter<object>;
  readonly notSent: Set<string>;
  readonly notReceived: Set<string>;
}

export const ARRAY_COLLECTION = 'flex.messaging.io.ArrayCollection';
export const ARRAY_LIST = 'flex.messaging.io.ArrayList';
export const OBJECT_PROXY = 'flex.messaging.io.ObjectProxy';

const PRIMITIVES = new Set<unknown>([String, Boolean, BigInt]);

const declarations = new WeakMap<object, Declaration>();
const declared: WeakRef<object>[] = [];
const classesByAlias = new Map<string, Class>();
const listeners: (() => void)[] = [];

/** Calls `forget` whenever a declaration changes, so that nothing derived from the old ones is kept. */
export function onRegistryChange(forget: () => void): void {
  listeners.push(forget);
}

export function declarationOf(prototype: object): Declaration | undefined {
  return declarations.get(prototype);
}

/** The prototypes of all classes about which anything was declared. */
export function declaredPrototypes(): object[] {
  return declared.flatMap((reference) => reference.deref() ?? []);
}

export function classOfAlias(alias: string): Class | undefined {
  return classesByAlias.get(alias);
}

function declare(prototype: object): Declaration {
  for (const forget of listeners) forget();
  if (!declarations.has(prototype)) declared.push(new WeakRef(prototype));
  const declaration = declarations.get(prototype) ?? { notSent: new Set(), notReceived: new Set() };
  declarations.set(prototype, declaration);
  return declaration;
}

function checkClass(type: Class, caller: string): void {
  if (typeof type === 'function' && (type as Class).prototype && (type as unknown) !== Object) return;
  throw new AmfError('AMF_INVALID_ARGUMENT', `${caller} needs a class. If it is undefined, look for a circular import`);
}

/**
 * The wire carries only the alias, so one class receives it. A class of the same name (a reloaded module) or a
 * subclass takes over; anything else is a mistake.
 */
function claim(alias: string, type: Class): void {
  const holder = classesByAlias.get(alias);
  if (holder && holder !== type) {
    const extendsHolder = Object.prototype.isPrototypeOf.call(holder.prototype, type.prototype);
    if (declarations.get(holder.prototype)?.flex || (!extendsHolder && holder.name !== type.name)) {
      throw new AmfError(
        'AMF_DUPLICATE_ALIAS',
        `${holder.name} and ${type.name} both claim the alias ${quote(alias)}. ` +
          `Give ${type.name} another alias, or { sendOnly: true } if clients never send it`,
      );
    }
    if (!extendsHolder && String(holder) !== String(type)) {
      process.emitWarning(
        `Two different classes named ${type.name} claim the alias ${quote(alias)}; it now decodes to the later one.`,
        { code: 'AMF_DUPLICATE_ALIAS' },
      );
    }
  }
  classesByAlias.set(alias, type);
}

function ignore(declaration: Declaration, name: string, options: IgnoreOptions = {}): void {
  if (options.onSerialization ?? true) declaration.notSent.add(name);
  if (options.onDeserialization ?? true) declaration.notReceived.add(name);
}

/**
 * Does what `@RemoteClass` does, for a class that you cannot decorate. A class may be registered under several
 * aliases: it is received under each, and sent under the last.
 *
 * @throws {AmfError} `AMF_DUPLICATE_ALIAS` if an unrelated class has the alias.
 */
export function registerClassAlias<T extends object>(
  alias: string,
  type: Class<T>,
  options: RemoteClassOptions<T> = {},
): void {
  checkClass(type, 'registerClassAlias()');
  if (typeof alias !== 'string' || alias === '') {
    throw new AmfError('AMF_INVALID_ARGUMENT', `${type.name} needs the alias of its ActionScript class, as a string`);
  }
  const { nullAsNaN } = options;
  if (nullAsNaN !== undefined && typeof nullAsNaN !== 'boolean' && !Array.isArray(nullAsNaN)) {
    throw new AmfError('AMF_INVALID_ARGUMENT', `nullAsNaN of ${type.name} must be true, false or a list of names`);
  }
  if (!options.sendOnly) claim(alias, type);
  const declaration = declare(type.prototype);
  declaration.alias = alias;
  declaration.received ||= !options.sendOnly;
  if (options.fields) declaration.fields = [...options.fields];
  if (options.converter) declaration.converter = options.converter as Converter<object>;
  declaration.includeReadOnly = options.includeReadOnly ?? declaration.includeReadOnly;
  declaration.nullAsNaN = nullAsNaN ?? declaration.nullAsNaN;
  if (Array.isArray(options.ignore)) for (const name of options.ignore) ignore(declaration, name);
  else for (const [name, directions] of Object.entries(options.ignore ?? {})) ignore(declaration, name, directions);
}

/**
 * Pairs a class with the ActionScript class that has `[RemoteClass(alias="…")]`. Only such classes are ever built
 * from input, by calling the constructor with no arguments and assigning what was sent.
 *
 * @example
 * \@RemoteClass('flex.samples.product.Product')
 * class Product { productId = 0; name = ''; }
 */
export function RemoteClass<T extends object = object>(
  alias: string,
  options?: RemoteClassOptions<T>,
): (type: Class<T>) => void {
  if (typeof alias !== 'string') {
    throw new AmfError('AMF_INVALID_ARGUMENT', "@RemoteClass needs an alias: write @RemoteClass('com.example.Name')");
  }
  return (type) => registerClassAlias(alias, type, options);
}

/**
 * Sends the instances of a class and its subclasses as another value, such as a percentage as a string. `decode` is used
 * where a remote method declares a parameter of the class.
 *
 * @throws {AmfError} `AMF_INVALID_ARGUMENT` for `Number`, `String` and the other primitives.
 */
export function registerConverter<T extends object, Wire = unknown>(
  type: Class<T>,
  converter: Converter<T, Wire>,
): void {
  checkClass(type, 'registerConverter()');
  if (type.prototype === Number.prototype) {
    throw new AmfError(
      'AMF_INVALID_ARGUMENT',
      'Number cannot have a converter, which works on objects only. Convert the class that holds the value, ' +
        'or give it { nullAsNaN: true } to exchange null and NaN',
    );
  }
  if (PRIMITIVES.has(type)) {
    process.emitWarning(
      `The converter of ${type.name} is not used for primitive values. Convert the class that holds them.`,
      { code: 'AMF_INVALID_ARGUMENT' },
    );
  }
  if (typeof converter?.encode !== 'function' && typeof converter?.decode !== 'function') {
    throw new AmfError('AMF_INVALID_ARGUMENT', `the converter of ${type.name} needs an encode or a decode function`);
  }
  declare(type.prototype).converter = converter as Converter<object>;
}

/**
 * Keeps a field or accessor off the wire, in this class and its subclasses.
 *
 * @example
 * \@AmfIgnore() passwordHash = '';
 * \@AmfIgnore({ onSerialization: false }) createdAt = new Date(); // sent, but never received
 */
export function AmfIgnore(options?: IgnoreOptions): (prototype: object, name: string) => void {
  return (prototype, name) => {
    if (typeof prototype !== 'object' || typeof name !== 'string') {
      throw new AmfError(
        'AMF_INVALID_ARGUMENT',
        '@AmfIgnore() belongs on an instance field or accessor, and needs "experimentalDecorators" in tsconfig.json',
      );
    }
    ignore(declare(prototype), name, options);
  };
}

/** The alias under which a value travels, whether it is an instance of a registered class or inert data. */
export function aliasOf(value: unknown): string | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  const tag = tagOf(value);
  return declarations.get(Object.getPrototypeOf(value))?.alias ?? (typeof tag === 'string' ? tag : undefined);
}

export function registerFlexClass(alias: string, type: Class): void {
  registerClassAlias(alias, type);
  declare(type.prototype).flex = true;
}

registerFlexClass(ARRAY_COLLECTION, ArrayCollection);
registerFlexClass(ARRAY_LIST, ArrayList);
registerFlexClass(OBJECT_PROXY, ObjectProxy);
