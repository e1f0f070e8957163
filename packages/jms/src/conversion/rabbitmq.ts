// RabbitMQ carries only bytes, so the content type says what they are, as it does for Spring AMQP.
import { isUtf8 } from 'node:buffer';
import { createHash, randomUUID } from 'node:crypto';
import { MessageException } from 'flexwire';
import type { Frame } from '../stomp/frames.js';
import { charge } from './cost.js';
import { type Dialect, ENCODING } from './dialect.js';

/** `expiration` is relative, and does not count down, so the time itself travels beside it. */
const EXPIRES = 'flexwire_expires';
/** RabbitMQ closes the connection at a longer one. */
const LONGEST_LIFE_MILLIS = 2 ** 32 - 1;
const MAX_CORRELATION_BYTES = 255;
const TEXT_TYPE = /^text\/|[/+](json|xml)\s*(;|$)/i;

export const RABBITMQ: Dialect = {
  addressOf({ queue, topic }) {
    const name = (queue ?? topic)!;
    if (/^\/(amq\/queue|exchange)\//.test(name)) return name;
    return `/${queue ? 'queue' : 'topic'}/${name.replaceAll('/', '%2F')}`;
  },

  writeText: (text) => ({ headers: { 'content-type': 'text/plain;charset=utf-8' }, body: Buffer.from(text) }),
  writeBytes: (body) => ({ headers: { 'content-type': 'application/octet-stream' }, body }),
  fitsInMap: (value) => typeof value !== 'number' || (Number.isFinite(value) && !Object.is(value, -0)),
  mapValues: 'strings, Booleans, null and the numbers that JSON has',
  writeMap(entries) {
    const members = entries.map(([name, value]) => {
      const member = `${JSON.stringify(name)}:${JSON.stringify(value ?? null)}`;
      charge(member.length);
      return member;
    });
    const headers = { 'content-type': 'application/json', [ENCODING]: 'json' };
    return { headers, body: Buffer.from(`{${members.join()}}`) };
  },
  readBody(frame, expectsBytes) {
    const { headers, body } = frame;
    if (headers[ENCODING] === 'json') return JSON.parse(body.toString()) as unknown;
    const type = headers['content-type'] as string | undefined;
    const isText = type
      ? TEXT_TYPE.test(type)
      : !expectsBytes && !headers[ENCODING] && isUtf8(body) && !body.includes(0);
    return isText && !isCompressed(frame) ? decodeText(frame) : body;
  },

  isControl: (name) => /^(expiration|CC|BCC)$/.test(name),
  writeHeaders({ expires, ...headers }) {
    if (Buffer.byteLength(headers['correlation-id'] ?? '') > MAX_CORRELATION_BYTES) {
      throw new MessageException(`The correlationId is too long: RabbitMQ takes ${MAX_CORRELATION_BYTES} bytes.`);
    }
    const now = Date.now();
    const life = Math.max(Number(expires) - now, 1);
    return {
      ...headers,
      'amqp-message-id': randomUUID(),
      timestamp: String(Math.floor(now / 1000)),
      ...(expires && { [EXPIRES]: expires }),
      ...(life <= LONGEST_LIFE_MILLIS && { expiration: String(life) }),
    };
  },
  readHeaders({ expiration, 'amqp-message-id': id, 'content-encoding': encoding, ...headers }) {
    // AMQP counts seconds, but many senders write milliseconds.
    const stamp = Number(headers.timestamp) || 0;
    return {
      ...headers,
      ...(encoding && !charsetNamed(encoding) && { 'content-encoding': encoding }),
      'message-id': id ?? headers['message-id'],
      timestamp: String(stamp < 1e11 ? stamp * 1000 : stamp),
      expires: headers[EXPIRES] ?? (Number(expiration) > 0 ? String(Date.now() + Number(expiration)) : '0'),
    };
  },
  /** `message-id` names one delivery. The sender's own id is not checked by anybody, so it does not count alone. */
  identityOf({ headers, body }) {
    const id = headers['amqp-message-id'];
    if (!id) return headers['message-id'];
    return createHash('sha256')
      .update(`${id}\n${headers.timestamp}\n${headers.destination}\n`)
      .update(body)
      .digest('base64url');
  },
};

/** Spring AMQP gives the charset as the content encoding, where others name a compression. */
function charsetNamed(label: string): string | undefined {
  try {
    return new TextDecoder(label).encoding;
  } catch {
    return undefined;
  }
}

function isCompressed({ headers }: Frame): boolean {
  return /gzip|deflate|zip|^(br|zstd|snappy|lz4)\b/i.test(headers['content-encoding'] ?? '');
}

function decodeText({ headers, body }: Frame): string {
  const stated = /;\s*charset\s*=\s*"?([^";\s]+)/i.exec(headers['content-type'] ?? '')?.[1];
  const charset = charsetNamed(stated ?? headers['content-encoding'] ?? 'utf-8');
  if (!charset && stated) throw new Error(`The body is in the charset ${stated}, which is not known.`);
  if (!charset || charset === 'utf-8') return body.toString();
  const decoder = new TextDecoder(charset);
  // Outside a stream, some versions of Node read windows-1252 as Latin-1, and lose the euro sign.
  return decoder.decode(body, { stream: true }) + decoder.decode();
}
