// A session or a client as a hash: one field for each property, and one for each attribute.
import { decodeValue, encodeValue } from '../values.js';

type Attributes = Record<string, unknown>;

/** Followed by the name in JSON. */
export const ATTRIBUTE = 'attribute:';

export const attributeField = (name: string): string => ATTRIBUTE + JSON.stringify(name);

/** The fields that each `attributes` object was read from or last written as. */
const stored = new WeakMap<Attributes, Map<string, string>>();

export interface RecordChanges {
  /** Names and values, in turn. */
  readonly written: string[];
  readonly deleted: string[];
  readonly replacesAttributes: boolean;
}

/** Only attributes that differ from what was read are written, so that parallel calls do not undo each other. */
export function encodeChanges({ attributes, ...properties }: { attributes?: Attributes }): RecordChanges {
  const written = Object.entries(properties).flatMap(([name, value]) => [name, encodeValue(value)]);
  if (!attributes) return { written, deleted: [], replacesAttributes: false };
  const before = stored.get(attributes);
  const after = new Map(Object.entries(attributes).map(([name, value]) => [attributeField(name), encodeValue(value)]));
  for (const [field, text] of after) if (before?.get(field) !== text) written.push(field, text);
  stored.set(attributes, after);
  const deleted = [...(before?.keys() ?? [])].filter((field) => !after.has(field));
  return { written, deleted, replacesAttributes: !before };
}

/** For when what was read says nothing about what Redis holds: the record is new, or a write has failed. */
export function forgetStored({ attributes }: { attributes?: Attributes }): void {
  if (attributes) stored.delete(attributes);
}

/** @param fields Names and values, in turn. A key that does not exist has none. */
export function decodeRecord<T>(fields: readonly string[]): T | undefined {
  if (!fields.length) return undefined;
  const attributes = Object.create(null) as Attributes;
  const record: Record<string, unknown> = { attributes };
  const texts = new Map<string, string>();
  for (let at = 0; at < fields.length; at += 2) {
    const [field, text] = [fields[at], fields[at + 1]];
    if (field.startsWith(ATTRIBUTE)) {
      attributes[JSON.parse(field.slice(ATTRIBUTE.length)) as string] = decodeValue(text);
      texts.set(field, text);
    } else record[field] = decodeValue(text);
  }
  stored.set(attributes, texts);
  return record as T;
}
