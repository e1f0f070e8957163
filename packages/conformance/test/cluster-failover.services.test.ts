import type { ChildProcess } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { RedisServer, build, eventually, kill, startNode } from '../../redis/test/servers.js';
import { Balancer } from './cluster-balancer.js';
import { Client } from './cluster-client.js';

const PUBLISHERS = 10;
const MESSAGES_EACH = 1000;
/** Flex sends what is published within one frame as one request. */
const MESSAGES_PER_REQUEST = 25;
const LAST = 'last';

describe('a node that is killed with SIGKILL during a run of 10,000 messages', () => {
  let redis: RedisServer;
  let nodes: { url: string; child: ChildProcess }[] = [];
  let balancer: Balancer;
  const clients: Client[] = [];

  beforeAll(async () => {
    await build('packages/conformance');
    redis = await RedisServer.start();
    const start = () => startNode('packages/conformance/dist/serve.js', { REDIS_URL: redis.url });
    nodes = await Promise.all([start(), start()]);
    balancer = await Balancer.start([nodes[0].url]);
  }, 180_000);

  afterAll(async () => {
    for (const client of clients) client.close();
    balancer?.close();
    for (const { child } of nodes) await kill(child);
    await redis?.stop();
  });

  it('leaves clients logged in and subscribed, and loses at most the replies that were in flight', async () => {
    const [victim, survivor] = nodes;
    const logIn = async (path: string): Promise<Client> => {
      const client = await Client.logIn(`${balancer.url}/messagebroker/${path}`);
      clients.push(client);
      return client;
    };
    // Every login and subscription, and the stream, is made on the node that will die.
    const publishers = await Promise.all(Array.from({ length: PUBLISHERS }, () => logIn('amf')));
    const [polling, longPolling, streaming] = await Promise.all(
      ['amfpolling', 'amflongpolling', 'streamingamf'].map(async (path) => (await logIn(path)).subscribe()),
    );
    const streamed = streaming.repeatUntil(LAST, () => streaming.stream(LAST));
    await publishers[0].publish('first');
    await eventually(() => expect(streaming.received).toEqual(['first']));
    balancer.nodes = [victim.url, survivor.url];

    const acknowledged: string[] = [];
    const publishAll = async (publisher: Client, index: number): Promise<void> => {
      for (let n = 0; n < MESSAGES_EACH; n += MESSAGES_PER_REQUEST) {
        const bodies = Array.from({ length: MESSAGES_PER_REQUEST }, (_, offset) => `${index}:${n + offset}`);
        await publisher.publish(...bodies).then(
          () => acknowledged.push(...bodies),
          () => {},
        );
      }
    };
    // The kill falls between two polls of this client, and at any moment for the others.
    const pollAndKill = async (): Promise<void> => {
      await polling.poll();
      if (polling.received.length >= 4000 && balancer.nodes.length > 1) {
        victim.child.kill('SIGKILL');
        balancer.nodes = [survivor.url];
      }
      await sleep(50);
    };
    await Promise.all([
      Promise.all(publishers.map(publishAll)).then(() => publishers[0].publish(LAST)),
      polling.repeatUntil(LAST, pollAndKill),
      longPolling.repeatUntil(LAST, () => longPolling.poll()),
      streamed,
    ]);
    expect(victim.child.signalCode).toBe('SIGKILL');
    expect(acknowledged.length).toBeGreaterThanOrEqual(PUBLISHERS * (MESSAGES_EACH - MESSAGES_PER_REQUEST));
    for (const client of clients) expect(await client.whoami()).toBe('alice');

    const all = polling.received;
    const isAcknowledged = new Set(acknowledged);
    expect(new Set(all).size).toBe(all.length);
    for (let index = 0; index < PUBLISHERS; index++) {
      const isOwn = (body: string): boolean => body.startsWith(`${index}:`) && isAcknowledged.has(body);
      expect(all.filter(isOwn)).toEqual(acknowledged.filter(isOwn));
    }

    expect(streaming.breaks).toHaveLength(1);
    expect(longPolling.breaks.length).toBeLessThanOrEqual(1);
    for (const { received, breaks } of [longPolling, streaming]) {
      const lost = all.length - received.length;
      expect(lost).toBeLessThanOrEqual(breaks.length * 1000);
      expect(received).toEqual(all.toSpliced(breaks[0] ?? 0, lost));
    }
  }, 240_000);
});
