import { redisStore } from 'flexwire/redis';
import { RedisServer } from '../../redis/test/servers.js';
import { afterTest, eventually, startApp } from './support/app.js';

it('a client that connects to another node ends its held poll, and its selectors on DSId hold there', async () => {
  const redis = await RedisServer.start();
  afterTest(() => redis.stop());
  const startNode = () =>
    startApp({
      store: redisStore({ url: redis.url }),
      channels: [{ id: 'long', polling: { waitMillis: Infinity } }],
      messageDestinations: [{ id: 'chat' }],
    });
  const [first, second] = [await startNode(), await startNode()];
  const [client, other] = [await first.wire('long'), await first.wire('long')];
  await client.subscribe('chat', { DSSelector: `DSId <> '${client.id}'` });
  await client.subscribe('chat', { DSSelector: "DSId LIKE '%' OR DSId IS NOT NULL" });
  const lost = client.bodies();
  await eventually(() => expect(first.broker.statistics.waitingPolls).toBe(1));
  client.url = second.url('long');
  await client.handshake();
  expect(await lost).toEqual([]);
  await client.publish('chat', 'mine');
  await other.publish('chat', 'theirs');
  const messages = await client.poll();
  expect(messages).toMatchObject([{ body: 'theirs' }]);
  expect(JSON.stringify(messages)).not.toContain(other.id);
});
