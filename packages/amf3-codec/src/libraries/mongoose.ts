import { type Members, setOwn } from '../own-members.js';
import { isUnsetKey, type Orm } from './orm.js';
import { descriptorOf, hasMethods, hasOwn, inheritsData, isObject } from './probes.js';
import { type Merging, noteReceived, type SavableRow } from './received-row.js';

interface Schema {
  /** The top-level paths and virtuals. */
  readonly tree?: object;
  readonly virtuals?: object;
  readonly methods?: Members;
  /** Paths by their aliases. */
  readonly aliases?: Record<string, string>;
  readonly paths?: Record<string, { readonly instance?: string; readonly defaultValue?: unknown } | undefined>;
  readonly options: { readonly versionKey?: unknown; readonly optimisticConcurrency?: unknown };
}

interface Document extends SavableRow {
  readonly constructor: {
    readonly modelName?: string;
    findOne(filter: object, projection: null, options: object): Promise<Document | null>;
  };
  readonly _doc: Members;
  readonly $__schema?: Schema;
  readonly $__isNested?: boolean;
  readonly $$populatedVirtuals?: Members;
  $isValid(path: string): boolean;
  $session(): unknown;
  directModifiedPaths(): string[];
  markModified(path: string): void;
  toObject(options: object): Members;
}

const AS_STORED = {
  depopulate: true,
  flattenMaps: true,
  getters: false,
  minimize: false,
  transform: false,
  virtuals: false,
};
const NUMERIC_TYPES = new Set<unknown>(['Number', 'Int32', 'Double']);

const isDeclared = (row: Document, name: string): boolean => Object.hasOwn(row.$__schema?.tree ?? {}, name);
const isVirtual = (row: Document, name: string): boolean => Object.hasOwn(row.$__schema?.virtuals ?? {}, name);

function read(row: Document, name: string): unknown {
  if (row.$__isNested) return (row as unknown as Members)[name];
  if (Object.hasOwn(row._doc, name)) return row._doc[name];
  return row.$$populatedVirtuals?.[name];
}

export const mongoose: Orm<Document> = {
  isRow: (object) => hasOwn(object, '$__', '_doc') && isObject((object as Document)._doc),
  stored: (row) => ({ ...row._doc, ...row.$$populatedVirtuals }),
  // A transform often puts `id` in the place of `_id`.
  holds: (row, name) => Object.hasOwn(row._doc, name) || (name !== 'id' && isVirtual(row, name)),
  read,
  isNumeric: (row, name) => NUMERIC_TYPES.has(row.$__schema?.paths?.[name]?.instance),
  modelName: (prototype) => prototype.constructor.modelName,
  // A nested path, such as `customer.address`, poses as its whole document.
  show: (row, toJSON) => (row.$__isNested ? { ...row } : toJSON()),

  synonyms(row, name) {
    if (name === 'id' && !Object.hasOwn(row._doc, name)) return ['_id'];
    const aliases = row.$__schema?.aliases ?? {};
    const path = Object.hasOwn(aliases, name) ? aliases[name] : name;
    return [path, ...Object.keys(aliases).filter((alias) => aliases[alias] === path)];
  },

  isInternal(row, name) {
    if (isDeclared(row, name)) return false;
    if (name.startsWith('$') || name === '_doc' || name === 'isNew' || name === 'errors') return true;
    return inheritsData(row, name);
  },

  assign(row, sentName, value) {
    const name = sentName === 'id' && isVirtual(row, 'id') ? '_id' : sentName;
    if (name === '_id' && isUnsetKey(value, row.$__schema?.paths?._id?.defaultValue !== undefined)) return;
    if (name === row.$__schema?.options.versionKey && isUnsetKey(value, false)) return;
    setOwn(row, name, value);
    if (hasMethods(row.constructor, 'findOne') && hasMethods(row, 'directModifiedPaths')) {
      noteReceived(merging, row, name, value);
    }
  },
};

/**
 * Which of the classes describe a model's schema, as with `loadClass`, NestJS and Typegoose. Its documents do not inherit
 * from such a class, so all that connects the two is a name or a method that was copied.
 */
export function schemaClasses(prototype: object, candidates: () => readonly object[]): object[] {
  const schema = descriptorOf(prototype, '$__schema')?.value as Schema | undefined;
  if (!schema) return [];
  const { modelName } = (prototype as Document).constructor;
  const methods = Object.entries(schema.methods ?? {});
  return candidates().filter(
    (candidate) =>
      !('$__schema' in candidate) &&
      (candidate.constructor.name === modelName ||
        methods.some(([name, method]) => Object.getOwnPropertyDescriptor(candidate, name)?.value === method)),
  );
}

const merging: Merging<Document> = {
  read,
  columns: (row) => row.toObject(AS_STORED),
  changedNames: (row) => row.directModifiedPaths().map((path) => path.split('.', 1)[0]),
  wasRejected: (row, name) => !row.$isValid(name),
  isManaged: (row, name) => name === row.$__schema?.options.versionKey,

  async findStored(row, saveOptions) {
    const { _id: id } = row._doc;
    if (id === undefined || id === null) return null;
    return row.constructor.findOne({ _id: { $eq: id } }, null, { session: saveOptions?.session ?? row.$session() });
  },

  copy(row, stored, name) {
    const { versionKey, optimisticConcurrency } = row.$__schema?.options ?? {};
    const value = row._doc[name];
    if (name === versionKey) {
      if (optimisticConcurrency) stored._doc[name] = value;
    } else if (isObject(value)) {
      stored.set(name, value);
    } else if (!isVirtual(row, name)) {
      stored._doc[name] = value;
      stored.markModified(name);
    }
  },
};
