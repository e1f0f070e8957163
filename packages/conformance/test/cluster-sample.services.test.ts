import type { ChildProcess } from 'node:child_process';
import { type Connection, connect } from 'flexwire/client';
import { type ActiveMq, startActiveMq } from '../../jms/test/activemq.js';
import { RedisServer, build, eventually, kill, startNode } from '../../redis/test/servers.js';
import { Balancer } from './cluster-balancer.js';

describe('the chat-cluster sample, as two nodes on Redis and ActiveMQ', () => {
  let redis: RedisServer;
  let activeMq: ActiveMq;
  let nodes: { url: string; child: ChildProcess }[] = [];
  let balancer: Balancer;
  let ada: Connection;

  beforeAll(async () => {
    redis = await RedisServer.start();
    await Promise.all([build('samples/chat-cluster'), startActiveMq().then((started) => (activeMq = started))]);
    const start = () => startNode('samples/chat-cluster/dist/main.js', { REDIS_URL: redis.url, JMS_URL: activeMq.url });
    nodes = await Promise.all([start(), start()]);
    balancer = await Balancer.start(nodes.map(({ url }) => url));
  }, 240_000);

  afterAll(async () => {
    await ada?.close();
    balancer?.close();
    for (const { child } of nodes) await kill(child);
    await Promise.all([redis?.stop(), activeMq?.stop()]);
  });

  it('gives each message of a topic that both nodes consume to a subscriber once, and outlives a node', async () => {
    const java = await activeMq.connectJava();
    await java.listen('topic://chat');
    ada = await connect(`${balancer.url}/messagebroker/amflongpolling`);
    const room = await ada.subscribe('chat');
    const next = async (): Promise<unknown> => (await room.receive(30_000)).body;
    const pushes = () => redis.calls('set');

    await ada.call('chatService', 'join', 'Ada');
    expect((await java.receive('topic://chat')).text).toBe('Ada has joined');
    expect(await next()).toBe('Ada has joined');
    // Each push checks its message id with one SET, so two for a message show that both nodes consume.
    await eventually(async () => {
      const before = await pushes();
      await java.send('topic://chat', { text: 'ping' });
      expect(await next()).toBe('ping');
      await eventually(async () => expect(await pushes()).toBeGreaterThanOrEqual(before + 2), 1000);
    });

    const texts = Array.from({ length: 50 }, (_, index) => `Java: ${index}`);
    const before = await pushes();
    await java.send('topic://chat', ...texts.map((text) => ({ text })));
    for (const text of texts) expect(await next()).toBe(text);
    await eventually(async () => expect(await pushes()).toBeGreaterThanOrEqual(before + 2 * texts.length));

    balancer.nodes = [nodes[1].url];
    await ada.call('chatService', 'say', 'Goodbye, node');
    expect(await next()).toBe('Ada: Goodbye, node');
    await kill(nodes[0].child, 'SIGTERM');
    expect(nodes[0].child.exitCode).toBe(0);
    await ada.call('chatService', 'say', 'Still here');
    expect(await next()).toBe('Ada: Still here');
  }, 180_000);
});
