import { getHeapStatistics } from 'node:v8';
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
  /** The cost of all that one request causes. One step, such as decoding or the reply, may take a quarter. 1 GiB. */
  maxRequestCost?: number;
  /** The cost of what one session leaves behind: clients, subscriptions, queues, attributes, unread replies. 64 MiB. */
  maxSessionCost?: number;
  /** The cost of what all requests and sessions hold at one time. Three fifths of Node's heap limit. */
  maxTotalCost?: number;
}

export type AllLimits = Required<Limits>;

const MiB = 1024 * 1024;

export const DEFAULT_LIMITS: Readonly<AllLimits> = {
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
  maxRequestCost: 1024 * MiB,
  maxSessionCost: 64 * MiB,
  maxTotalCost: Math.floor((getHeapStatistics().heap_size_limit * 3) / 5),
};

export function resolveLimits(options: Partial<Limits> = {}): AllLimits {
  checkKeys('limits', options, DEFAULT_LIMITS);
  checkNumbers('limits', options, 1);
  // Whoever has raised a limit means to handle that much, so the allowances grow with it.
  const raised = (...names: (keyof Limits)[]): number =>
    Math.max(1, ...names.map((name) => (options[name] ?? 0) / DEFAULT_LIMITS[name]));
  const { maxRequestCost, maxSessionCost } = DEFAULT_LIMITS;
  const defaults = {
    ...DEFAULT_LIMITS,
    maxRequestCost: maxRequestCost * raised('maxRequestBytes', 'maxValues', 'maxReplyBytes'),
    maxSessionCost: maxSessionCost * raised('maxSubscriptionsPerClient', 'maxQueueMessages', 'maxQueueBytes'),
  };
  return withDefaults<AllLimits>(defaults, options);
}

export function overLimit(what: string, limits: Limits, name: keyof Limits): MessageException {
  return new MessageException(`${what}: the limit ${name} is ${limits[name]}.`);
}
