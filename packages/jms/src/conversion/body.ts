import { types } from 'node:util';
import { MessageException } from 'flexwire';
import { ObjectProxy, Xml, XmlDocument, aliasOf, decodeAmf3, encodeAmf3 } from 'flexwire/codec';
import type { MessageType } from '../adapter-options.js';
import type { Frame, ReceivedFrame } from '../stomp/session.js';
import { decodeJavaText, encodeJavaText, isPlainText } from './java-text.js';
import { fitsInMap, readValue, writeMap } from './xstream.js';

/** The property that marks a BytesMessage as one AMF3 value. */
const ENCODING = 'flexwire_encoding';

export function writeBody(body: unknown, type: MessageType = naturalType(body)): Frame {
  switch (type) {
    case 'text':
      return writeText(textOf(body));
    case 'bytes':
      if (!types.isUint8Array(body)) throw unfit('a ByteArray');
      return { headers: {}, body: Buffer.from(body) };
    case 'map':
      return { headers: { transformation: 'jms-map-xml' }, body: writeMap(entriesOf(body)) };
    case 'object':
      return { headers: { [ENCODING]: 'amf3' }, body: encodeAmf3(body, { undefinedAsNull: true }) };
  }
}

export function readBody({ headers, body }: ReceivedFrame): unknown {
  const isBytes = 'content-length' in headers && headers['amq-msg-type'] !== 'text';
  if (isBytes) return headers[ENCODING] === 'amf3' ? decodeAmf3(body) : body;
  // ActiveMQ leaves the subscription's "jms-xml" on text, and makes it specific for a map or an object.
  const isXml = headers.transformation === 'jms-map-xml' || headers.transformation === 'jms-object-xml';
  return isXml ? readValue(body.toString()) : decodeJavaText(body);
}

function naturalType(body: unknown): MessageType {
  if (typeof body === 'string') return 'text';
  if (types.isUint8Array(body)) return 'bytes';
  return isAnonymous(body) && Object.entries(body).every(isMapEntry) ? 'map' : 'object';
}

function isAnonymous(value: unknown): value is object {
  return isPlainObject(value) && !aliasOf(value);
}

function isPlainObject(value: unknown): value is object {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

function isMapEntry([key, value]: [string, unknown]): boolean {
  return key !== '' && isPlainText(key) && fitsInMap(value);
}

function textOf(body: unknown): string {
  const isScalar = ['string', 'number', 'boolean'].includes(typeof body);
  if (isScalar || body instanceof Xml || body instanceof XmlDocument) return String(body);
  throw unfit('a String, a Number, a Boolean or XML');
}

function writeText(text: string): Frame {
  return isPlainText(text)
    ? { headers: {}, body: text }
    : { headers: { 'amq-msg-type': 'text' }, body: encodeJavaText(text) };
}

function entriesOf(body: unknown): [string, unknown][] {
  // Going through AMF leaves what a client would see of an instance: its getters, and none of its ignored fields.
  const data = isAnonymous(body) ? body : decodeAmf3(encodeAmf3(body), { inert: true });
  if (!(isPlainObject(data) || data instanceof ObjectProxy)) throw unfit('an object');
  const entries = Object.entries(data);
  const misfit = entries.find((entry) => !isMapEntry(entry));
  if (!misfit) return entries;
  throw new MessageException(
    `The property ${JSON.stringify(misfit[0].slice(0, 100))} does not fit in a JMS MapMessage, which takes ` +
      'numbers, Booleans, null, and strings without NUL or characters beyond U+FFFF.',
  );
}

function unfit(expected: string): MessageException {
  return new MessageException(`The body of a message to this destination must be ${expected} (see messageType).`);
}
