// How one client is sent a reply.
import { type AbstractMessage, type EncodeOptions, ErrorMessage, type PacketBody } from '#codec';
import type { Dialect, Request } from '../dialects/dialect.js';
import type { Endpoint } from './endpoint.js';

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

export function logUnsendable({ gateway, channel }: Endpoint, destination: string, err: unknown): void {
  gateway.refusals.write(
    'error',
    { err, destination, channel: channel.id },
    'A pushed message cannot be encoded for one client, which misses it',
  );
}
