// NetConnection.call("destination.method"), with no Flex messages around it.
import type { Credentials } from '#broker';
import { ErrorMessage, type Packet, type PacketBody, RemotingMessage, createUid } from '#codec';
import type { Dialect } from './dialect.js';

export const NET_CONNECTION: Dialect = {
  readsExternalizables: true,
  canStream: true,
  // Nothing in such a call tells Ruffle from Flash Player.
  mayLackAliases: true,
  write(reply) {
    if (!(reply instanceof ErrorMessage)) return reply.body;
    const { faultCode: code, faultString: message, faultDetail: details, rootCause, extendedData } = reply;
    // Flash Remoting's classes read `level` and `description`, and BlazeDS sends the others.
    return {
      level: 'error',
      code,
      description: message,
      message,
      details,
      rootCause,
      ...(extendedData != null && { extendedData }),
    };
  },
};

/** Undefined when the target names no method. */
export function netConnectionCall(
  { target, value }: PacketBody,
  hasDestination: (id: string) => boolean,
): RemotingMessage | undefined {
  const split = Math.max(target.lastIndexOf('.'), target.lastIndexOf('/'));
  if (split <= 0) return undefined;
  const service = target.slice(0, split);
  const message = new RemotingMessage();
  // Gateways of the AMFPHP era took "game.Scores" and "game/Scores" to be one service.
  const spellings = hasDestination(service) ? [] : [service.replaceAll('/', '.'), service.replaceAll('.', '/')];
  message.destination = spellings.find(hasDestination) ?? service;
  message.operation = target.slice(split + 1);
  message.messageId = createUid();
  message.body = value;
  return message;
}

/** From `NetConnection.addHeader("Credentials", …)`. Clients log out by setting it to nothing. */
export function headerCredentials({ headers }: Packet): Credentials | undefined {
  if (!headers.length) return undefined;
  const { userid, password } = Object(headers.find(({ name }) => name === 'Credentials')?.value) as Record<
    string,
    unknown
  >;
  if (typeof userid !== 'string' || userid === '') return undefined;
  return { username: userid, password: typeof password === 'string' ? password : '' };
}
