// Whether one message is for one subscription.
import type { Audience, Publication } from '../model/publication.js';
import type { Subscription, SubscriptionFilter } from '../model/subscription.js';
import { type Selector, compileSelector } from './selector/index.js';
import { subtopicMatches } from './subtopics.js';

/** Selectors are pure, so brokers can share them. Clients choose the texts, so the cache is bounded by their memory. */
const compiled = new Map<string, Selector>();
const MOST_CACHED_MEMORY = 48 * 1024 * 1024;
let cachedMemory = 0;
const SUBTOPIC_COST = 16;

/** @throws {SelectorSyntaxError} */
export function selectorFor(text: string | null): Selector | undefined {
  if (text === null) return undefined;
  let selector = compiled.get(text);
  if (selector) return selector;
  selector = compileSelector(text);
  cachedMemory += selector.memory;
  if (cachedMemory > MOST_CACHED_MEMORY) {
    compiled.clear();
    cachedMemory = selector.memory;
  }
  compiled.set(text, selector);
  return selector;
}

export function matches(subscription: Subscription, publication: Publication, user: string | null): boolean {
  const { audience } = publication;
  if (subscription.destination !== publication.destination) return false;
  if (audience && !isInAudience(audience, subscription, user)) return false;
  if (audience?.consumerId !== undefined) return true;
  return subscription.filters.some((filter) => passes(filter, publication, subscription.subtopicSeparator));
}

export function isInAudience(audience: Audience, subscription: Subscription, user: string | null): boolean {
  return (
    (audience.consumerId === undefined || audience.consumerId === subscription.consumerId) &&
    (audience.clientId === undefined || audience.clientId === subscription.clientId) &&
    (audience.user === undefined || audience.user === user) &&
    audience.exceptClientId !== subscription.clientId
  );
}

export function passes(
  { subtopic: pattern, selector }: Pick<SubscriptionFilter, 'subtopic' | 'selector'>,
  { subtopics, headers }: Pick<Publication, 'subtopics' | 'headers'>,
  separator: string,
): boolean {
  return isOnTopic(pattern, subtopics, separator) && (selectorFor(selector)?.(headers) ?? true);
}

export function isOnTopic(pattern: string | null, subtopics: readonly string[], separator: string): boolean {
  return pattern === null
    ? !subtopics.length
    : subtopics.some((subtopic) => subtopicMatches(pattern, subtopic, separator));
}

/** How many characters a selector may have to read in these headers. */
export function headerLength(headers: Publication['headers']): number {
  let length = 0;
  for (const value of Object.values(headers)) if (typeof value === 'string') length += value.length;
  return length;
}

/** The most that testing a message against these filters, one by one, can cost. */
export function matchingCost(filters: readonly SubscriptionFilter[], { subtopics, headers }: Publication): number {
  const characters = headerLength(headers);
  const perFilter = subtopics.reduce((sum, { length }) => sum + SUBTOPIC_COST + length, SUBTOPIC_COST);
  let cost = 0;
  for (const filter of filters) {
    const selector = selectorFor(filter.selector);
    cost += perFilter + (selector ? selector.perMessage + selector.perCharacter * characters : 0);
  }
  return cost;
}
