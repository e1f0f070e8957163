// A schema walks a graph as if it were a tree, and keeps an issue for each wrong value. Zod has no hook for counting
// either, so each part of a schema is given a wrapper. It does nothing unless the parse was started here.
import type { ZodType, core } from 'zod';
import { type Awaitable, isThenable } from '#context';

type Schema = core.$ZodType;
type Payload = core.ParsePayload;
export type Outcome = Awaited<ReturnType<ZodType['~standard']['validate']>>;

export interface SchemaWatcher {
  /** A part is about to look at this value, and at so many values inside it. It may throw, to stop the parse. */
  visit(value: unknown, inside: number): void;
  /** A part has ended with this many issues. */
  issues(count: number): void;
  /** A part will end later. */
  promised(): void;
}

interface Watch {
  readonly watcher: SchemaWatcher;
  /** Of the list, record, map or set whose element is about to be parsed. */
  collection: Payload | undefined;
}

/** A collection with this many issues is wrong enough. */
export const MOST_ISSUES = 20;

const WATCH = Symbol('watch');
/** Keeps `z.compile`'s generated code, which calls no part, out of this parse. */
const NO_COMPILED_CODE = Symbol.for('zod.compile.fallback');
const ENOUGH = Symbol('enough issues');
const COLLECTIONS = new Set(['array', 'tuple', 'record', 'map', 'set']);
const PARTS = [
  'element',
  'items',
  'rest',
  'keyType',
  'valueType',
  'catchall',
  'options',
  'left',
  'right',
  'innerType',
  'in',
  'out',
];

const wrappers = new WeakSet<object>();

export const isZodSchema = (schema: ZodType): boolean => typeof schema._zod?.run === 'function';

/** Like `safeParse`, or `safeParseAsync` if the schema turns out to need it. */
export function parseWatched(schema: ZodType, value: unknown, watcher: SchemaWatcher): Awaitable<Outcome> {
  wrap(schema);
  const parse = (async: boolean): Awaitable<Payload> => {
    const watch: Watch = { watcher, collection: undefined };
    return schema._zod.run({ value, issues: [] }, { async, [WATCH]: watch, [NO_COMPILED_CODE]: true } as never);
  };
  try {
    const payload = parse(false);
    if (!isThenable(payload)) return outcomeOf(schema, payload as Payload);
    payload.catch(() => {});
  } catch (error) {
    if ((error as Error)?.constructor?.name !== '$ZodAsyncError') throw error;
  }
  return Promise.resolve(parse(true)).then((payload) => outcomeOf(schema, payload));
}

/** The schema itself words the issues, since only its own copy of zod knows the application's locale and error map. */
function outcomeOf(schema: ZodType, { value, issues }: Payload): Outcome {
  if (!issues.length) return { value };
  const { run } = schema._zod;
  schema._zod.run = () => ({ value, issues: issues.slice(0, MOST_ISSUES) });
  try {
    return schema['~standard'].validate(undefined) as Outcome;
  } finally {
    schema._zod.run = run;
  }
}

function wrap(schema: Schema): void {
  const internals = schema._zod;
  if (typeof internals?.run !== 'function' || wrappers.has(internals.run)) return;
  const { run, def } = internals;
  const isCollection = COLLECTIONS.has(def.type);
  let inside: ((value: unknown) => number) | undefined;

  internals.run = Object.assign((payload: Payload, context: core.ParseContextInternal): Awaitable<Payload> => {
    const watch = (context as { [WATCH]?: Watch } | undefined)?.[WATCH];
    if (!watch) return run(payload, context);
    const { watcher, collection } = watch;
    if (collection !== undefined && collection.issues.length >= MOST_ISSUES) throw ENOUGH;
    // Not before it is used: a recursive schema may make its parts as they are asked for.
    inside ??= wrapParts(schema);
    watcher.visit(payload.value, inside(payload.value));
    watch.collection = isCollection ? payload : undefined;
    try {
      const result = run(payload, context);
      if (!(result instanceof Promise)) {
        if (result.issues.length) watcher.issues(result.issues.length);
        return result;
      }
      const counted = result.then((later) => (watcher.issues(later.issues.length), later));
      // Nobody waits for it if the parse is stopped meanwhile.
      counted.catch(() => {});
      watcher.promised();
      return counted;
    } catch (thrown) {
      if (thrown !== ENOUGH) throw thrown;
      // Refinements further out must not see a value that is only partly parsed.
      for (const issue of payload.issues) Object.assign(issue, { continue: false });
      return payload;
    } finally {
      watch.collection = collection;
    }
  }, run);
  wrappers.add(internals.run);
}

/** Returns the way to count the values that this schema goes through, within one that it is given. */
function wrapParts(schema: Schema): (value: unknown) => number {
  const { def } = (schema as core.$ZodTypes)._zod;
  const members = def.type === 'object' ? Object.values(def.shape) : [];
  const named = PARTS.flatMap((name) => (def as unknown as Record<string, Schema | Schema[] | undefined>)[name] ?? []);
  const parts = def.type === 'lazy' ? [(schema as core.$ZodLazy)._zod.innerType] : [...members, ...named];
  parts.forEach(wrap);
  // A union of one calls its option as it was before it got a wrapper.
  if (def.type === 'union' && parts.length === 1) return wrapParts(parts[0]);
  if (def.type === 'object' && !def.catchall) return () => members.length;
  const goesThroughAll = def.type === 'object' || def.type === 'intersection' || COLLECTIONS.has(def.type);
  return goesThroughAll ? (value) => members.length + sizeOf(value) : () => 0;
}

function sizeOf(value: unknown): number {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return 0;
  if (Array.isArray(value)) return value.length;
  return value instanceof Map || value instanceof Set ? value.size : Object.keys(value).length;
}
