import { types } from 'node:util';
import { FlexContext, MessageException } from 'flexwire';
import { ObjectProxy, Xml, XmlDocument, aliasOf, decodeAmf3, encodeAmf3 } from 'flexwire/codec';
import type { MessageType } from '../adapter-options.js';
import type { Frame } from '../stomp/frames.js';
import { charge } from './cost.js';
import { type Dialect, ENCODING } from './dialect.js';

type Entries = [string, unknown][];

export function writeBody(body: unknown, dialect: Dialect, given: MessageType | undefined): Frame {
  switch (given ?? naturalType(body, dialect)) {
    case 'text': {
      const text = textOf(body);
      charge(2 * text.length);
      return dialect.writeText(text);
    }
    case 'bytes':
      if (!types.isUint8Array(body)) throw unfit('a ByteArray');
      charge(body.length);
      return dialect.writeBytes(Buffer.from(body));
    case 'map':
      return dialect.writeMap(given ? entriesOf(body, dialect) : Object.entries(body as object));
    case 'object': {
      const frame = dialect.writeBytes(encodeAmf3(body, { undefinedAsNull: true, allowance: FlexContext.allowance }));
      return { ...frame, headers: { ...frame.headers, [ENCODING]: 'amf3' } };
    }
  }
}

export function readBody(frame: Frame, dialect: Dialect, messageType: MessageType | undefined): unknown {
  const body = dialect.readBody(frame, messageType === 'bytes');
  return Buffer.isBuffer(body) && frame.headers[ENCODING] === 'amf3' ? decodeAmf3(body) : body;
}

function naturalType(body: unknown, dialect: Dialect): MessageType {
  if (typeof body === 'string') return 'text';
  if (types.isUint8Array(body)) return 'bytes';
  return isAnonymous(body) && misfitAmong(Object.entries(body), dialect) === undefined ? 'map' : 'object';
}

function isAnonymous(value: unknown): value is object {
  return isPlainObject(value) && !aliasOf(value);
}

function isPlainObject(value: unknown): value is object {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** The name of an entry that a map cannot hold. */
function misfitAmong(entries: Entries, dialect: Dialect): string | undefined {
  const isScalar = (value: unknown): boolean => value == null || ['string', 'number', 'boolean'].includes(typeof value);
  const fits = ([name, value]: Entries[number]): boolean => {
    // AMF refers to a repeated string, but a map spells it out each time.
    charge(128 + 4 * (name.length + (typeof value === 'string' ? value.length : 0)));
    return name !== '' && dialect.fitsInMap(name) && dialect.fitsInMap(value);
  };
  return (entries.find(([, value]) => !isScalar(value)) ?? entries.find((entry) => !fits(entry)))?.[0];
}

function textOf(body: unknown): string {
  const isScalar = ['string', 'number', 'boolean'].includes(typeof body);
  if (isScalar || body instanceof Xml || body instanceof XmlDocument) return String(body);
  throw unfit('a String, a Number, a Boolean or XML');
}

function entriesOf(body: unknown, dialect: Dialect): Entries {
  const { allowance } = FlexContext;
  // Going through AMF leaves what a client would see of an instance: its getters, and none of its ignored fields.
  const data = isAnonymous(body) ? body : decodeAmf3(encodeAmf3(body, { allowance }), { inert: true, allowance });
  if (!(isPlainObject(data) || data instanceof ObjectProxy)) throw unfit('an object');
  const entries = Object.entries(data);
  const misfit = misfitAmong(entries, dialect);
  if (misfit === undefined) return entries;
  throw new MessageException(
    `The property ${JSON.stringify(misfit.slice(0, 100))} does not fit in a JMS MapMessage, which takes ` +
      `${dialect.mapValues}.`,
  );
}

function unfit(expected: string): MessageException {
  return new MessageException(`The body of a message to this destination must be ${expected} (see messageType).`);
}
