import { FlexwireError } from '../errors.js';
import { toList, tryConvert } from './convert.js';
import { variableName, type Properties } from './properties.js';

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
}

const TYPE_NAMES: Record<string, string> = { number: 'Number', boolean: 'Boolean', bigint: 'BigInt', date: 'Date' };

/** Gathers the properties under `prefix` into the object that the schema describes, and validates it. */
export function readGroup(
  properties: Properties,
  prefix: string,
  schema: PropertySchema,
  where: () => string,
): unknown {
  const result = schema.safeParse(gather(properties, prefix, schema, where) ?? {});
  if (result.success) return result.data;
  const problems = result.error.issues.map(({ path, message }) => {
    const key = [prefix, ...path.map(String)].filter(Boolean).join('.');
    return `\n  ${key} (${variableName(key)}): ${message}`;
  });
  throw new FlexwireError('CTX_INVALID_PROPERTY', `The properties for ${where()} are not valid:${problems.join('')}`);
}

// The schema leads the search, because the environment cannot be listed by prefix: DB_POOL_SIZE could be
// db.poolSize or db.pool.size.
function gather(properties: Properties, key: string, schema: unknown, where: () => string): unknown {
  const { type, shape = {}, valueType } = shapeOf(schema);
  const prefix = key === '' ? '' : `${key}.`;
  const value = type === 'object' || type === 'record' ? undefined : properties.get(key, where);
  if (value !== undefined) return coerce(value, schema);

  // Keys that the schema does not name are passed on, so that a strict schema can refuse a misspelt one.
  const declared = new Set(Object.keys(shape).map(variableName));
  const found = properties.keysUnder(prefix).map((rest) => rest.split('.')[0]);
  const names = new Set([...Object.keys(shape), ...found.filter((name) => !declared.has(variableName(name)))]);
  const entries = [...names]
    .map((name) => [
      name,
      gather(properties, prefix + name, Object.hasOwn(shape, name) ? shape[name] : valueType, where),
    ])
    .filter(([, item]) => item !== undefined);
  const isRequiredObject = (schema as { def?: Shape } | undefined)?.def?.type === 'object';
  return entries.length > 0 || isRequiredObject ? Object.fromEntries(entries) : undefined;
}

/** Converts text toward the schema's type. What cannot be converted is left for the schema to refuse. */
function coerce(value: unknown, schema: unknown): unknown {
  const { type = '', element } = shapeOf(schema);
  if (type === 'array') return toList(value).map((item) => coerce(item, element));
  if (type === 'string' && typeof value !== 'object') return String(value);
  return tryConvert(value, TYPE_NAMES[type]) ?? value;
}

/** Looks through `optional`, `default`, `transform` and the like. */
function shapeOf(schema: unknown): Shape {
  const def = (schema as { def?: Shape } | undefined)?.def ?? {};
  const inner = def.innerType ?? def.in;
  return inner ? shapeOf(inner) : def;
}
