import type { Charge } from '../budget/session-accounts.js';
import { DEFAULT_LIMITS, type Limits } from '../model/limits.js';
import type { Subscription } from '../model/subscription.js';
import { selectorFor } from './matching.js';
import { WILDCARD } from './subtopics.js';

const SUBSCRIPTION_MEMORY = 640;
const FILTER_MEMORY = 160;
/** Each part of a subtopic is a node of the index. */
const TOKEN_MEMORY = 400;
/** A store without an index compares each filter with each of a message's subtopics. */
const FILTER_WORK = 12_000;
const WILDCARD_WORK_PER_CHARACTER = 1;
/** At this rate, a whole session's allowance buys as much matching of one message as one step of a request. */
const WORK_RATE = 1 / 4;

/**
 * The subscriber pays for the worst message that a client may publish. If the publisher paid, anybody could have the
 * messages of others refused by subscribing to them.
 */
export function subscriptionCharge({ filters, subtopicSeparator }: Subscription, limits: Limits): Charge {
  const characters = Math.min(limits.maxHeaderLength, DEFAULT_LIMITS.maxHeaderLength);
  let memory = SUBSCRIPTION_MEMORY;
  let work = 0;
  for (const { subtopic, selector: text } of filters) {
    memory += FILTER_MEMORY;
    work += FILTER_WORK;
    if (subtopic !== null) memory += subtopic.length + subtopic.split(subtopicSeparator).length * TOKEN_MEMORY;
    if (subtopic?.includes(WILDCARD)) work += characters * WILDCARD_WORK_PER_CHARACTER;
    const selector = selectorFor(text);
    if (!selector) continue;
    memory += selector.memory;
    work += selector.perMessage + selector.perCharacter * characters;
  }
  return { memory, work: Math.ceil(work * WORK_RATE) };
}
