// Decodes a packet: with this server's classes for its own destinations, and without loss for forwarded ones.
import { AmfError, CommandMessage, type Packet } from '#codec';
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
export function readRequests(endpoint: Endpoint, bytes: Buffer): Requests {
  if (!endpoint.gateway.forwards) return read(endpoint, bytes, false);
  const isForwarded = ({ message, dialect, refusal }: Request): boolean => {
    const staysHere =
      message instanceof CommandMessage && ![SUBSCRIBE, UNSUBSCRIBE, MULTI_SUBSCRIBE].includes(message.operation);
    // Ruffle has no aliases, and calls every number a double.
    return !refusal && !staysHere && dialect !== RUFFLE && !endpoint.gateway.hasDestination(message.destination);
  };
  let own: Requests;
  try {
    own = read(endpoint, bytes, false);
  } catch (error) {
    if (!(error instanceof AmfError) || error.code === 'AMF_LIMIT_EXCEEDED') throw error;
    // A class of this server may refuse what is not meant for it.
    const relayed = read(endpoint, bytes, true);
    if (!relayed.requests.some(isForwarded)) throw error;
    return relayed;
  }
  // A body that was refused may hold a message of a class that only the old server has.
  if (!own.requests.some((request) => request.refusal ?? isForwarded(request))) return own;
  const relayed = read(endpoint, bytes, true).requests;
  return { ...own, requests: relayed.map((request, i) => (isForwarded(request) ? request : own.requests[i])) };
}

function read({ format, gateway }: Endpoint, bytes: Buffer, lossless: boolean): Requests {
  const packet = format.decode(bytes, lossless);
  const hasDestination = (id: string): boolean => gateway.hasDestination(id);
  return { packet, requests: packet.bodies.map((body) => recognize(body, hasDestination)) };
}
