// The memory store is the model: it and two nodes on one Redis get the same random operations, and must answer alike.
import fc from 'fast-check';
import type { BrokerStore, Delivery, Subscription } from 'flexwire';
import { type RedisStoreOptions, redisStore } from 'flexwire/redis';
import { Cluster } from 'ioredis';
import { MemoryStore } from '../../message-broker/src/store/memory-store.js';
import { RedisServer, startRedisCluster } from './servers.js';
import { PAGE, client, createHost, filter, publication, session, subscription } from './stores.js';

const CLIENTS = ['ann', 'bob\n{odd}'];
const CHANNELS = ['polling', 'streaming'];
const DESTINATIONS = { a: 'chat', b: 'chat', c: 'quo"tes\n', d: 'quo"tes\n' };

const oneOf = fc.constantFrom;
const consumerId = oneOf(...(Object.keys(DESTINATIONS) as (keyof typeof DESTINATIONS)[]));
const clientId = oneOf(CLIENTS[0], CLIENTS[0], CLIENTS[1]);
const channelId = oneOf(CHANNELS[0], CHANNELS[0], CHANNELS[1]);
const filters = fc.array(
  fc.tuple(oneOf(null, null, 'x', 'x.*'), oneOf(null, null, 'n > 1')).map((parts) => filter(...parts)),
  { minLength: 1, maxLength: 2 },
);
const queue = fc.record({
  maxMessages: oneOf(3, 8, Infinity),
  maxBytes: oneOf(60, Infinity),
  overflow: oneOf('invalidate', 'drop', 'conflate'),
});
const weighted = <T>(weight: number, arbitrary: fc.Arbitrary<T>) => ({ weight, arbitrary });
const operation = fc.oneof(
  weighted(5, fc.record({ kind: oneOf('save'), consumerId, clientId, channelId, filters, queue })),
  weighted(1, fc.record({ kind: oneOf('remove'), consumerId, withNotice: fc.boolean() })),
  weighted(1, fc.record({ kind: oneOf('count'), consumerId })),
  weighted(1, fc.record({ kind: oneOf('list'), consumerId, clientId })),
  weighted(
    24,
    fc.record({
      kind: oneOf('publish'),
      consumerId,
      subtopics: oneOf([], [], ['x'], ['x.y', 'x']),
      n: oneOf(1, 2, NaN),
      conflationKey: oneOf('k', 'l', 'm'),
      expiresAt: oneOf(0, 0, 0, 1),
      audience: oneOf(null, null, null, null, { user: 'Ann' }, { consumerId: 'a' }, { exceptClientId: 'ann' }),
      onceKey: oneOf(undefined, undefined, undefined, 'once'),
    }),
  ),
  weighted(
    5,
    fc.record({
      kind: oneOf('take'),
      clientId,
      channelId,
      maxMessages: oneOf(1, 3, 100),
      maxBytes: oneOf(20, Infinity),
      narrow: oneOf(undefined, undefined, { only: 'a' }, { skip: new Set(['a', 'c']) }),
      restore: oneOf('none', 'none', 'all', 'latest', 'earliest'),
    }),
  ),
);
type Operation = typeof operation extends fc.Arbitrary<infer T> ? T : never;

const byConsumer = (a: Subscription, b: Subscription): number => a.consumerId.localeCompare(b.consumerId);

/** Applies the operations, on the stores in turn, and returns all that a broker would have seen. */
async function play(stores: BrokerStore[], operations: Operation[]): Promise<unknown[]> {
  const seen: unknown[] = [];
  const overflows = new Map<string, number>();
  const overflowed = ({ consumerId }: Subscription): void =>
    void overflows.set(consumerId, (overflows.get(consumerId) ?? 0) + 1);
  let wasRestored = false;
  // The order between Consumers is open for one message that several get, and for what was put back.
  const record = (deliveries: Delivery[] | undefined): void => {
    const texts = deliveries?.map(({ publication }) => publication.bytes.toString());
    const grouped = deliveries?.toSorted((a, b) => byConsumer(a.subscription, b.subscription));
    seen.push(wasRestored ? null : texts);
    seen.push(grouped?.map((item) => [item.subscription, { ...item.publication, publishedAt: 0 }]));
  };

  async function take({ queues }: BrokerStore, step: Extract<Operation, { kind: 'take' }>): Promise<void> {
    const { maxMessages, maxBytes, narrow, restore } = step;
    // A page must end at the same place in both, so it is cut short only for one Consumer.
    const page = narrow && 'only' in narrow ? { maxMessages, maxBytes } : PAGE;
    const taken = await queues.take(step, { ...page, ...narrow });
    record(taken);
    if (!taken?.length || restore === 'none') return;
    const own = taken.toSorted((a, b) => byConsumer(a.subscription, b.subscription));
    const half = Math.ceil(own.length / 2);
    const returning = restore === 'all' ? taken : restore === 'latest' ? own.slice(-half) : own.slice(0, half);
    await queues.restore(step, returning, true);
    wasRestored = true;
  }

  async function apply(store: BrokerStore, step: Operation, index: number): Promise<unknown> {
    const { queues } = store;
    if (step.kind === 'take') return take(store, step);
    const destination = DESTINATIONS[step.consumerId];
    switch (step.kind) {
      case 'save': {
        const { kind, ...fields } = step;
        return queues.saveSubscription(
          subscription(step.clientId, { ...fields, queue: { ...step.queue }, destination }),
        );
      }
      case 'remove': {
        const notice = step.withNotice ? publication(`notice ${index}`, { isNotice: true }) : undefined;
        const removed = await queues.removeSubscription(step.consumerId, notice);
        overflows.delete(step.consumerId);
        return removed;
      }
      case 'count':
        return [await queues.countQueued(step.consumerId), overflows.get(step.consumerId)];
      case 'list':
        return [
          (await queues.listSubscriptions({ clientId: step.clientId })).sort(byConsumer),
          (await queues.listSubscriptions({ destination })).sort(byConsumer),
          await queues.countSubscriptions(destination),
        ];
      case 'publish': {
        const { subtopics, n, conflationKey, expiresAt, audience, onceKey } = step;
        const fields = { destination, subtopics, headers: { n }, conflationKey, expiresAt, audience };
        return queues.publish(publication(`message ${index}`, fields), onceKey);
      }
    }
  }

  try {
    for (const store of stores) await store.open(createHost({ overflowed }));
    await stores[0].sessions.addSession(session('of-ann', { user: { name: 'Ann', authorities: [] } }));
    for (const id of CLIENTS) await stores[0].sessions.addClient(client(id));
    for (const [index, step] of operations.entries())
      seen.push(await apply(stores[index % stores.length], step, index));
    for (const clientId of CLIENTS) {
      for (const channelId of CHANNELS) record(await stores[0].queues.take({ clientId, channelId }, PAGE));
    }
    return seen;
  } finally {
    for (const store of stores) await store.close();
  }
}

let runs = 0;

function agreesWithMemory(options: RedisStoreOptions, seed: number, numRuns: number): Promise<void> {
  const property = fc.asyncProperty(
    fc.array(operation, { minLength: 1, maxLength: 200, size: 'max' }),
    async (steps) => {
      const prefix = `model${runs++}`;
      const nodes = [redisStore({ ...options, prefix }), redisStore({ ...options, prefix })];
      expect(await play(nodes, steps)).toEqual(await play([new MemoryStore()], steps));
    },
  );
  return fc.assert(property, { seed, numRuns, includeErrorInReport: true });
}

describe('two nodes answer as the memory store does', () => {
  let server: RedisServer;
  beforeAll(async () => void (server = await RedisServer.start()));
  afterAll(() => server.stop());

  it('on one Redis', () => agreesWithMemory({ url: server.url }, 1, 60), 120_000);

  it(
    'while small logs are compacted all the time',
    () => agreesWithMemory({ url: server.url, maxLogBytes: 2000 }, 2, 60),
    120_000,
  );

  it('on a Redis Cluster of three primaries', async () => {
    const servers = await startRedisCluster();
    try {
      const cluster = new Cluster([{ host: '127.0.0.1', port: servers[0].port }], { lazyConnect: true });
      await agreesWithMemory({ cluster, maxLogBytes: 4000 }, 3, 20);
      // The prefixes fall on every primary, so each has served.
      for (const primary of servers) expect(await primary.calls('xadd')).toBeGreaterThan(0);
    } finally {
      for (const primary of servers) await primary.stop();
    }
  }, 120_000);
});
