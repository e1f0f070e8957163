// TypeORM's rows are ordinary objects, except that a lazy relation is an accessor whose getter starts a query.
import type { Members } from '../own-members.js';
import { descriptorOf } from './probes.js';

interface Column {
  readonly target: { readonly prototype?: object };
  readonly propertyName: string;
  readonly options: { readonly type?: unknown };
}

const STORE = /^__(has_|promise_)?(.+)__$/;
const NUMERIC_TYPE = /^((tiny|small|medium)?int(eger|2|4)?|float[48]?|real|double( precision)?)$/;

/** Where a lazy relation keeps its rows, whether they were loaded, and the query that is under way. */
export function lazyStores(name: string): [rows: string, loaded: string, query: string] {
  return [`__${name}__`, `__has_${name}__`, `__promise_${name}__`];
}

/** A relation that was never read leaves no mark on its row, so only the getter's text can tell without running it. */
export function isLazyAccessor({ get, set }: PropertyDescriptor): boolean {
  if (!get || !set) return false;
  const text = Function.prototype.toString.call(get);
  return /__(has|promise)_/.test(text) || (text.includes('Promise.resolve(') && /this\[|\b__\w+__\b/.test(text));
}

/** The lazy relations that have left a mark among an object's keys. */
export function lazyRelationsAmong(object: object, keys: readonly string[]): string[] {
  return keys.flatMap((key) => {
    const [, prefix, name] = STORE.exec(key) ?? [];
    const accessor = name === undefined ? undefined : descriptorOf(object, name);
    return accessor?.get && (prefix !== undefined || isLazyAccessor(accessor)) ? [name] : [];
  });
}

export function loadedRelation(row: object, name: string): unknown {
  return (row as Members)[lazyStores(name)[0]];
}

/** TypeORM's decorators leave what they were told in a global. */
export function isNumericColumn(row: object, name: string): boolean {
  const { typeormMetadataArgsStorage: storage } = globalThis as { typeormMetadataArgsStorage?: { columns?: Column[] } };
  return (storage?.columns ?? []).some(
    ({ target, propertyName, options: { type } }) =>
      propertyName === name &&
      Object.prototype.isPrototypeOf.call(target.prototype ?? {}, row) &&
      (type === Number || (typeof type === 'string' && NUMERIC_TYPE.test(type))),
  );
}
