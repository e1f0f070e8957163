import { type JmsAdapterOptions, jmsAdapter } from 'flexwire/jms';
import { redisStore } from 'flexwire/redis';
import { RedisServer } from '../../redis/test/servers.js';
import { type ActiveMq, type JavaPeer, startActiveMq } from './activemq.js';
import { bodies, eventually, startApp } from './app.js';

let redis: RedisServer;
let activeMq: ActiveMq;
let java: JavaPeer;

beforeAll(async () => {
  redis = await RedisServer.start();
  activeMq = await startActiveMq();
  java = await activeMq.connectJava();
}, 120_000);
afterAll(() => Promise.all([redis?.stop(), activeMq?.stop()]));

async function twoNodes(prefix: string, options: JmsAdapterOptions) {
  const start = () =>
    startApp(
      { url: activeMq.url },
      [{ id: 'd', adapter: jmsAdapter(options) }],
      [],
      redisStore({ url: redis.url, prefix }),
    );
  return [await start(), await start()];
}

const numbers = Array.from({ length: 200 }, (_, index) => String(index));

it('delivers a topic that two nodes consume once, and in order', async () => {
  const nodes = await twoNodes('topic', { topic: 'news' });
  const consumers = await Promise.all(nodes.map(async (node) => (await node.connect()).subscribe('d')));
  await java.send('topic://news', ...numbers.map((text) => ({ text })));
  for (const consumer of consumers) expect(await bodies(consumer, 200)).toEqual(numbers);
  await java.send('topic://news', { text: 'last' });
  for (const consumer of consumers) expect(await bodies(consumer, 1)).toEqual(['last']);
  await eventually(() => expect(nodes.map(({ broker }) => broker.statistics.published)).toEqual([201, 201]));
});

it("delivers each of a queue's messages once, whichever node takes it", async () => {
  const [node] = await twoNodes('queue', { queue: 'orders' });
  const consumer = await (await node.connect()).subscribe('d');
  await java.send('queue://orders', ...numbers.map((text) => ({ text })));
  expect((await bodies(consumer, 200)).sort()).toEqual(numbers.toSorted());
  await java.send('queue://orders', { text: 'last' });
  expect(await bodies(consumer, 1)).toEqual(['last']);
});
