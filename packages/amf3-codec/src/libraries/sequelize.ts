import { types } from 'node:util';
import { type Members, setOwn } from '../own-members.js';
import { isUnsetKey, type Orm } from './orm.js';
import { hasMethods, hasOwn, inheritsData, isObject } from './probes.js';
import { type Merging, noteReceived, type SavableRow } from './received-row.js';

interface Attribute {
  readonly type?: { readonly key?: string };
  readonly field?: string;
  readonly fieldName?: string;
  readonly primaryKey?: boolean;
  readonly autoIncrement?: boolean;
  readonly defaultValue?: unknown;
}

interface Model {
  readonly name: string;
  readonly rawAttributes?: Record<string, Attribute | undefined>;
  readonly fieldRawAttributesMap?: Record<string, Attribute | undefined>;
  readonly primaryKeyAttributes: readonly string[];
  readonly _versionAttribute?: string;
  readonly _readOnlyAttributes?: ReadonlySet<string>;
  findOne(options: object): Promise<Row | null>;
  unscoped(): Model;
}

interface Row extends SavableRow {
  readonly constructor: Model;
  readonly dataValues: Members;
  readonly _customGetters?: object;
  changed(): string[] | false;
  setDataValue(name: string, value: unknown): void;
}

const BOOKKEEPING = new Set(['dataValues', '_previousDataValues', '_changed', '_options', 'isNewRecord', 'uniqno']);
/** BIGINT and DECIMAL are left out: most drivers give them as text. */
const NUMERIC_TYPE = /^((TINY|SMALL|MEDIUM)INT|INTEGER|FLOAT|REAL|DOUBLE PRECISION)$/;

const attributeOf = (row: Row, name: string): Attribute | undefined => row.constructor?.rawAttributes?.[name];
const read = (row: Row, name: string): unknown =>
  Object.hasOwn(row.dataValues, name) ? row.dataValues[name] : undefined;

export const sequelize: Orm<Row> = {
  isRow: (object) => hasOwn(object, 'dataValues', '_previousDataValues') && isObject((object as Row).dataValues),
  stored: (row) => row.dataValues,
  holds: (row, name) => Object.hasOwn(row.dataValues, name) || Object.hasOwn(row._customGetters ?? {}, name),
  read,
  synonyms: (row, name) => [row.constructor?.fieldRawAttributesMap?.[name]?.fieldName],
  isNumeric: (row, name) => NUMERIC_TYPE.test(attributeOf(row, name)?.type?.key ?? ''),
  // scope() and schema() make a subclass of the same name.
  modelName: (prototype) => prototype.constructor.name,

  isInternal(row, name) {
    if (BOOKKEEPING.has(name)) return true;
    // A model keeps its validators, getters and setters on the prototype.
    return !Object.hasOwn(row.dataValues, name) && inheritsData(row, name);
  },

  assign(row, name, value) {
    const attribute = attributeOf(row, name);
    if (!attribute?.primaryKey) setOwn(row, name, value);
    else if (isUnsetKey(value, attribute.autoIncrement === true || attribute.defaultValue !== undefined)) return;
    else {
      // The setter refuses to replace a key that the constructor has generated.
      delete row.dataValues[name];
      setOwn(row, name, value);
    }
    if (hasMethods(row.constructor, 'findOne', 'unscoped')) noteReceived(merging, row, name, value);
  },
};

const merging: Merging<Row> = {
  read,
  columns: (row) => row.dataValues,
  changedNames: (row) => row.changed() || [],
  isManaged: (row, name) => name === row.constructor._versionAttribute,

  async findStored(row, saveOptions) {
    const model = row.constructor;
    const key = model.primaryKeyAttributes.map((name) => [name, row.dataValues[name]] as const);
    if (key.length === 0 || !key.every(([, value]) => isKeyValue(value))) return null;
    const options = { where: Object.fromEntries(key), paranoid: false, transaction: saveOptions?.transaction };
    // The default scope tells which columns the client was shown, but it may also hide the row.
    return (await model.findOne(options)) ?? model.unscoped().findOne(options);
  },

  copy(row, stored, name) {
    const { _readOnlyAttributes: timestamps, _versionAttribute: version } = row.constructor;
    if (!attributeOf(row, name) || (timestamps?.has(name) && name !== version)) return;
    stored.setDataValue(name, row.dataValues[name]);
  },
};

/** A list or an object in a `where` would be a condition of the client's choosing. */
function isKeyValue(value: unknown): boolean {
  return isObject(value) ? types.isDate(value) || types.isUint8Array(value) : value !== null && value !== undefined;
}
