import { FaultCode, MessageException } from '#broker';
import { AbstractMessage, type PacketBody, RemotingMessage, quote } from '#codec';
import type { Dialect, Request } from './dialect.js';
import { NET_CONNECTION, netConnectionCall } from './net-connection.js';
import { RUFFLE, ruffleMessage, unsupportedValue } from './ruffle.js';

export const FLEX: Dialect = { readsExternalizables: true, canStream: true, write: (reply) => reply };

/** Tells the kind of client by the body alone: its HTTP headers are only its browser's. */
export function recognize(body: PacketBody, hasDestination: (id: string) => boolean): Request {
  const { target, value, response: responseUri } = body;
  const refusal = body.unsupported && unsupportedValue();
  const first: unknown = Array.isArray(value) ? value[0] : value;
  if (first instanceof AbstractMessage) return { message: first, dialect: FLEX, responseUri, refusal };

  const namesNothing = target === 'null' || target === '';
  const message = namesNothing ? ruffleMessage(first) : netConnectionCall(body, hasDestination);
  if (message) return { message, dialect: namesNothing ? RUFFLE : NET_CONNECTION, responseUri, refusal };

  const problem = namesNothing
    ? 'The body holds no Flex message.'
    : `The target ${quote(target)} is not "destination.method".`;
  return {
    message: new RemotingMessage(),
    dialect: namesNothing ? FLEX : NET_CONNECTION,
    responseUri,
    refusal: new MessageException(problem, { code: namesNothing ? FaultCode.encoding : FaultCode.processing }),
  };
}
