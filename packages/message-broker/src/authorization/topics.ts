// A rule must judge the topics that a message really concerns, in whichever header the client has put them.
import { type AbstractMessage, AsyncMessage, CommandMessage } from '#codec';
import { currentAccount } from '../budget/allowance.js';
import { type AccessRule, type Principal, checkAccess } from '../model/access.js';
import { MessageException } from '../model/message-exception.js';
import { TOPIC_SEPARATOR } from '../model/subscription.js';

type Headers = Record<string, unknown>;

/** Each topic costs a copy of the headers. */
const MAX_COPIED_HEADERS = 100_000;
const TOPIC_COST = 2048;
const CHARACTER_COST = 16;

/** Asks a predicate about each topic of the message. */
export function checkTopics(
  rule: AccessRule,
  user: Principal | undefined,
  message: AbstractMessage,
  what: string,
): void {
  if (typeof rule !== 'function') return checkAccess(rule, user, [message], what);
  for (const single of byTopic(message)) checkAccess(rule, user, [single], what);
}

/** The message once for each topic that it adds or is sent to, with that topic in `DSSubtopic` and `DSSelector`. */
export function byTopic(message: AbstractMessage): AbstractMessage[] {
  if (!(message instanceof AsyncMessage)) return [message];
  const { DSSubtopic, DSAddSub } = message.headers;
  if (!(message instanceof CommandMessage)) {
    if (!Array.isArray(DSSubtopic)) return [message];
    return copies(message, DSSubtopic.length ? DSSubtopic : [undefined], (subtopic) => ({ DSSubtopic: subtopic }));
  }
  if (message.operation === CommandMessage.SUBSCRIBE && DSAddSub !== undefined) {
    return copies(message, [undefined], () => ({ DSAddSub: undefined }));
  }
  if (message.operation !== CommandMessage.MULTI_SUBSCRIBE || isEmpty(DSAddSub)) return [message];
  return copies(message, Array.isArray(DSAddSub) ? DSAddSub : [DSAddSub], (entry) => {
    const [subtopic, selector] = typeof entry === 'string' ? entry.split(TOPIC_SEPARATOR, 2) : [];
    return { DSAddSub: [entry], DSSubtopic: subtopic || undefined, DSSelector: selector?.trim() || undefined };
  });
}

/** Whether a command can only end subscriptions, which anybody may. */
export function addsNothing({ operation, headers: { DSAddSub, DSlastUnsub } }: CommandMessage): boolean {
  if (operation === CommandMessage.UNSUBSCRIBE || DSlastUnsub) return true;
  return operation === CommandMessage.MULTI_SUBSCRIBE && isEmpty(DSAddSub);
}

const isEmpty = (list: unknown): boolean => list == null || (Array.isArray(list) && !list.length);

function copies(
  message: AbstractMessage,
  topics: readonly unknown[],
  headersFor: (topic: unknown) => Headers,
): AbstractMessage[] {
  if (topics.length * Object.keys(message.headers).length > MAX_COPIED_HEADERS) {
    throw new MessageException('The message has too many topics and headers for its access rules to be checked.');
  }
  // By reference, one long text can be a thousand topics.
  const characters = topics.reduce<number>((sum, topic) => sum + (typeof topic === 'string' ? topic.length : 0), 0);
  currentAccount()?.spend(characters * CHARACTER_COST + topics.length * TOPIC_COST);
  return [...new Set(topics)].map((topic) => {
    const headers = { ...message.headers };
    for (const [name, value] of Object.entries(headersFor(topic))) {
      if (value === undefined) delete headers[name];
      else headers[name] = value;
    }
    return Object.assign(Object.create(Object.getPrototypeOf(message) as object) as AbstractMessage, message, {
      headers,
    });
  });
}
