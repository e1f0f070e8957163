import { detached, quote } from '#codec';
import { type Limits, overLimit } from '../model/limits.js';
import { MessageException } from '../model/message-exception.js';

export const WILDCARD = '*';

export interface SubtopicRules {
  readonly destination: string;
  readonly allowed: boolean;
  readonly wildcards: boolean;
  readonly separator: string;
  readonly limits: Limits;
}

/** A Consumer's subtopic, or null if it has none. */
export function subscribedSubtopic(header: unknown, rules: SubtopicRules): string | null {
  if (header == null || header === '') return null;
  const { subtopic, hasWildcard } = checkSubtopic(header, rules);
  if (hasWildcard && !rules.wildcards) {
    throw new MessageException(`The destination "${rules.destination}" does not allow wildcard subtopics.`);
  }
  return subtopic;
}

/** A message's subtopics: none, one, or a MultiTopicProducer's list. */
export function publishedSubtopics(header: unknown, rules: SubtopicRules): string[] {
  if (header == null || header === '') return [];
  const list: unknown[] = Array.isArray(header) ? header : [header];
  if (list.length > rules.limits.maxSubscriptionsPerClient) {
    throw overLimit('The message has too many subtopics', rules.limits, 'maxSubscriptionsPerClient');
  }
  return Array.from(list, (item) => {
    const { subtopic, hasWildcard } = checkSubtopic(item, rules);
    if (hasWildcard)
      throw new MessageException(`A message cannot be sent to the wildcard subtopic ${quote(subtopic)}.`);
    return detached(subtopic);
  });
}

function checkSubtopic(subtopic: unknown, rules: SubtopicRules): { subtopic: string; hasWildcard: boolean } {
  const { destination, separator, limits } = rules;
  if (!rules.allowed) {
    throw new MessageException(`The destination "${destination}" does not allow subtopics (see allowSubtopics).`);
  }
  if (typeof subtopic !== 'string') throw new MessageException('A subtopic must be a string.');
  if (subtopic.length > limits.maxSubtopicLength)
    throw overLimit('The subtopic is too long', limits, 'maxSubtopicLength');
  const tokens = subtopic.split(separator);
  if (tokens.some((token) => token === '' || (token !== WILDCARD && token.includes(WILDCARD)))) {
    throw new MessageException(
      `The subtopic ${quote(subtopic)} is not valid: each part between "${separator}" is a name, or "*" alone.`,
    );
  }
  return { subtopic, hasWildcard: tokens.includes(WILDCARD) };
}

/** Inside a pattern the wildcard matches one token; at its end, one or more. */
export function subtopicMatches(pattern: string, subtopic: string, separator: string): boolean {
  if (pattern === subtopic) return true;
  if (!pattern.includes(WILDCARD)) return false;
  for (let [inPattern, inSubtopic] = [0, 0]; ;) {
    const [wantedEnd, givenEnd] = [pattern.indexOf(separator, inPattern), subtopic.indexOf(separator, inSubtopic)];
    const wanted = pattern.slice(inPattern, wantedEnd < 0 ? undefined : wantedEnd);
    if (wantedEnd < 0) return wanted === WILDCARD || wanted === subtopic.slice(inSubtopic);
    if (givenEnd < 0 || (wanted !== WILDCARD && wanted !== subtopic.slice(inSubtopic, givenEnd))) return false;
    [inPattern, inSubtopic] = [wantedEnd + separator.length, givenEnd + separator.length];
  }
}
