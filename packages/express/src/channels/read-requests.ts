// Decodes a packet: with this server's classes for its own destinations, and without loss for forwarded ones.
import type { RequestAccount } from '#broker';
import { AmfError, CommandMessage, type Packet } from '#codec';
import { type Awaitable, andThen, attempt } from '#context';
import type { Request } from '../dialects/dialect.js';
import { recognize } from '../dialects/recognize.js';
import { RUFFLE } from '../dialects/ruffle.js';
import type { Endpoint } from './endpoint.js';

export interface Requests {
  readonly packet: Packet;
  readonly requests: Request[];
}

const { SUBSCRIBE, UNSUBSCRIBE, MULTI_SUBSCRIBE } = CommandMessage;

/** @throws {AmfError} */
export function readRequests(endpoint: Endpoint, bytes: Buffer, account: RequestAccount): Awaitable<Requests> {
  const { format, gateway } = endpoint;
  const hasDestination = (id: string): boolean => gateway.hasDestination(id);
  const read = (lossless: boolean): Awaitable<Requests> =>
    andThen(format.decode(bytes, account, lossless), (packet) => ({
      packet,
      requests: packet.bodies.map((body) => recognize(body, hasDestination)),
    }));
  return account.decode(bytes.length, () => (gateway.forwards ? readTwice(endpoint, read) : read(false)));
}

function readTwice(endpoint: Endpoint, read: (lossless: boolean) => Awaitable<Requests>): Awaitable<Requests> {
  const isForwarded = ({ message, dialect, refusal }: Request): boolean => {
    const staysHere =
      message instanceof CommandMessage && ![SUBSCRIBE, UNSUBSCRIBE, MULTI_SUBSCRIBE].includes(message.operation);
    // Ruffle has no aliases, and calls every number a double.
    return !refusal && !staysHere && dialect !== RUFFLE && endpoint.gateway.isForwarded(message);
  };
  let isRelayed = false;
  const first = attempt(
    () => read(false),
    (error) => {
      if (!(error instanceof AmfError) || error.code === 'AMF_LIMIT_EXCEEDED') throw error;
      // A class of this server may refuse what is not meant for it.
      return andThen(read(true), (relayed) => {
        if (!(isRelayed = relayed.requests.some(isForwarded))) throw error;
        return relayed;
      });
    },
  );
  return andThen(first, (own) => {
    // A body that was refused may hold a message of a class that only the old server has.
    if (isRelayed || !own.requests.some((request) => request.refusal ?? isForwarded(request))) return own;
    return andThen(read(true), ({ requests }) => ({
      ...own,
      requests: requests.map((request, i) => (isForwarded(request) ? request : own.requests[i])),
    }));
  });
}
