// The frozen form in which messages are queued.
import { AsyncMessage, createUid, setOwn } from '#codec';
import type { Subscription } from './subscription.js';

/** Narrows a message to some of the subscribers that it matches. */
export interface Audience {
  /** One Consumer, whatever its filters. */
  readonly consumerId?: string;
  /** The Consumers of one client, by DSId. */
  readonly clientId?: string;
  /** The Consumers of everyone who is logged in under this name. */
  readonly user?: string;
  readonly exceptClientId?: string;
}

/** A published message, frozen at the moment of publishing. */
export interface Publication {
  readonly destination: string;
  readonly subtopics: readonly string[];
  /** What selectors see. */
  readonly headers: Readonly<Record<string, unknown>>;
  readonly publishedAt: number;
  /** 0 is never. */
  readonly expiresAt: number;
  readonly conflationKey: string;
  readonly audience: Audience | null;
  /** Set on a command from the broker to a Consumer, which no throttle or hook may hold back. */
  readonly isNotice: boolean;
  /** Set on a message of a forwarded destination, which its Consumer gets exactly as it came. */
  readonly isRelayed?: boolean;
  /** The whole message in AMF3. */
  readonly bytes: Buffer;
}

export interface Delivery {
  readonly subscription: Subscription;
  readonly publication: Publication;
}

/** Headers between one client and the server. Other clients must not see them. */
const PRIVATE_HEADERS = new Set([
  'DSId',
  'DSEndpoint',
  'DSValidateEndpoint',
  'DSMessagingVersion',
  'DSRequestTimeout',
  'DSRemoteCredentials',
  'DSRemoteCredentialsCharset',
]);

export const isPrivateHeader = (name: string): boolean => PRIVATE_HEADERS.has(name);

/** A copy with only what subscribers may see. The body is shared. */
export function withoutSender(message: AsyncMessage): AsyncMessage {
  const copy = new AsyncMessage();
  copy.body = message.body;
  copy.destination = message.destination;
  copy.messageId = message.messageId || createUid();
  copy.correlationId = message.correlationId;
  copy.timestamp = message.timestamp || Date.now();
  copy.timeToLive = message.timeToLive;
  for (const name of Object.keys(message.headers)) {
    if (!PRIVATE_HEADERS.has(name)) setOwn(copy.headers, name, message.headers[name]);
  }
  return copy;
}

export function bytesOf(deliveries: readonly Delivery[]): number {
  let bytes = 0;
  for (const { publication } of deliveries) bytes += publication.bytes.length;
  return bytes;
}
