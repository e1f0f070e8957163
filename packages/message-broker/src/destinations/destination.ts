import { type AbstractMessage, decodeAmf3, encodeAmf3, quote } from '#codec';
import type { Awaitable } from '#context';
import type { Call } from '../calls/call.js';
import type { AccessRule, Principal } from '../model/access.js';
import { MessageException } from '../model/message-exception.js';
import type { Subscription, UnsubscribeReason } from '../model/subscription.js';

export interface DestinationOptions {
  /** The id that clients use, unique in its broker. */
  id: string;
  /** Defaults to the service's default channels, then the application's, then every channel. */
  channels?: readonly string[];
  /** Who may use it at all. */
  security?: AccessRule;
}

export type DestinationKind = 'remoting' | 'messaging' | 'custom';

/** The access rules of a destination as a whole, and of each thing that a client can do with it. */
export interface DestinationAccess {
  readonly rules: readonly AccessRule[];
  readonly operations: readonly {
    name: string;
    parameters?: string;
    channels?: readonly string[];
    notPorted?: true;
    rules: readonly AccessRule[];
  }[];
}

export interface Destination {
  readonly id: string;
  readonly kind: DestinationKind;
  /** Names what is behind it, for logs and errors. */
  readonly source: string;
  readonly access: DestinationAccess;
  service(message: AbstractMessage, call: Call): Awaitable<AbstractMessage>;
  /** Whether it leaves this message to the old server. The message's fields may not have been checked yet. */
  passesOn?(message: AbstractMessage): boolean;
  start?(): Awaitable<void>;
  stop?(): Awaitable<void>;
  checkHealth?(): Awaitable<void>;
  /** Throws unless this user, or nobody, could make the subscription now with that command. */
  checkSubscriber?(subscription: Subscription, command: AbstractMessage, user: Principal | undefined): Promise<void>;
  unsubscribed?(subscription: Subscription, reason: UnsubscribeReason): Awaitable<void>;
}

export function wrongMessage(
  destination: Pick<Destination, 'id' | 'kind'>,
  message: AbstractMessage,
): MessageException {
  const type = message.constructor.name;
  return new MessageException(`${quote(destination.id)} is a ${destination.kind} destination, and takes no ${type}.`);
}

/** A copy of what was read for the old server, as it would have been read for this one. */
export function withOwnClasses<T>(relayed: T): T {
  return decodeAmf3(encodeAmf3(relayed), { maxValues: Infinity, maxDepth: Infinity }) as T;
}
