import type { AsyncMessage } from '#codec';
import type { DestinationOptions } from '../destinations/destination.js';
import { type AccessRule, checkAccessRule } from '../model/access.js';
import type { QueueBounds, ThrottlePolicy } from '../model/subscription.js';
import type { BeanReference } from '../support/bean-reference.js';
import { type KeysOf, checkChoice, checkKeys, checkNumbers, invalidOption } from '../support/option-checks.js';
import type { MessagingAdapter } from './messaging-adapter.js';

export interface ThrottleOptions {
  /** What becomes of a message over the limit: dropped, refused, delayed, or delayed and replaced by a newer one. */
  policy: ThrottlePolicy;
  /** Messages a second for the whole destination. */
  maxFrequency?: number;
  /** Messages a second for each Producer (inbound) or Consumer (outbound). */
  maxClientFrequency?: number;
}

export interface MessageDestinationOptions extends DestinationOptions {
  adapter?: BeanReference<MessagingAdapter>;
  sendSecurity?: AccessRule;
  subscribeSecurity?: AccessRule;
  allowSubtopics?: boolean;
  /** `.` by default. */
  subtopicSeparator?: string;
  disallowWildcardSubtopics?: boolean;
  /** Overrides each message's own time to live. 0 is for ever. */
  messageTimeToLiveMillis?: number;
  /** Ends a subscription that has had no message for this long. 0, so never. */
  subscriptionTimeoutMillis?: number;
  /** Applies to what clients publish. */
  throttleInbound?: ThrottleOptions;
  /** Applies to what goes to subscribers, from clients and from the server. */
  throttleOutbound?: ThrottleOptions;
  /** For each subscription. The bounds default to the broker's limits, and `overflow` follows `throttleOutbound`. */
  queue?: Partial<QueueBounds>;
  /** Messages with one key replace each other when conflated. By default it is the subtopic. */
  conflationKey?: (message: AsyncMessage) => string;
}

const KEYS: KeysOf<MessageDestinationOptions> = {
  id: 'text',
  channels: 'names',
  security: true,
  adapter: 'bean',
  sendSecurity: true,
  subscribeSecurity: true,
  allowSubtopics: 'flag',
  subtopicSeparator: 'text',
  disallowWildcardSubtopics: 'flag',
  messageTimeToLiveMillis: true,
  subscriptionTimeoutMillis: true,
  throttleInbound: 'object',
  throttleOutbound: 'object',
  queue: 'object',
  conflationKey: 'function',
};
const THROTTLE_KEYS: KeysOf<ThrottleOptions> = { policy: true, maxFrequency: true, maxClientFrequency: true };
const QUEUE_KEYS: KeysOf<QueueBounds> = { maxMessages: true, maxBytes: true, overflow: true };

export function checkMessagingOptions(options: MessageDestinationOptions): void {
  const owner = `Message destination "${options.id}"`;
  const { messageTimeToLiveMillis, subscriptionTimeoutMillis, subtopicSeparator, queue = {} } = options;
  checkKeys(owner, options, KEYS);
  checkNumbers(owner, { messageTimeToLiveMillis, subscriptionTimeoutMillis });
  for (const rule of [options.security, options.sendSecurity, options.subscribeSecurity]) checkAccessRule(owner, rule);
  if (subtopicSeparator === '' || subtopicSeparator?.includes('*')) {
    throw invalidOption(owner, 'subtopicSeparator must be some text without "*".');
  }
  checkKeys(`${owner}, queue`, queue, QUEUE_KEYS);
  checkNumbers(`${owner}, queue`, { maxMessages: queue.maxMessages, maxBytes: queue.maxBytes }, 1);
  checkChoice(owner, 'queue.overflow', queue.overflow, ['invalidate', 'drop', 'conflate']);
  for (const name of ['throttleInbound', 'throttleOutbound'] as const) {
    if (!options[name]) continue;
    const { policy = null, ...frequencies } = options[name];
    checkKeys(`${owner}, ${name}`, options[name], THROTTLE_KEYS);
    checkChoice(owner, `${name}.policy`, policy, ['IGNORE', 'ERROR', 'BUFFER', 'CONFLATE']);
    checkNumbers(`${owner}, ${name}`, frequencies);
  }
}
