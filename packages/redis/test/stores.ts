// Stores without a broker, and the records that they keep.
import type {
  BrokerStore,
  ClientRecord,
  Delivery,
  Publication,
  SessionRecord,
  StoreHost,
  Subscription,
} from 'flexwire';
import { DEFAULT_LIMITS } from '../../message-broker/src/model/limits.js';
import { matches } from '../../message-broker/src/matching/matching.js';

export const PAGE = { maxMessages: 100_000, maxBytes: Infinity };

export function createHost(changes: Partial<StoreHost> = {}): StoreHost {
  const ignore = (): void => {};
  return {
    logger: { debug: ignore, info: ignore, warn: ignore, error: ignore },
    limits: DEFAULT_LIMITS,
    sessionTimeoutMillis: 600_000,
    clientTimeoutMillis: 600_000,
    matches,
    overflowed: ignore,
    expired: ignore,
    reclaim: ignore,
    signalled: ignore,
    ...changes,
  };
}

export const limits = (changes: Partial<StoreHost['limits']>): StoreHost['limits'] => ({
  ...DEFAULT_LIMITS,
  ...changes,
});

export function session(id: string, changes: Partial<SessionRecord> = {}): SessionRecord {
  const empty = { previous: null, user: null, hostUser: null, attributes: {}, beans: null };
  return { id, secret: 'secret', confirmed: true, ...empty, ...changes };
}

export function client(id: string, changes: Partial<ClientRecord> = {}): ClientRecord {
  return { id, sessionId: `of-${id}`, user: null, smallMessages: true, canStream: true, attributes: {}, ...changes };
}

export const filter = (subtopic: string | null = null, selector: string | null = null) => ({
  subtopic,
  selector,
  maxFrequency: 0,
});

export function subscription(clientId: string, changes: Partial<Subscription> = {}): Subscription {
  return {
    clientId,
    channelId: 'polling',
    consumerId: `consumer-${clientId}`,
    destination: 'chat',
    filters: [filter()],
    subtopicSeparator: '.',
    timeoutMillis: 0,
    queue: { maxMessages: 10_000, maxBytes: Infinity, overflow: 'invalidate' },
    throttle: null,
    ...changes,
  };
}

export function publication(text: string, changes: Partial<Publication> = {}): Publication {
  return {
    destination: 'chat',
    subtopics: [],
    headers: {},
    publishedAt: Date.now(),
    expiresAt: 0,
    conflationKey: '',
    audience: null,
    isNotice: false,
    bytes: Buffer.from(text),
    ...changes,
  };
}

/** Adds a session, its client and a subscription. */
export async function subscribe(
  store: BrokerStore,
  id: string,
  changes?: Partial<Subscription>,
): Promise<Subscription> {
  const added = subscription(id, changes);
  await store.sessions.addSession(session(`of-${id}`));
  await store.sessions.addClient(client(id));
  expect(await store.queues.saveSubscription(added)).toBe(true);
  return added;
}

export const textsOf = (deliveries: readonly Delivery[] | undefined): string[] | undefined =>
  deliveries?.map(({ publication }) => publication.bytes.toString());
