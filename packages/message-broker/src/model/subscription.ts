// Who wants which messages. These are plain data, so that a store can keep them elsewhere.

/** What one client receives over one channel. */
export interface Mailbox {
  readonly clientId: string;
  readonly channelId: string;
}

export const mailboxKey = ({ clientId, channelId }: Mailbox): string => `${channelId}\n${clientId}`;

export interface SubscriptionFilter {
  readonly subtopic: string | null;
  readonly selector: string | null;
  /** The most messages a second that the Consumer asked for, or 0. */
  readonly maxFrequency: number;
}

export interface QueueBounds {
  readonly maxMessages: number;
  readonly maxBytes: number;
  /** At a bound: end the subscription, drop its oldest message, or drop an older one with the same conflation key. */
  readonly overflow: 'invalidate' | 'drop' | 'conflate';
}

export type ThrottlePolicy = 'IGNORE' | 'ERROR' | 'BUFFER' | 'CONFLATE';

/** One Consumer. A message that passes any of its filters is delivered once. */
export interface Subscription extends Mailbox {
  readonly consumerId: string;
  readonly destination: string;
  readonly filters: readonly SubscriptionFilter[];
  readonly subtopicSeparator: string;
  /** It is overdue when nothing has been queued for it for this long. 0 is never. */
  readonly timeoutMillis: number;
  readonly queue: QueueBounds;
  /** The destination's outbound throttle for each Consumer. A frequency of 0 leaves it to the filters. */
  readonly throttle: { readonly policy: ThrottlePolicy; readonly maxFrequency: number } | null;
}

export type UnsubscribeReason =
  'unsubscribed' | 'disconnected' | 'client-ended' | 'timed-out' | 'overflow' | 'throttled' | 'destination-removed';

/** Parts the subtopic, selector and frequency in an entry of a multi-topic command. */
export const TOPIC_SEPARATOR = '_;_';
