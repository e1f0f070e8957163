import type { Members } from '../own-members.js';

/** What the codec must know of an ORM whose rows wrap their columns. */
export interface Orm<Row extends object = object> {
  isRow(object: object): boolean;
  /** The columns and relations as they are kept, which a row with no `toJSON` shows. */
  stored(row: Row): Members;
  /** Whether the name is a column, relation or virtual of the row, rather than one that a `toJSON` made up. */
  holds(row: Row, name: string): boolean;
  /** The member as it is kept. It never starts a query. */
  read(row: Row, name: string): unknown;
  /** The other names by which the ORM knows the same member. */
  synonyms(row: Row, name: string): readonly (string | undefined)[];
  isNumeric(row: Row, name: string): boolean;
  /** Whether the name belongs to the ORM's own bookkeeping, which travels in neither direction. */
  isInternal(row: Row, name: string): boolean;
  /** Gives a new row a member that a client sent. */
  assign(row: Row, name: string, value: unknown): void;

  /** Equal for a model and the subclasses that the ORM itself makes of it. */
  modelName?(prototype: Row): unknown;
  /** What the row shows, where that is not simply the result of calling `toJSON`. */
  show?(row: Row, toJSON: () => unknown): unknown;
  /** Whether `assign` wants a list or a key for this member as it was sent. */
  isRelation?(row: Row, name: string): boolean;
  /** Set where calling `toJSON` again for each related row would walk the whole graph each time. */
  readonly showsRelatedRows?: boolean;
  /** Whether `shown` is the related row's key, which the ORM's own `toJSON` puts in its place. */
  isKeyOf?(shown: unknown, related: Row, row: Row, name: string): boolean;
  /** The relations that the application's own `toJSON` has reduced to their keys. */
  reducedMembers?(row: Row): (name: string) => boolean;
}

/** What a new Flex object has for a key: null in a String, NaN in a Number, 0 in an int. */
export function isUnsetKey(value: unknown, isGenerated: boolean): boolean {
  return value === null || value === undefined || Number.isNaN(value) || (isGenerated && (value === 0 || value === ''));
}
