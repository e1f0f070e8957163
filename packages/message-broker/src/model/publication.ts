// The frozen form in which messages are queued, and the way to it and back.
import { AsyncMessage, CommandMessage, type DecodeOptions, createUid, decodeAmf3, encodeAmf3, setOwn } from '#codec';
import type { Limits } from './limits.js';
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

/** The bytes are the broker's own, so they are not subject to the limits on input. */
const THAW: DecodeOptions = { inert: true, maxValues: Infinity, maxDepth: Infinity };
/** Held weakly, so that queues hold no more memory than their bounds count. */
const thawed = new WeakMap<Publication, WeakRef<AsyncMessage>>();

export interface PublicationDetails {
  readonly headers?: Publication['headers'];
  readonly subtopics?: readonly string[];
  readonly conflationKey?: string;
  readonly audience?: Audience;
}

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

export function createPublication(source: AsyncMessage, limits: Limits, details: PublicationDetails): Publication {
  const message = withoutSender(source);
  const now = Date.now();
  return {
    destination: message.destination,
    subtopics: details.subtopics ?? [],
    headers: details.headers ?? {},
    publishedAt: now,
    // A timestamp in the future must not get round the destination's time to live.
    expiresAt: message.timeToLive > 0 ? Math.min(message.timestamp, now) + message.timeToLive : 0,
    conflationKey: details.conflationKey ?? '',
    audience: details.audience ?? null,
    isNotice: false,
    bytes: freeze(message, limits),
  };
}

/** For the one Consumer that another server has sent this message to. */
export function relayedPublication(message: AsyncMessage, subscription: Subscription, limits: Limits): Publication {
  const { destination, consumerId } = subscription;
  const now = Date.now();
  for (const name of PRIVATE_HEADERS) delete message.headers[name];
  return {
    destination,
    subtopics: [],
    headers: {},
    publishedAt: now,
    // Counted from now, since the two clocks may differ.
    expiresAt: message.timeToLive > 0 ? now + message.timeToLive : 0,
    conflationKey: '',
    audience: { consumerId },
    isNotice: false,
    isRelayed: true,
    bytes: freeze(message, limits),
  };
}

/** Arrays stay arrays: whether they become collections is for each subscriber's channel to say. */
export function freeze(message: AsyncMessage, limits: Limits): Buffer {
  const options = { undefinedAsNull: true, smallMessages: false, maxBytes: limits.maxReplyBytes };
  return ownMemory(encodeAmf3(message, options));
}

/** Tells a Consumer that its subscription has ended. */
export function invalidationNotice(destination: string): Publication {
  const command = new CommandMessage();
  command.operation = CommandMessage.SUBSCRIPTION_INVALIDATE;
  command.destination = destination;
  command.messageId = createUid();
  command.timestamp = Date.now();
  return {
    destination,
    subtopics: [],
    headers: {},
    publishedAt: command.timestamp,
    expiresAt: 0,
    conflationKey: '',
    audience: null,
    isNotice: true,
    bytes: encodeAmf3(command, { smallMessages: false }),
  };
}

/** A message that is the caller's alone. */
export function thaw(publication: Publication, consumerId: string): AsyncMessage {
  const message = decodeAmf3(
    publication.bytes,
    publication.isRelayed ? { ...THAW, lossless: true } : THAW,
  ) as AsyncMessage;
  message.clientId = consumerId;
  return message;
}

/** One Consumer's copy, to be encoded and not changed: its body may be shared with other copies. */
export function messageFor(publication: Publication, consumerId: string): AsyncMessage {
  if (publication.isNotice || publication.isRelayed) return thaw(publication, consumerId);
  let shared = thawed.get(publication)?.deref();
  if (!shared) thawed.set(publication, new WeakRef((shared = thaw(publication, consumerId))));
  const copy = Object.assign(new AsyncMessage(), shared);
  copy.clientId = consumerId;
  copy.headers = { ...shared.headers };
  return copy;
}

/** A view into a shared pool would keep all of the pool alive for as long as the message is queued. */
function ownMemory(bytes: Buffer): Buffer {
  if (bytes.buffer.byteLength <= bytes.length * 2) return bytes;
  const own = Buffer.allocUnsafeSlow(bytes.length);
  bytes.copy(own);
  return own;
}
