// What a subscribe, unsubscribe or multi-subscribe command asks for.
import { CommandMessage, detached } from '#codec';
import { currentAccount } from '../budget/allowance.js';
import { selectorFor } from '../matching/matching.js';
import { SelectorSyntaxError } from '../matching/selector/index.js';
import { type Limits, overLimit } from '../model/limits.js';
import { MessageException } from '../model/message-exception.js';
import { count } from '../model/messages.js';
import { type Subscription, type SubscriptionFilter, TOPIC_SEPARATOR } from '../model/subscription.js';

interface Named {
  readonly subtopic: unknown;
  readonly selector: unknown;
}

export interface RefusedTopic {
  readonly error: MessageException;
  readonly part: 'subtopic' | 'selector';
}

export interface SubscriptionChange {
  readonly add: readonly SubscriptionFilter[];
  readonly remove: readonly SubscriptionFilter[] | 'all';
  /** Spares the other filters from the removal of all, if the Consumer has this one. */
  readonly only?: Named;
  /** What is wrong with the topics that were left out of `add`. */
  readonly refused?: readonly RefusedTopic[];
}

/** A selector may leave the cache before its subscription is charged, and again before it is filed. */
const COMPILATIONS = 4;
const REFUSAL_COST = 1024;
const PARSING_COST = 96;
/** With both separators. */
const LONGEST_FREQUENCY = 64;

/** @param subtopicOf Checks a subtopic that is to be added, and gives null for none. */
export function requestedChange(
  { operation, headers }: CommandMessage,
  limits: Limits,
  subtopicOf: (header: unknown) => string | null,
): SubscriptionChange {
  const filter = ([subtopic, selector, maxFrequency]: unknown[]): SubscriptionFilter => ({
    subtopic: subtopicOf(subtopic),
    selector: selectorText(selector, limits),
    maxFrequency: count(maxFrequency ?? headers.DSMaxFrequency),
  });
  if (headers.DSlastUnsub) return { add: [], remove: 'all' };
  if (operation === CommandMessage.UNSUBSCRIBE) {
    // The client takes an acknowledged unsubscribe to be the end of its Consumer, even if it names the wrong topic.
    const { DSSubtopic: subtopic, DSSelector: selector } = headers;
    const only = { subtopic: subtopic || null, selector: (typeof selector === 'string' && selector.trim()) || null };
    return { add: [], remove: 'all', only };
  }
  if (operation === CommandMessage.SUBSCRIBE)
    return { add: [filter([headers.DSSubtopic, headers.DSSelector])], remove: [] };

  // A MultiTopicConsumer sends each topic once, whatever the answer, so a bad one must not take the others with it.
  const add: SubscriptionFilter[] = [];
  const refused: RefusedTopic[] = [];
  for (const entry of entries(headers.DSAddSub, limits)) {
    let part: RefusedTopic['part'] = 'subtopic';
    const known = add.length;
    try {
      subtopicOf(entry[0]);
      part = 'selector';
      add.push(filter(entry));
    } catch (error) {
      if (!(error instanceof MessageException)) throw error;
      refused.push({ error, part });
    }
    // Here and not above, since the allowance refuses the whole command.
    const compiled = add.length > known ? selectorFor(add[known].selector)?.memory : undefined;
    currentAccount()?.spend(COMPILATIONS * (compiled ?? REFUSAL_COST + (entry[1]?.length ?? 0) * PARSING_COST));
  }
  const remove = entries(headers.DSRemSub, limits).map(([subtopic, selector]) => ({
    subtopic: subtopic || null,
    selector: selector?.trim() || null,
    maxFrequency: 0,
  }));
  return { add, remove, refused };
}

/** The command that would make this subscription. */
export function commandFor({ destination, consumerId, clientId, filters }: Subscription): CommandMessage {
  const [{ subtopic, selector }] = filters;
  const isSingle = filters.length === 1;
  const topics = isSingle
    ? { ...(subtopic !== null && { DSSubtopic: subtopic }), ...(selector !== null && { DSSelector: selector }) }
    : { DSAddSub: filters.map((filter) => `${filter.subtopic ?? ''}${TOPIC_SEPARATOR}${filter.selector ?? ''}`) };
  return Object.assign(new CommandMessage(), {
    operation: isSingle ? CommandMessage.SUBSCRIBE : CommandMessage.MULTI_SUBSCRIBE,
    destination,
    clientId: consumerId,
    headers: { DSId: clientId, ...topics },
  });
}

function entries(header: unknown, limits: Limits): string[][] {
  const list: unknown[] = header == null ? [] : Array.isArray(header) ? header : [header];
  if (list.length > limits.maxSubscriptionsPerClient) {
    throw overLimit('The command names too many subscriptions', limits, 'maxSubscriptionsPerClient');
  }
  return Array.from(list, (entry) => {
    if (typeof entry !== 'string') throw new MessageException('DSAddSub and DSRemSub must be lists of strings.');
    // Whatever is cut off is refused for its length all the same, and a reference to a long text stays cheap.
    const longest = limits.maxSubtopicLength + limits.maxSelectorLength + LONGEST_FREQUENCY;
    return (entry.length > longest ? entry.slice(0, longest) : entry).split(TOPIC_SEPARATOR, 3).map(detached);
  });
}

function selectorText(header: unknown, limits: Limits): string | null {
  if (header == null) return null;
  if (typeof header !== 'string') throw new MessageException('A selector must be a string.');
  if (header.length > limits.maxSelectorLength)
    throw overLimit('The selector is too long', limits, 'maxSelectorLength');
  const text = detached(header.trim()) || null;
  try {
    selectorFor(text);
  } catch (error) {
    throw error instanceof SelectorSyntaxError ? new MessageException(error.message) : error;
  }
  return text;
}

export function applyChange(
  filters: readonly SubscriptionFilter[],
  { add, remove, only }: SubscriptionChange,
): SubscriptionFilter[] {
  if (remove === 'all') {
    const others = filters.filter(
      ({ subtopic, selector }) => subtopic !== only?.subtopic || selector !== only.selector,
    );
    return others.length < filters.length ? others : [];
  }
  const keyOf = ({ subtopic, selector }: SubscriptionFilter): string => JSON.stringify([subtopic, selector]);
  const kept = new Map(filters.map((filter) => [keyOf(filter), filter]));
  for (const filter of remove) kept.delete(keyOf(filter));
  for (const filter of add) kept.set(keyOf(filter), filter);
  return [...kept.values()];
}
