import type { AsyncMessage, CommandMessage } from '#codec';
import type { ApplicationContext, Awaitable, Logger } from '#context';
import type { Audience } from '../model/publication.js';
import type { Subscription, UnsubscribeReason } from '../model/subscription.js';

export interface PushOptions {
  audience?: Audience;
  /** A second push with this key within a minute is ignored, whichever node makes it. */
  onceKey?: string;
  /**
   * Names the message for `messagesTaken`, for a source that keeps it until then. If a client has taken it within
   * the last minute, it is reported again and not queued. The push waits for the destination's outbound throttle.
   */
  receipt?: string;
}

/** A message destination, as its adapter sees it. */
export interface MessageDestinationHandle {
  readonly id: string;
  /** The broker's. */
  readonly context: ApplicationContext;
  readonly logger: Logger;
  /** Whether other nodes serve the same subscribers. */
  readonly shared?: boolean;
  /** Queues a snapshot of the message for the subscribers that it matches. */
  push(message: AsyncMessage, options?: PushOptions): Promise<void>;
  /** On all nodes. */
  countSubscribers(): Promise<number>;
  /** On all nodes, each with the number of messages that wait for it. */
  listSubscribers(): Promise<(Subscription & { readonly queued: number })[]>;
  /** Whether the message passes the subscription's subtopics and selectors. */
  matches(message: AsyncMessage, subscription: Subscription): boolean;
}

/** Has a say in a message destination. Every method is optional, and `FlexContext` tells who is asking. */
export interface MessagingAdapter {
  start?(destination: MessageDestinationHandle): Awaitable<void>;
  stop?(destination: MessageDestinationHandle): Awaitable<void>;
  /** Asked about what a client publishes. Anything but `true` refuses it. */
  allowSend?(message: AsyncMessage, destination: MessageDestinationHandle): Awaitable<boolean>;
  /** Asked whenever a Consumer adds a topic. Anything but `true` refuses it. */
  allowSubscribe?(subscription: Subscription, destination: MessageDestinationHandle): Awaitable<boolean>;
  /** Takes each message from a client or the `MessageTemplate`, in place of `destination.push(message)`. */
  invoke?(message: AsyncMessage, destination: MessageDestinationHandle): Awaitable<unknown>;
  /** A Consumer has subscribed for the first time. Throwing undoes that. */
  subscribed?(
    subscription: Subscription,
    destination: MessageDestinationHandle,
    command: CommandMessage,
  ): Awaitable<void>;
  unsubscribed?(
    subscription: Subscription,
    destination: MessageDestinationHandle,
    reason: UnsubscribeReason,
  ): Awaitable<void>;
  /**
   * Called on every node, perhaps more than once, when messages with a `receipt` have been written to a client, or
   * dropped for it by expiry, its throttle or a queue processor. `consumerId` is absent from a repeated report.
   */
  messagesTaken?(
    receipts: readonly string[],
    destination: MessageDestinationHandle,
    consumerId?: string,
  ): Awaitable<void>;
  /** Throws when what is behind the adapter cannot serve. */
  checkHealth?(destination: MessageDestinationHandle): Awaitable<void>;
}

export const ADAPTER_HOOKS: readonly (keyof MessagingAdapter)[] = [
  'start',
  'stop',
  'allowSend',
  'allowSubscribe',
  'invoke',
  'subscribed',
  'unsubscribed',
  'messagesTaken',
  'checkHealth',
];
