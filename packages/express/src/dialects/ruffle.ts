// Everything that is peculiar to Ruffle 0.6. It sends AMF0 without class names, and reads nothing externalizable.
// Its arrays come as ECMA arrays, which the codec reads as arrays; its value objects regain their class by conversion.
import { MessageException } from '#broker';
import {
  type AbstractMessage,
  AsyncMessage,
  CommandMessage,
  HTTPMessage,
  RemotingMessage,
  SOAPMessage,
  aliasOf,
} from '#codec';
import type { Dialect } from './dialect.js';

export const RUFFLE: Dialect = {
  // It reads an AMF0 reference as undefined.
  replyVersion: 3,
  readsExternalizables: false,
  // It hands a response over only when that has ended, so a stream would hang. Refused, Flex tries its next channel.
  canStream: false,
  mayLackAliases: true,
  write(reply) {
    // Flex would switch to small messages, which Ruffle sends blank.
    delete reply.headers.DSMessagingVersion;
    return reply;
  },
};

/** The message that an anonymous object with a `messageId` stands for. */
export function ruffleMessage(value: unknown): AbstractMessage | undefined {
  if (typeof value !== 'object' || value === null || !Object.hasOwn(value, 'messageId') || aliasOf(value))
    return undefined;
  const data = value as Record<string, unknown>;
  const message = emptyMessageLike(data);
  const fields = message as unknown as Record<string, unknown>;
  for (const name of Object.keys(fields)) if (Object.hasOwn(data, name)) fields[name] = data[name];
  if (typeof message.headers === 'object') delete message.headers?.DSMessagingVersion;
  return message;
}

function emptyMessageLike({ operation, httpHeaders }: Record<string, unknown>): AbstractMessage {
  if (typeof operation === 'number') return new CommandMessage();
  if (operation !== undefined) return new RemotingMessage();
  if (httpHeaders === undefined) return new AsyncMessage();
  return Object.hasOwn(Object(httpHeaders) as object, 'SOAPAction') ? new SOAPMessage() : new HTTPMessage();
}

/** For a body that holds AMF0's "unsupported" marker. */
export function unsupportedValue(): MessageException {
  return new MessageException(
    'The client sent the AMF0 marker "unsupported" in place of a value, so the value is lost. ' +
      'Ruffle does this for every ByteArray, Vector and Dictionary.',
    { code: 'Client.Message.Encoding' },
  );
}
