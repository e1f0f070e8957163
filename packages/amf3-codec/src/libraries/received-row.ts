/**
 * A row that a client sent is new as far as its ORM knows, so `save()` inserts it. That stays so, or a method that
 * creates rows would let a client overwrite any. A method that means to update calls `saveEdits`.
 */
import { types } from 'node:util';
import { AmfError } from '../errors.js';
import { type Members, setOwn } from '../own-members.js';
import { isObject, isPlain } from './probes.js';

export interface SavableRow {
  save(...options: unknown[]): Promise<unknown>;
  set(name: string, value: unknown): unknown;
  toJSON(): unknown;
}

/** The steps that differ between ORMs. */
export interface Merging<Row extends SavableRow> {
  read(row: Row, name: string): unknown;
  /** The columns as plain data, hidden ones included. */
  columns(row: Row): Members;
  changedNames(row: Row): readonly string[];
  findStored(row: Row, saveOptions: Members | undefined): Promise<Row | null>;
  /** Whether the row holds nothing of what was sent for the member, because that failed to convert. */
  wasRejected?(row: Row, name: string): boolean;
  /** Carries a member over without running its setter again. */
  copy(row: Row, stored: Row, name: string): void;
  /** Whether the member is the ORM's to manage, so that only `copy` may deal with it. */
  isManaged(row: Row, name: string): boolean;
}

interface Receipt {
  readonly sent: unknown;
  /** What the row's setter made of it. */
  readonly kept: unknown;
}

interface Received {
  readonly merging: Merging<SavableRow>;
  readonly receipts: Map<string, Receipt>;
}

const receivedRows = new WeakMap<object, Received>();

/** Notes a member that has just been assigned. */
export function noteReceived<Row extends SavableRow>(
  merging: Merging<Row>,
  row: Row,
  name: string,
  sent: unknown,
): void {
  let received = receivedRows.get(row);
  if (!received) receivedRows.set(row, (received = { merging, receipts: new Map() }));
  received.receipts.set(name, { sent, kept: merging.read(row, name) });
}

/** What a client sent for a row, without the ORM's defaults and before its setters. Undefined for any other object. */
export function sentColumns(row: object): Members | undefined {
  const receipts = receivedRows.get(row)?.receipts;
  return receipts && Object.fromEntries([...receipts].map(([name, { sent }]) => [name, sent]));
}

/**
 * Applies a client's edits of a Sequelize or Mongoose row to the stored row with its key, or inserts it if there is none.
 * The client chooses that key, so check first that the caller may change the row. A row that no client sent is just saved.
 *
 * @param options Those of the row's `save`, such as a transaction.
 */
export async function saveEdits<Row extends { save(...options: never[]): Promise<unknown> }>(
  row: Row,
  ...options: Parameters<Row['save']>
): Promise<Row> {
  if (typeof row?.save !== 'function') {
    throw new AmfError(
      'AMF_INVALID_ARGUMENT',
      'saveEdits() needs a row of Sequelize or Mongoose. Give its model an alias, and declare the parameter as that model',
    );
  }
  const received = receivedRows.get(row);
  const edited = row as unknown as SavableRow;
  const stored = await received?.merging.findStored(edited, options[0] as Members | undefined);
  if (received && stored) {
    applyEdits(received.merging, edited, stored, received.receipts);
    await stored.save(...options);
    Object.assign(row, stored);
  } else {
    await edited.save(...options);
  }
  receivedRows.delete(row);
  return row;
}

function applyEdits<Row extends SavableRow>(
  merging: Merging<Row>,
  row: Row,
  stored: Row,
  receipts: Map<string, Receipt>,
): void {
  const shown: Members = { ...(stored.toJSON() as object) };
  const [edited, held] = [merging.columns(row), merging.columns(stored)];
  for (const name of new Set([...receipts.keys(), ...merging.changedNames(row)])) {
    const receipt = receipts.get(name);
    const current = merging.read(row, name);
    if (Object.hasOwn(row, name)) {
      setOwn(stored, name, (row as unknown as Members)[name]);
    } else if (receipt && merging.wasRejected?.(row, name)) {
      stored.set(name, receipt.sent);
    } else if (receipt && (isPlain(edited[name]) || Array.isArray(edited[name]))) {
      const value = keepingUnseen(edited[name], shown[name], held[name]);
      if (!isAlike(value, held[name])) stored.set(name, value);
    } else if (receipt && Object.is(current, receipt.kept)) {
      if (isAlike(receipt.sent, shown[name])) continue;
      if (merging.isManaged(row, name)) merging.copy(row, stored, name);
      else stored.set(name, isObject(current) ? current : receipt.sent);
    } else {
      merging.copy(row, stored, name);
    }
  }
}

/** A JSON column or a subdocument as it was edited, with what `toJSON` had hidden or masked in it put back. */
function keepingUnseen(edited: unknown, shown: unknown, held: unknown): unknown {
  if (isAlike(edited, shown)) return held;
  if (Array.isArray(edited) && Array.isArray(shown) && Array.isArray(held) && shown.length === held.length) {
    const places = new Map(held.map((item, i) => [idOf(item), i]));
    return Array.from(edited, (item, i) => {
      const place = idOf(item) === undefined ? (isAlike(item, shown[i]) ? i : undefined) : places.get(idOf(item));
      return place === undefined ? item : keepingUnseen(item, shown[place], held[place]);
    });
  }
  if (!isPlain(edited) || !isPlain(shown) || !isPlain(held)) return edited;
  const merged = {};
  for (const name of Object.keys({ ...held, ...edited })) {
    const value = keepingUnseen(edited[name], shown[name], held[name]);
    if (value !== undefined) setOwn(merged, name, value);
  }
  return merged;
}

function idOf(item: unknown): unknown {
  return isPlain(item) ? jsonForm(item._id ?? item.id) : undefined;
}

/** Equal as JSON, where a client's null or NaN also stands for what it was never shown. */
function isAlike(sent: unknown, known: unknown): boolean {
  if (known === undefined || known === null) return sent === undefined || sent === null || Number.isNaN(sent);
  const [a, b] = [sent, known].map(jsonForm);
  if (!isObject(a) || !isObject(b)) return a === b;
  if (Array.isArray(a) !== Array.isArray(b) || (Array.isArray(a) && a.length !== b.length)) return false;
  return Object.keys({ ...a, ...b }).every((key) => isAlike(a[key], b[key]));
}

function jsonForm(value: unknown): unknown {
  if (types.isUint8Array(value)) return Buffer.from(value).toString('base64');
  return isObject(value) && typeof value.toJSON === 'function' ? value.toJSON() : value;
}
