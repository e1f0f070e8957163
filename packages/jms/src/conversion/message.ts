import { types } from 'node:util';
import { AsyncMessage, MessageException } from 'flexwire';
import type { JmsAdapterOptions } from '../adapter-options.js';
import type { Frame } from '../stomp/frames.js';
import type { Provider } from '../stomp/provider.js';
import { ACTIVEMQ } from './activemq.js';
import { readBody, writeBody } from './body.js';
import type { Dialect } from './dialect.js';
import { isPlainText } from './java-text.js';
import { checkLineLengths, readProperties, writeProperties } from './properties.js';
import { RABBITMQ } from './rabbitmq.js';

/** ActiveMQ's is the usual STOMP, and so the best guess for an untested provider. */
export function dialectOf(provider: Provider | undefined): Dialect {
  return provider === 'RabbitMQ' ? RABBITMQ : ACTIVEMQ;
}

/** A snapshot: nothing in the frame is shared with the message. */
export function toFrame(original: AsyncMessage, options: JmsAdapterOptions, dialect = ACTIVEMQ): Frame {
  const { converter, messageType, persistent = true, priority = 4 } = options;
  const message = Object.assign(new AsyncMessage(), original, { headers: { ...original.headers } });
  const content = writeBody(
    converter?.toMessage ? settled(converter.toMessage(message.body, message)) : message.body,
    dialect,
    messageType,
  );
  const headers: Record<string, string> = {
    ...writeProperties(message.headers, dialect.isControl),
    ...content.headers,
    persistent: String(persistent),
    priority: String(priority),
  };
  // By our clock, since the message's timestamp may be a client's.
  const expires = Math.ceil(Date.now() + message.timeToLive);
  if (message.timeToLive > 0 && Number.isSafeInteger(expires)) headers.expires = String(expires);
  if (message.correlationId) {
    if (!isPlainText(message.correlationId)) {
      throw new MessageException('A correlationId for JMS cannot hold NUL or characters beyond U+FFFF.');
    }
    headers['correlation-id'] = message.correlationId;
  }
  checkLineLengths(headers);
  return { ...content, headers: dialect.writeHeaders(headers) };
}

export function fromFrame(frame: Frame, options: JmsAdapterOptions, dialect: Dialect): AsyncMessage {
  const { converter, preserveJmsHeaders = true, propertyTypes } = options;
  const headers = dialect.readHeaders(frame.headers);
  const message = new AsyncMessage();
  message.messageId = headers['message-id'];
  message.timestamp = Number(headers.timestamp) || Date.now();
  message.timeToLive = Number(headers.expires) > 0 ? Math.max(1, Number(headers.expires) - message.timestamp) : 0;
  message.correlationId = headers['correlation-id'] ?? message.correlationId;
  message.headers = {
    ...readProperties(headers, propertyTypes, dialect.isControl),
    ...(preserveJmsHeaders && jmsHeaders(headers)),
  };
  message.body = readBody(frame, dialect, options.messageType);
  if (converter?.fromMessage) message.body = settled(converter.fromMessage(message.body, message));
  return message;
}

/** The names and types are those that BlazeDS gives its clients. */
function jmsHeaders(headers: Frame['headers']): Record<string, unknown> {
  const javaName = (name?: string): string | null => name?.replace(/^\/(?:remote-)?([\w-]+)\//, '$1://') ?? null;
  return {
    JMSCorrelationID: headers['correlation-id'] ?? null,
    JMSDeliveryMode: headers.persistent === 'true' ? 2 : 1,
    JMSDestination: javaName(headers.destination),
    JMSExpiration: Number(headers.expires ?? 0),
    JMSPriority: Number(headers.priority ?? 4),
    JMSRedelivered: headers.redelivered === 'true',
    JMSReplyTo: javaName(headers['reply-to']),
    JMSType: headers.type ?? null,
  };
}

function settled(body: unknown): unknown {
  if (!types.isPromise(body)) return body;
  body.catch(() => {});
  throw new TypeError('A JMS converter returned a promise. Its methods must be synchronous.');
}
