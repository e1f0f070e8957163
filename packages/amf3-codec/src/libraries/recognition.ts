// Tells the objects of other libraries by their shape. None of those libraries is imported.
import { unsupportedValue } from '../errors.js';
import { type Members, setOwn } from '../own-members.js';
import { reasonToRefuse } from './connections.js';
import { mikroOrm, unwrapper } from './mikro-orm.js';
import { mongoose } from './mongoose.js';
import type { Orm } from './orm.js';
import { hasOwn, isObject, isPlain } from './probes.js';
import { sequelize } from './sequelize.js';
import { lazyRelationsAmong, lazyStores, loadedRelation } from './typeorm.js';
import { valueSubstitute } from './value-types.js';

const ORMS = [sequelize, mongoose, mikroOrm] as readonly Orm[];
const UNDERSCORE = 0x5f;

/** No class receives these, so that a client cannot make an instance pass for a row. */
export const MARKS_OF_ROWS: readonly string[] = ['_previousDataValues', '$__', '__helper'];

export function ormOf(sample: object): Orm | undefined {
  return unwrapper(sample) ? undefined : ORMS.find((orm) => orm.isRow(sample));
}

/** What stands in for the instances of a library's class, other than rows. */
export function librarySubstitute(sample: object): ((value: never) => unknown) | undefined {
  const unwrap = unwrapper(sample);
  if (unwrap) return (wrapper) => unwrap(wrapper) ?? null;
  const reason = reasonToRefuse(sample);
  return reason ? refuse(reason) : valueSubstitute(sample);
}

export function refuse(reason: string): () => never {
  return () => {
    throw unsupportedValue(reason);
  };
}

/** A quick test, made of every plain object that is sent, for whether a library may have made it. */
export function hasLibraryKey(keys: readonly string[]): boolean {
  for (let i = 0; i < keys.length; i++) {
    const key = keys[i];
    if (key.charCodeAt(0) === UNDERSCORE ? isLibraryKey(key) : key === 'requestTransaction') return true;
  }
  return false;
}

function isLibraryKey(key: string): boolean {
  return key === '_previousDataValues' || key === '_doc' || key.endsWith('__');
}

/** What to send for a plain object that a library made. That is the object itself if none did. */
export function mendPlain(object: object, keys: readonly string[]): object {
  const reason = isSpreadRow(object as Members)
    ? 'a row that was copied with { ...row } has lost what hides its members; copy row.toJSON() instead'
    : reasonToRefuse(object);
  if (reason) throw unsupportedValue(reason);

  const relations = lazyRelationsAmong(object, keys);
  if (relations.length === 0) return object;
  const stores = relations.flatMap(lazyStores);
  const data = {};
  for (const key of keys)
    if (!stores.includes(key) && !relations.includes(key)) setOwn(data, key, (object as Members)[key]);
  for (const name of relations)
    if (keys.includes(lazyStores(name)[0])) setOwn(data, name, loadedRelation(object, name));
  return data;
}

function isSpreadRow(object: Members): boolean {
  if (hasOwn(object, 'dataValues', '_previousDataValues')) return isObject(object._changed) && !isData(object._changed);
  return hasOwn(object, '$__', '_doc') && isObject(object.$__) && !isData(object.$__);
}

function isData(value: object): boolean {
  return isPlain(value) || Array.isArray(value);
}
