import { checkKeys, checkNumbers, withDefaults } from '../support/option-checks.js';
import { MessageException } from './message-exception.js';

/** What a client may ask of the server. Each is on by default; `Infinity` lifts one. */
export interface Limits {
  /** Bytes in one request. 16 MiB. */
  maxRequestBytes: number;
  /** Time to send a request's body. 60 s. */
  bodyTimeoutMillis: number;
  /** Nesting of objects and arrays. 512. */
  maxDepth: number;
  /** Values in one request. 2,000,000. */
  maxValues: number;
  /** Bodies in one batch. 1,000. */
  maxBodies: number;
  /** Bytes in one reply, or in one published message. 128 MiB. */
  maxReplyBytes: number;
  /** Characters in a selector. 4,096. */
  maxSelectorLength: number;
  /** Characters in a subtopic. 1,024. */
  maxSubtopicLength: number;
  /** Characters in all the headers of a published message, which every selector may have to search. 65,536. */
  maxHeaderLength: number;
  /** Subscriptions of one client, counting each topic of a MultiTopicConsumer. 1,000. */
  maxSubscriptionsPerClient: number;
  /** Live sessions. Those whose id never came back make room for new ones. 100,000. */
  maxSessions: number;
  /** Live clients. Those with no subscription and no login of their own make room for new ones. 200,000. */
  maxClients: number;
  /** Undelivered messages of one subscription. 10,000. */
  maxQueueMessages: number;
  /** Undelivered bytes of one subscription. 32 MiB. */
  maxQueueBytes: number;
  /** Memory for undelivered messages in the memory store, counting a shared message's bytes once. 256 MiB. */
  maxTotalQueueBytes: number;
}

const MiB = 1024 * 1024;

export const DEFAULT_LIMITS: Readonly<Limits> = {
  maxRequestBytes: 16 * MiB,
  bodyTimeoutMillis: 60_000,
  maxDepth: 512,
  maxValues: 2_000_000,
  maxBodies: 1000,
  maxReplyBytes: 128 * MiB,
  maxSelectorLength: 4096,
  maxSubtopicLength: 1024,
  maxHeaderLength: 65_536,
  maxSubscriptionsPerClient: 1000,
  maxSessions: 100_000,
  maxClients: 200_000,
  maxQueueMessages: 10_000,
  maxQueueBytes: 32 * MiB,
  maxTotalQueueBytes: 256 * MiB,
};

export function resolveLimits(options: Partial<Limits> = {}): Limits {
  checkKeys('limits', options, DEFAULT_LIMITS);
  checkNumbers('limits', options, 1);
  return withDefaults(DEFAULT_LIMITS, options);
}

export function overLimit(what: string, limits: Limits, name: keyof Limits): MessageException {
  return new MessageException(`${what}: the limit ${name} is ${limits[name]}.`);
}
