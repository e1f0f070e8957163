import { types } from 'node:util';
import { ArrayCollection, ArrayList, Dictionary, ObjectProxy, Vector } from '../actionscript/collections.js';
import type { Externalizable } from '../actionscript/externalizable.js';
import { typedObject } from '../actionscript/typed-object.js';
import { Xml, XmlDocument } from '../actionscript/xml.js';
import { unsupportedValue } from '../errors.js';
import { AbstractMessage } from '../messages/messages.js';
import { ARRAY_COLLECTION, ARRAY_LIST, declarationOf, onRegistryChange } from '../registry.js';
import { isRootPrototype, MemberRules } from './member-rules.js';
import { ShapeCache } from './shape-cache.js';
import { isMethod, Shape } from './shape.js';

/** The sorts of object that the encoders tell apart. */
export type Kind =
  | 'plain'
  | 'instance'
  | 'message'
  | 'externalizable'
  | 'array'
  | 'collection'
  | 'proxy'
  | 'vector'
  | 'dictionary'
  | 'date'
  | 'bytes'
  | 'xml';

/** How the objects with one prototype are sent. */
export class ClassInfo {
  readonly kind: Kind;
  /** Empty for a class that travels as an anonymous object. */
  readonly alias: string;
  /** False for a class with an alias of the application's, which only its full form can carry. */
  readonly isFlex: boolean;
  /** Gives the value that is sent in an object's place, for converters and for JavaScript types that Flash lacks. */
  readonly substitute: ((value: never) => unknown) | undefined;
  private readonly rules: MemberRules;
  private readonly inherited: readonly string[];
  private readonly shapes = new ShapeCache<Shape>();

  constructor(prototype: object, sample: object) {
    this.rules = new MemberRules(prototype);
    const declaration = declarationOf(prototype);
    this.alias = declaration?.alias ?? inheritedAlias(sample);
    this.isFlex = declaration?.alias === undefined || declaration.flex === true;
    this.kind = isRootPrototype(prototype) ? 'plain' : kindOf(sample, this.alias);
    this.substitute = this.converterSubstitute() ?? (this.kind === 'instance' ? builtInSubstitute(sample) : undefined);
    const isError = types.isNativeError(sample) || sample instanceof Error;
    this.inherited = isError ? ['name', 'message', ...this.rules.accessors] : this.rules.accessors;
    if (isError) this.rules.withhold('stack');
  }

  shapeOf(object: object): Shape {
    const { latest } = this.shapes;
    return latest !== undefined && latest.recognises(object) ? latest : this.findShape(object);
  }

  private findShape(object: object): Shape {
    const keys = Object.keys(object);
    return this.shapes.find(keys, (shape) => shape.fits(object)) ?? this.addShape(object, keys);
  }

  private addShape(object: object, keys: string[]): Shape {
    const { rules, alias } = this;
    const holdsMethod = keys.map((key) => (rules.sends(key) ? isMethod(object, key) : undefined));
    const names = keys.filter((_, i) => holdsMethod[i] === false);
    for (const name of this.inherited) if (rules.sends(name) && !names.includes(name)) names.push(name);
    return this.shapes.add(new Shape(alias, keys, names, holdsMethod, alias !== ''));
  }

  private converterSubstitute(): ((value: object) => unknown) | undefined {
    const { converter } = this.rules;
    if (!converter?.encode) return undefined;
    return (value) => {
      const wire = converter.encode?.(value);
      const isData = typeof wire === 'object' && wire !== null && isRootPrototype(Object.getPrototypeOf(wire));
      if (!isData || this.alias === '') return wire;
      return typedObject(this.alias, Object.fromEntries(Object.entries(wire).filter(([key]) => this.rules.sends(key))));
    };
  }
}

let infos = new WeakMap<object, ClassInfo>();
let latestPrototype: object | undefined;
let latestInfo: ClassInfo;

onRegistryChange(() => {
  infos = new WeakMap();
  latestPrototype = undefined;
});

export function classInfoOf(value: object): ClassInfo {
  const prototype: object = Object.getPrototypeOf(value) ?? Object.prototype;
  if (prototype === latestPrototype) return latestInfo;
  let info = infos.get(prototype);
  if (info === undefined) infos.set(prototype, (info = new ClassInfo(prototype, value)));
  latestPrototype = prototype;
  return (latestInfo = info);
}

/** Subclasses of Flex's own classes travel as what they extend. An application's alias is not inherited. */
function inheritedAlias(sample: object): string {
  if (sample instanceof ArrayCollection) return ARRAY_COLLECTION;
  if (sample instanceof ArrayList) return ARRAY_LIST;
  for (let link = sample; link instanceof AbstractMessage; link = Object.getPrototypeOf(link)) {
    const declaration = declarationOf(link);
    if (declaration?.flex) return declaration.alias ?? '';
  }
  return '';
}

/** Built-in types are recognised by `util.types`, because their classes differ from realm to realm. */
function kindOf(sample: object, alias: string): Kind {
  if (alias !== '' && typeof (sample as Partial<Externalizable>).writeExternal === 'function') return 'externalizable';
  if (sample instanceof ArrayCollection || sample instanceof ArrayList) return 'collection';
  if (sample instanceof Vector) return 'vector';
  if (Array.isArray(sample)) return 'array';
  if (sample instanceof AbstractMessage) return 'message';
  if (sample instanceof ObjectProxy) return 'proxy';
  if (sample instanceof Dictionary) return 'dictionary';
  if (sample instanceof Xml || sample instanceof XmlDocument) return 'xml';
  if (types.isDate(sample)) return 'date';
  return types.isUint8Array(sample) ? 'bytes' : 'instance';
}

function builtInSubstitute(sample: object): ((value: never) => unknown) | undefined {
  if (types.isSet(sample)) return (set: Set<unknown>) => [...set];
  if (types.isMap(sample)) return fromMap;
  if (types.isBoxedPrimitive(sample)) return (boxed: object) => boxed.valueOf();
  if (types.isAnyArrayBuffer(sample)) return (buffer: ArrayBuffer) => new Uint8Array(buffer);
  if (types.isDataView(sample) || types.isUint8ClampedArray(sample)) {
    return (view: DataView) => new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
  }
  if (types.isBigInt64Array(sample) || types.isBigUint64Array(sample)) return (items: BigInt64Array) => [...items];
  if (types.isTypedArray(sample)) {
    const isFloat = types.isFloat32Array(sample) || types.isFloat64Array(sample);
    const isUnsigned = types.isUint16Array(sample) || types.isUint32Array(sample);
    return (items: Int32Array) => Vector.typed(isFloat ? 'Number' : isUnsigned ? 'uint' : 'int', items);
  }
  if (types.isPromise(sample)) return refuse('a Promise cannot be sent; await it first');
  if (types.isWeakMap(sample) || types.isWeakSet(sample)) return refuse('a WeakMap or WeakSet cannot be listed');
  if (Symbol.toStringTag in sample && typeof (sample as Partial<Iterator<unknown>>).next === 'function') {
    return refuse('an iterator cannot be sent; collect it into an array first');
  }
  return undefined;
}

function fromMap(map: Map<unknown, unknown>): object {
  for (const key of map.keys()) if (typeof key !== 'string') return new Dictionary(map);
  return Object.fromEntries(map as Map<string, unknown>);
}

function refuse(reason: string): () => never {
  return () => {
    throw unsupportedValue(reason);
  };
}
