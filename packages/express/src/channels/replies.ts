// Turns the broker's replies into a packet.
import { type Exchange, MessageException } from '#broker';
import {
  type AbstractMessage,
  type AmfError,
  CommandMessage,
  type EncodeOptions,
  ErrorMessage,
  type PacketBody,
  type PacketHeader,
} from '#codec';
import type { Dialect, Request } from '../dialects/dialect.js';
import type { Endpoint } from './endpoint.js';

const ROOM_AFTER_OVERFLOW = 64 * 1024;

export function encodeOptions(
  { channel, format, gateway }: Endpoint,
  dialect: Dialect,
  wantsSmall: boolean,
): EncodeOptions {
  return {
    undefinedAsNull: true,
    arrayCollections: channel.arrayCollections,
    externalizable: dialect.readsExternalizables,
    smallMessages:
      wantsSmall && dialect.readsExternalizables && format.hasSmallMessages && channel.smallMessages === true,
    maxBytes: gateway.limits.maxReplyBytes,
    // What was decoded must fit into the messages around it.
    maxDepth: gateway.limits.maxDepth * 2,
  };
}

export function replyBody(
  { dialect, responseUri }: Pick<Request, 'dialect' | 'responseUri'>,
  reply: AbstractMessage,
): PacketBody {
  const target = responseUri && `${responseUri}${reply instanceof ErrorMessage ? '/onStatus' : '/onResult'}`;
  return { target, response: '', value: dialect.write(reply) };
}

/** A result that cannot be encoded becomes a fault of its own call, and spoils no other. */
export function encodeReplies(
  endpoint: Endpoint,
  exchange: Exchange,
  packet: { version: 0 | 3; headers: PacketHeader[] },
  requests: readonly Request[],
  replies: readonly AbstractMessage[],
): Buffer {
  const { format, gateway } = endpoint;
  const { dialect } = requests[0];
  const options = encodeOptions(endpoint, dialect, exchange.client?.smallMessages ?? false);
  const version = dialect.replyVersion ?? packet.version;
  const encode = (bodies: PacketBody[], maxBytes = options.maxBytes): Buffer =>
    format.encode(
      { version, headers: packet.headers, bodies },
      maxBytes === options.maxBytes ? options : { ...options, maxBytes },
    );
  try {
    return encode(requests.map((request, index) => replyBody(request, replies[index])));
  } catch {
    let room = options.maxBytes!;
    const bodies = requests.map((request, index) => {
      const measure = (reply: AbstractMessage): number => encode([replyBody(request, reply)], room).length;
      try {
        const reply = withoutUnsendable(endpoint, replies[index], measure);
        room -= measure(reply);
        return replyBody(request, reply);
      } catch (error) {
        // A poll that becomes a fault has given its client nothing.
        if (replies[index] instanceof CommandMessage) exchange.taken = undefined;
        // Each attempt at a reply that is too large costs the whole limit, so one is enough.
        if (isTooLarge(error)) room = Math.min(room, ROOM_AFTER_OVERFLOW);
        const text = `The reply is too large: the limit maxReplyBytes is ${options.maxBytes}.`;
        return replyBody(
          request,
          gateway.fault(isTooLarge(error) ? new MessageException(text) : error, request.message),
        );
      }
    });
    return encode(bodies, Infinity);
  }
}

/** One pushed message that this client cannot be sent must not cost it the others of its poll. */
function withoutUnsendable(
  endpoint: Endpoint,
  reply: AbstractMessage,
  encode: (reply: AbstractMessage) => unknown,
): AbstractMessage {
  if (!(reply instanceof CommandMessage) || !Array.isArray(reply.body)) return reply;
  const body = (reply.body as AbstractMessage[]).filter((message) => {
    try {
      return encode(Object.assign(new CommandMessage(), reply, { body: [message] }));
    } catch (error) {
      return logUnsendable(endpoint, message.destination, error);
    }
  });
  return Object.assign(reply, { body });
}

export function logUnsendable({ gateway, channel }: Endpoint, destination: string, err: unknown): void {
  gateway.logger.error(
    { err, destination, channel: channel.id },
    'A pushed message cannot be encoded for one client, which misses it',
  );
}

function isTooLarge(error: unknown): boolean {
  return (error as AmfError).code === 'AMF_LIMIT_EXCEEDED' && (error as AmfError).message.includes('maxBytes');
}
