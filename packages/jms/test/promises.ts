// What the guide promises of every tested provider.
import { setTimeout as sleep } from 'node:timers/promises';
import type { MessageBrokerOptions } from 'flexwire';
import { type JmsAdapterOptions, type JmsConnectionOptions, jmsAdapter } from 'flexwire/jms';
import { redisStore } from 'flexwire/redis';
import { RedisServer } from '../../redis/test/servers.js';
import { type App, afterThisTest, bodies, eventually, startApp, subscribeByHand } from './app.js';

export interface TestedBroker {
  connection(): JmsConnectionOptions;
  /** How many messages a queue holds, acknowledged by nobody. */
  count(queue: string): Promise<number>;
  freeze(): void;
  thaw(): void;
}

jest.setTimeout(120_000);

let names = 0;
const numbers = (length: number) => Array.from({ length }, (_, index) => String(index));
const sorted = (list: unknown[]) => list.toSorted((a, b) => Number(a) - Number(b));

export function keepsThePromises(jms: TestedBroker): void {
  let redis: RedisServer;
  beforeAll(async () => void (redis = await RedisServer.start()));
  afterAll(() => redis?.stop());

  describe.each(['one node', 'two nodes on Redis'])('on %s', (setting) => {
    const isShared = setting !== 'one node';
    /** Only one node keeps the order. */
    const ordered = (list: unknown[]) => (isShared ? sorted(list) : list);

    /** A queue with that many messages. `app` is the last of its nodes. */
    async function backlog(count: number, adapter: JmsAdapterOptions = {}, options: MessageBrokerOptions = {}) {
      const name = `promise${++names}`;
      const start = () =>
        startApp(
          { ...jms.connection(), clientId: name },
          [{ id: 'd', adapter: jmsAdapter({ [adapter.durable ? 'topic' : 'queue']: name, ...adapter }) }],
          [],
          isShared ? redisStore({ url: redis.url, prefix: name }) : undefined,
          options,
        );
      const nodes = isShared ? [await start(), await start()] : [await start()];
      const publish = async (app: App, all: string[]) => {
        for (const body of all) await app.messages.send('d', body);
      };
      await publish(nodes[0], numbers(count));
      const published = () => nodes.reduce((sum, { broker }) => sum + broker.statistics.published, 0);
      return {
        name,
        start,
        nodes,
        publish,
        app: nodes.at(-1)!,
        whenQueued: (least: number) => eventually(() => expect(published()).toBeGreaterThanOrEqual(least)),
        async whenEmpty() {
          await eventually(async () => expect(await jms.count(adapter.durable ? `${name}.d` : name)).toBe(0));
          expect(nodes.flatMap(({ log }) => log).filter((line) => line.includes('without a report'))).toEqual([]);
        },
      };
    }

    it('a message stays with the broker until a poll takes it', async () => {
      const { app, name, whenQueued, whenEmpty } = await backlog(5);
      const consumer = await subscribeByHand(app);
      await whenQueued(5);
      expect(await jms.count(name)).toBe(5);
      expect(ordered(await consumer.take(5))).toEqual(numbers(5));
      await whenEmpty();
    });

    it.each(['amflongpolling', 'streamingamf'])('a backlog reaches a client of %s once', async (channel) => {
      const { app, whenEmpty } = await backlog(300);
      const consumer = await (await app.connect(channel)).subscribe('d');
      expect(ordered(await bodies(consumer, 300))).toEqual(numbers(300));
      await whenEmpty();
      await expect(consumer.receive(200)).rejects.toThrow();
    });

    it.each<JmsAdapterOptions>([{}, { deliverTo: 'all' }, { durable: true }])(
      'a clean stop loses nothing, and repeats nothing that was taken (%j)',
      async (adapter) => {
        const { app, nodes, start, whenQueued, whenEmpty } = await backlog(150, adapter);
        const first = await subscribeByHand(app);
        await whenQueued(100);
        const taken = await first.poll();
        await whenQueued(150);
        for (const node of nodes) await node.context.close();
        const next = await start();
        app.handClientsTo(next.broker);
        // On Redis the first Consumer lives on, with its queue.
        const consumer = isShared ? first : await subscribeByHand(next);
        taken.push(...(await consumer.take(150 - taken.length)));
        await whenEmpty();
        expect(ordered([...taken, ...(await consumer.poll())])).toEqual(numbers(150));
      },
    );

    it('what an unsubscribing Consumer has not taken goes to the next', async () => {
      const { app, whenQueued, whenEmpty } = await backlog(150);
      const first = await subscribeByHand(app);
      await whenQueued(100);
      await first.unsubscribe();
      expect(ordered(await (await subscribeByHand(app)).take(150))).toEqual(numbers(150));
      await whenEmpty();
    });

    it('a client that has vanished holds up no other, which gets its messages when it expires', async () => {
      const { app, whenQueued, whenEmpty } = await backlog(60, { prefetch: 20 }, { clientTimeoutMillis: 5000 });
      await subscribeByHand(app);
      await whenQueued(10);
      const received = await bodies(await (await app.connect()).subscribe('d'), 60);
      expect(sorted(received)).toEqual(numbers(60));
      expect(received[0]).not.toBe('0');
      await whenEmpty();
    });

    if (!isShared) return;

    it('a client gets each message once although the node that queued it stops', async () => {
      const { app, nodes, whenQueued, whenEmpty } = await backlog(150);
      // Subscribing there makes that node take the backlog.
      const witness = await subscribeByHand(nodes[0]);
      await whenQueued(100);
      const consumer = await subscribeByHand(app);
      await witness.unsubscribe();
      await whenQueued(200);
      await nodes[0].context.close();
      const taken = await consumer.take(150);
      await whenEmpty();
      expect(sorted([...taken, ...(await consumer.poll())])).toEqual(numbers(150));
    });

    it('a node that starts later does not repeat what was taken after its predecessor had gone', async () => {
      const { app, nodes, start, whenQueued, whenEmpty, name } = await backlog(5);
      const consumer = await subscribeByHand(app);
      await whenQueued(5);
      for (const node of nodes) await node.context.close();
      const withoutJms = await startApp(
        jms.connection(),
        [{ id: 'd' }],
        [],
        redisStore({ url: redis.url, prefix: name }),
      );
      app.handClientsTo(withoutJms.broker);
      expect(sorted(await consumer.take(5))).toEqual(numbers(5));
      const later = await start();
      await whenEmpty();
      expect([later.broker.statistics.published, await consumer.poll()]).toEqual([0, []]);
    });

    it("a topic's message reaches each client once", async () => {
      const { nodes, publish } = await backlog(0, { queue: undefined, topic: `topic${++names}` });
      const consumers = await Promise.all(nodes.map(async (node) => (await node.connect()).subscribe('d')));
      await publish(nodes[0], numbers(100));
      for (const consumer of consumers) {
        expect(sorted(await bodies(consumer, 100))).toEqual(numbers(100));
        await expect(consumer.receive(200)).rejects.toThrow();
      }
    });
  });

  it('a frozen broker is reported, holds up nothing for long, and is used again when it thaws', async () => {
    const connection = { ...jms.connection(), timeoutMillis: 2000, heartbeatMillis: 1000 };
    const start = () => startApp(connection, [{ id: 'd', adapter: jmsAdapter({ queue: `frozen${++names}` }) }]);
    const [app, stopping] = [await start(), await start()];
    await app.whenHealthy();
    const consumer = await subscribeByHand(app);
    await subscribeByHand(stopping);
    await app.messages.send('d', 'before');
    await eventually(() => expect(app.broker.statistics.published).toBe(1));
    jms.freeze();
    afterThisTest(jms.thaw);
    await Promise.all([
      expect(app.messages.send('d', 'uncertain')).rejects.toMatchObject({ code: 'Server.ResourceUnavailable' }),
      stopping.context.close(),
    ]);
    await app.whenHealthy(false);
    await sleep(1000);
    expect((await app.broker.checkHealth()).healthy).toBe(false);
    jms.thaw();
    await app.whenHealthy();
    await app.messages.send('d', 'after');
    const taken: unknown[] = [];
    await eventually(async () => expect(taken.push(...(await consumer.poll())) && taken).toContain('after'));
    expect(taken.filter((body) => body !== 'uncertain')).toEqual(['before', 'after']);
  });
}
