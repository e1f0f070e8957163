// From JSON with `$` tags to the values that the codec sends. render.ts goes the other way.
import {
  ArrayCollection,
  ArrayList,
  Dictionary,
  ObjectProxy,
  Vector,
  Xml,
  XmlDocument,
  typedObject,
} from 'flexwire/codec';

/** Text that is not in the notation. */
export class NotationError extends Error {}

type Members = Record<string, unknown>;

interface Tag {
  /** What the tag's value must be, for the error message. */
  readonly takes: string;
  /** The tags that may stand beside it. */
  readonly with?: readonly string[];
  readonly hasMembers?: true;
  /** Gives `INVALID` for a value of the wrong form. */
  build(value: unknown, object: Members): unknown;
}

const INVALID = Symbol('invalid');
const ISO_DATE = /^(\d{4}-\d\d-\d\d)(T\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)?)?$/;

const fromText = (takes: string, build: (text: string, object: Members) => unknown): Tag => ({
  takes,
  build: (value, object) => (typeof value === 'string' ? build(value, object) : INVALID),
});

const fromList = (build: (items: unknown[], object: Members) => unknown, takes = 'a list'): Tag => ({
  takes,
  build: (value, object) => (Array.isArray(value) ? build(value.map(revive), object) : INVALID),
});

const TAGS: Readonly<Record<string, Tag>> = {
  $class: {
    ...fromText('an alias', (alias, object) => (alias ? typedObject(alias, membersOf(object)) : INVALID)),
    hasMembers: true,
  },
  $array: { ...fromList(withNamedEntries), hasMembers: true },
  $date: { takes: 'an ISO date, or milliseconds since 1970', build: toDate },
  $collection: fromList((items) => ArrayCollection.from(items)),
  $list: fromList((items) => ArrayList.from(items)),
  $vector: {
    ...fromList((items, { $of = '*', $fixed }) => Vector.typed(String($of), items, $fixed === true)),
    with: ['$of', '$fixed'],
  },
  $dictionary: fromList(
    (entries) => (entries.every(isPair) ? new Dictionary(entries) : INVALID),
    'a list of [key, value] pairs',
  ),
  $proxy: { takes: 'an object', build: (value) => (isObject(value) ? new ObjectProxy(membersOf(value)) : INVALID) },
  $bytes: fromText('base64', (text) => (/^[\w+/-]*={0,2}$/.test(text) ? Buffer.from(text, 'base64') : INVALID)),
  $xml: fromText('a string', (text) => new Xml(text)),
  $xmlDocument: fromText('a string', (text) => new XmlDocument(text)),
  $number: fromText('"NaN", "Infinity", "-Infinity" or "-0"', (text) =>
    /^(NaN|-?Infinity|-0)$/.test(text) ? Number(text) : INVALID,
  ),
  $undefined: { takes: 'true', build: (value) => (value === true ? undefined : INVALID) },
};

/** Reads one argument. Shells take quotes away, so a text that does not even start like JSON is a string. */
export function parseValue(text: string): unknown {
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch (error) {
    if (!/^\s*[[{"']/.test(text)) return text;
    throw new NotationError(`it is not JSON (${(error as Error).message})`);
  }
  checkIntegers(text);
  return revive(json);
}

function checkIntegers(json: string): void {
  const withoutStrings = json.replace(/"(?:[^"\\]|\\.)*"/g, '');
  const rounded = withoutStrings
    .match(/(?<![\d.])\d{16,}(?![\d.eE])/g)
    ?.find((digits) => !Number.isFinite(Number(digits)) || BigInt(digits) !== BigInt(Number(digits)));
  if (rounded) throw new NotationError(`AMF has no number for ${rounded}. Send it as a string`);
}

function revive(json: unknown): unknown {
  if (Array.isArray(json)) return json.map(revive);
  if (!isObject(json)) return json;
  const keys = Object.keys(json);
  const tags = keys.filter(isTag);
  if (tags.length === 0) return membersOf(json);

  const name = tags.find((key) => Object.hasOwn(TAGS, key));
  if (!name) {
    throw new NotationError(
      `${tags[0]} is not one of ${Object.keys(TAGS).join(', ')}. For a member of that name, write $${tags[0]}`,
    );
  }
  const tag = TAGS[name];
  const stray = (tag.hasMembers ? tags : keys).find((key) => key !== name && !tag.with?.includes(key));
  if (stray !== undefined) throw new NotationError(`"${stray}" cannot stand beside ${name}`);
  const value = tag.build(json[name], json);
  if (value === INVALID) throw new NotationError(`${name} takes ${tag.takes}`);
  return value;
}

function membersOf(object: Members): Members {
  const members = Object.entries(object).filter(([key]) => !isTag(key));
  return Object.fromEntries(members.map(([key, value]) => [key.replace(/^\$/, ''), revive(value)]));
}

function withNamedEntries(items: unknown[], object: Members): unknown {
  const { length, ...entries } = membersOf(object);
  if (length !== undefined) throw new NotationError('an array cannot have an entry named "length"');
  return Object.defineProperties(items, Object.getOwnPropertyDescriptors(entries));
}

function toDate(value: unknown): unknown {
  if (value === null) return new Date(NaN);
  if (typeof value === 'string') {
    const day = ISO_DATE.exec(value)?.[1];
    // Date would roll the 30th of February over into March.
    if (!day || new Date(day).toJSON()?.slice(0, 10) !== day) return INVALID;
  } else if (typeof value !== 'number') return INVALID;
  const date = new Date(value);
  return Number.isNaN(date.getTime()) ? INVALID : date;
}

const isTag = (key: string): boolean => /^\$(?!\$)/.test(key);
const isPair = (value: unknown): value is [unknown, unknown] => Array.isArray(value) && value.length === 2;
const isObject = (value: unknown): value is Members =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
