import type { Frame } from '../stomp/frames.js';
import type { Dialect } from './dialect.js';
import { decodeJavaText, encodeJavaText, isPlainText } from './java-text.js';
import { fitsInMap, readValue, writeMap } from './xstream.js';

export const ACTIVEMQ: Dialect = {
  addressOf: ({ queue, topic }) => (queue ? `/queue/${queue}` : `/topic/${topic}`),

  writeText: (text): Frame =>
    isPlainText(text)
      ? { headers: {}, body: Buffer.from(text), endsAtNul: true }
      : { headers: { 'amq-msg-type': 'text' }, body: encodeJavaText(text) },
  writeBytes: (body) => ({ headers: {}, body }),
  fitsInMap,
  mapValues: 'numbers, Booleans, null, and strings without NUL or characters beyond U+FFFF',
  writeMap: (entries) => ({ headers: { transformation: 'jms-map-xml' }, body: writeMap(entries), endsAtNul: true }),
  readBody({ headers, body }) {
    if ('content-length' in headers && headers['amq-msg-type'] !== 'text') return body;
    // ActiveMQ leaves the subscription's "jms-xml" on text, and makes it specific for a map or an object.
    const isXml = headers.transformation === 'jms-map-xml' || headers.transformation === 'jms-object-xml';
    return isXml ? readValue(body) : decodeJavaText(body);
  },

  isControl: () => false,
  writeHeaders: (headers) => headers,
  readHeaders: (headers) => headers,
  identityOf: ({ headers }) => headers['message-id'],
};
