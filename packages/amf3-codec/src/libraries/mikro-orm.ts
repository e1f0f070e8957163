import { unsupportedValue } from '../errors.js';
import { type Members, setOwn } from '../own-members.js';
import { isUnsetKey, type Orm } from './orm.js';
import { hasMethods, isObject, isPlain } from './probes.js';

interface Property {
  readonly name: string;
  readonly kind?: string;
  readonly runtimeType?: string;
  readonly serializedName?: string;
  readonly serializer?: unknown;
  readonly primary?: boolean;
  readonly autoincrement?: boolean;
  readonly mapToPk?: boolean;
  readonly ref?: boolean;
  readonly targetMeta?: { readonly className: string; readonly primaryKeys: readonly string[] };
}

interface Entity {
  readonly __meta?: { readonly properties?: Record<string, Property>; readonly serializedPrimaryKey?: string };
  readonly __factory: { createReference(className: string, key: unknown, options: object): Entity };
  readonly __helper?: {
    readonly __initialized?: boolean;
    readonly __populated?: boolean;
    __serializationContext?: Hints;
    getPrimaryKey?(): unknown;
    toObject?(): Members;
    toReference(): unknown;
  };
}

/** What the query that loaded an entity asked for. */
interface Hints {
  readonly populate?: readonly { readonly all?: boolean; readonly children?: readonly unknown[] }[];
  readonly fields?: Iterable<string>;
  readonly exclude?: readonly string[];
}

interface Collection {
  isInitialized(): boolean;
  getItems(check: boolean): unknown[];
  add(items: unknown[]): void;
}

const TO_ONE = new Set<unknown>(['m:1', '1:1']);
const TO_MANY = new Set<unknown>(['1:m', 'm:n']);
const BOOKKEEPING = /^__(helper|meta|config|platform|factory|entity|gettersDefined)$/;

const propertiesByName = new WeakMap<object, Map<string, Property>>();

/** By its own name or the one under which it is serialized. */
function propertyOf(row: Entity, name: string): Property | undefined {
  const properties = row.__meta?.properties;
  if (!properties) return undefined;
  let byName = propertiesByName.get(properties);
  if (!byName) {
    const all = Object.entries(properties).map(([key, property]) => ({ ...property, name: key }));
    byName = new Map(all.map((property) => [property.name, property]));
    for (const property of all) if (property.serializedName) byName.set(property.serializedName, property);
    propertiesByName.set(properties, byName);
  }
  return byName.get(name);
}

/** What gives the content of a Reference or Collection, and undefined for a Collection that is not loaded. */
export function unwrapper(sample: object): ((wrapper: never) => unknown) | undefined {
  if (!hasMethods(sample, 'isInitialized')) return undefined;
  if ('owner' in sample && hasMethods(sample, 'getItems')) {
    return (collection: Collection) => (collection.isInitialized() ? collection.getItems(false) : undefined);
  }
  const isReference = hasMethods(sample, 'unwrap') && ('__helper' in sample || hasMethods(sample, 'load'));
  return isReference ? (reference: { unwrap(): unknown }) => reference.unwrap() : undefined;
}

export const mikroOrm: Orm<Entity> = {
  isRow: (object) =>
    '__helper' in object && ('__meta' in object || '__entity' in object || hasMethods(object, 'toJSON')),
  stored: (row) => ({ ...row }),
  holds: (row, name) => Object.hasOwn(row, name) || propertyOf(row, name) !== undefined,
  read: (row, name) => (row as unknown as Members)[propertyOf(row, name)?.name ?? name],
  synonyms: (row, name) => [propertyOf(row, name)?.name, name === row.__meta?.serializedPrimaryKey ? '_id' : undefined],
  isInternal: (_row, name) => BOOKKEEPING.test(name),
  show: withoutWalking,
  showsRelatedRows: true,

  isNumeric(row, name) {
    const property = propertyOf(row, name);
    return property?.runtimeType === 'number' && property.kind === 'scalar';
  },

  isRelation(row, name) {
    const kind = propertyOf(row, name)?.kind;
    return TO_ONE.has(kind) || TO_MANY.has(kind);
  },

  isKeyOf(shown, related, row, name) {
    if (propertyOf(row, name)?.serializer) return false;
    const helper = related.__helper;
    if (helper?.__initialized === false || helper?.__populated === false) return false;
    const key = helper?.getPrimaryKey?.() ?? (related as unknown as Members).id;
    const parts = isPlain(shown) ? Object.values(shown) : [shown];
    return String(parts) === String(isPlain(key) ? Object.values(key) : key);
  },

  reducedMembers(row) {
    const unaltered = withoutWalking(row, () => row.__helper?.toObject?.() ?? {});
    return (name) => [unaltered[name]].flat().some(isWholeRow);
  },

  assign(row, name, value) {
    const property = propertyOf(row, name);
    if (!property) return setOwn(row, name, value);
    if (TO_MANY.has(property.kind)) {
      // A client sends null for a collection that it never got.
      if (value === null || value === undefined) return;
      if (!Array.isArray(value)) throw new TypeError('it is not a list');
      const collection = (row as unknown as Members)[property.name] as Collection;
      return collection.add(Array.from(value, (item) => relatedEntity(row, property, item)));
    }
    if (TO_ONE.has(property.kind) && !property.mapToPk && value !== null && value !== undefined) {
      const related = relatedEntity(row, property, value);
      return setOwn(row, property.name, property.ref ? related.__helper?.toReference() : related);
    }
    if (!property.primary || !isUnsetKey(value, property.autoincrement === true)) setOwn(row, property.name, value);
  },
};

/**
 * Before it shows an entity, MikroORM hands its hints to every entity that can be reached, so showing each of n related
 * entities takes n² steps. The walk ends at an entity that already has them, so the neighbours borrow them for the call.
 */
function withoutWalking<T>(row: Entity, show: () => T): T {
  const hints = row.__helper?.__serializationContext;
  if (!hints || reachFurther(hints)) return show();
  const lent = new Map<NonNullable<Entity['__helper']>, Hints | undefined>();
  for (const member of Object.values(row).filter(isObject)) {
    for (const related of [unwrapper(member)?.(member as never) ?? member].flat().filter(isObject)) {
      const helper = (related as unknown as Entity).__helper;
      if (helper && !lent.has(helper)) lent.set(helper, helper.__serializationContext);
    }
  }
  try {
    for (const helper of lent.keys()) helper.__serializationContext = hints;
    return show();
  } finally {
    for (const [helper, own] of lent) helper.__serializationContext = own;
  }
}

function reachFurther({ populate = [], fields = [], exclude = [] }: Hints): boolean {
  const paths = [...fields, ...exclude];
  return populate.some((hint) => hint.all || hint.children?.length) || paths.some((path) => path.includes('.'));
}

/** More than the one member of a key that is shown as an object. */
function isWholeRow(shown: unknown): boolean {
  return isPlain(shown) && Object.keys(shown).length > 1;
}

/** An entity as it is, and for a key or an anonymous object a reference to the stored row. */
function relatedEntity(row: Entity, { name, targetMeta }: Property, value: unknown): Entity {
  if (!targetMeta || (isObject(value) && mikroOrm.isRow(value))) return value as unknown as Entity;
  const { className, primaryKeys } = targetMeta;
  const parts = isPlain(value) ? primaryKeys.map((key) => value[key]) : [value].flat();
  if (parts.length !== primaryKeys.length || parts.some((part) => isUnsetKey(part, false) || isPlain(part))) {
    throw unsupportedValue(`${name} needs a ${className} that has its alias, or the key of a stored one`);
  }
  return row.__factory.createReference(className, parts.length === 1 ? parts[0] : parts, { merge: false });
}
