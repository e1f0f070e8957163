import { types } from 'node:util';
import { FlexwireError } from '../errors.js';
import { lookalike } from '../mistakes.js';
import { isPlainObject } from '../reflection.js';
import { toList, tryConvert } from './convert.js';
import { Key, relax, type Segment } from './key.js';
import type { Layer } from './layers.js';
import type { Properties, Trail } from './properties.js';

/** A zod schema, described by the little that is used of it, so that this package does not depend on zod. */
export interface PropertySchema {
  safeParse(
    value: unknown,
  ):
    | { success: true; data: unknown }
    | { success: false; error: { issues: readonly { path: readonly PropertyKey[]; message: string }[] } };
}

/** The part of a zod schema's `def` that says what input it takes. */
interface Shape {
  type?: string;
  shape?: Record<string, unknown>;
  innerType?: unknown;
  in?: unknown;
  element?: unknown;
  valueType?: unknown;
  catchall?: unknown;
}

const TYPE_NAMES: Record<string, string> = { number: 'Number', boolean: 'Boolean', bigint: 'BigInt', date: 'Date' };
const SCALARS = ['string', 'enum', 'literal', ...Object.keys(TYPE_NAMES)];
const LISTS = ['array', 'set'];

/** One reading of a group. Inside a list, it keeps to the layer that the list comes from. */
interface Search extends Trail {
  readonly properties: Properties;
  readonly only?: Layer;
}

/** Gathers the properties under `prefix` into the object that the schema describes, and validates it. */
export function readGroup(
  properties: Properties,
  prefix: string,
  schema: PropertySchema,
  where: () => string,
): unknown {
  const root = new Key(prefix.replace(/\.$/, ''));
  const result = schema.safeParse(gather({ properties, where }, root, schema) ?? {});
  if (result.success) return result.data;
  const problems = result.error.issues.map(({ path, message }) => {
    const { text, variable } = path.reduce<Key>(
      (key, name) => (typeof name === 'number' ? key.item(name) : key.child(String(name), false)),
      root,
    );
    return `\n  ${text} (${variable}): ${message}`;
  });
  throw new FlexwireError('CTX_INVALID_PROPERTY', `The properties for ${where()} are not valid:${problems.join('')}`);
}

// The schema leads the search, because the environment cannot be listed by prefix.
function gather(search: Search, key: Key, schema: unknown): unknown {
  const { properties, only } = search;
  const { type = '', element, valueType } = shapeOf(schema);
  const list = LISTS.includes(type) && properties.indexedList(key, only);
  if (list) {
    const items = list.items.map((item) => gather({ ...search, only: list.layer }, item, element ?? valueType));
    return type === 'set' ? new Set(items) : items;
  }
  const value = type === 'object' || type === 'record' ? undefined : properties.get(key, search, only);
  if (value != null) return coerce(value, schema);

  const entries = membersOf(search, key, schema)
    .map(({ name, isLiteral, schema: member }) => [name, gather(search, key.child(name, isLiteral), member)])
    .filter(([, item]) => item !== undefined);
  const isRequiredObject = (schema as { def?: Shape } | undefined)?.def?.type === 'object';
  return entries.length > 0 || isRequiredObject ? Object.fromEntries(entries) : undefined;
}

/** The members that the schema names, and the others that are set, which a strict schema can then refuse. */
function membersOf({ properties, only, where }: Search, key: Key, schema: unknown): (Segment & { schema: unknown })[] {
  const { shape = {}, valueType, catchall } = shapeOf(schema);
  const declared = Object.keys(shape);
  const relaxed = declared.map(relax);
  // As in Spring Boot, the key of a record of plain values may have dots in it.
  const takesRest = SCALARS.includes(shapeOf(valueType).type ?? '');
  const written = properties.under(key, only).map((rest) => (takesRest ? rest : [rest[0]]).map(({ name }) => name));
  const others = [...new Set(written.map((names) => names.join('.')))].filter((name) => !relaxed.includes(relax(name)));

  for (const name of catchall ? [] : others) {
    const meant = declared[relaxed.indexOf(lookalike(relax(name), relaxed)!)];
    if (meant === undefined || properties.get(key.child(meant, false), {}, only) !== undefined) continue;
    properties.warn(`${key.child(name, true).text} is not in the schema for ${where!()}. Did you mean "${meant}"?`);
  }
  return [
    ...declared.map((name) => ({ name, isLiteral: false, schema: shape[name] })),
    ...others.map((name) => ({ name, isLiteral: true, schema: valueType })),
  ];
}

/** Converts text toward the schema's type. What cannot be converted is left for the schema to refuse. */
function coerce(value: unknown, schema: unknown): unknown {
  const { type = '', element, shape = {}, valueType } = shapeOf(schema);
  if (type === 'array') return toList(value).map((item) => coerce(item, element));
  if (type === 'set' && !types.isSet(value)) return new Set(toList(value).map((item) => coerce(item, valueType)));
  if (type === 'string' && typeof value !== 'object') return String(value);
  if (!isPlainObject(value)) return tryConvert(value, TYPE_NAMES[type]) ?? value;
  return Object.fromEntries(
    Object.entries(value).map(([written, item]) => {
      const name = Object.hasOwn(shape, written)
        ? written
        : Object.keys(shape).find((each) => relax(each) === relax(written));
      return [name ?? written, item === undefined ? item : coerce(item, name === undefined ? valueType : shape[name])];
    }),
  );
}

/** Looks through `optional`, `default`, `transform` and the like. */
function shapeOf(schema: unknown): Shape {
  const def = (schema as { def?: Shape } | undefined)?.def ?? {};
  const inner = def.innerType ?? def.in;
  return inner ? shapeOf(inner) : def;
}
