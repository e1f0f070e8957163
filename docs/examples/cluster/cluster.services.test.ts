import { once } from 'node:events';
import { type Server, createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { type MessageBroker, createContext, createMessageBroker, flexMiddleware } from 'flexwire';
import { connect } from 'flexwire/client';
import { SentinelDeployment } from '../../../packages/redis/test/deployments.js';
import { startRedisCluster, RedisServer } from '../../../packages/redis/test/servers.js';
import { clusterStore } from './redis-cluster.js';
import { sentinelStore } from './sentinel.js';
import { startNode } from './stores.js';

/** Publishes on the second broker, and returns what a stream on the first receives. */
async function relay(brokers: MessageBroker[], body: string): Promise<unknown> {
  const servers: Server[] = brokers.map((broker) => createServer(flexMiddleware(broker)).listen(0, '127.0.0.1'));
  try {
    await Promise.all(servers.map((server) => once(server, 'listening')));
    const [first, second] = servers.map((server) => `http://127.0.0.1:${(server.address() as AddressInfo).port}`);
    const listener = await connect(`${first}/streamingamf`, { streaming: true });
    const speaker = await connect(`${second}/amf`);
    const chat = await listener.subscribe('chat');
    await speaker.publish('chat', body);
    return (await chat.receive(20_000).finally(() => Promise.all([listener.close(), speaker.close()]))).body;
  } finally {
    for (const broker of brokers) await broker.context.close();
    for (const server of servers) server.close().closeAllConnections();
  }
}

describe('a message published on one node reaches a stream on another', () => {
  it('through Redis', async () => {
    const redis = await RedisServer.start();
    try {
      const start = async () => startNode(await createContext({}), redis.url);
      expect(await relay([await start(), await start()], 'hello')).toBe('hello');
    } finally {
      await redis.stop();
    }
  });

  it('through Sentinel', async () => {
    const redis = await SentinelDeployment.start();
    try {
      await redis.settled();
      const start = async () =>
        createMessageBroker(await createContext({}), {
          store: sentinelStore(redis.place.connection.sentinels),
          messageDestinations: [{ id: 'chat' }],
        });
      expect(await relay([await start(), await start()], 'hello')).toBe('hello');
    } finally {
      await redis.stop();
    }
  }, 120_000);

  it('through Redis Cluster', async () => {
    const primaries = await startRedisCluster();
    try {
      const start = async ({ port }: RedisServer) =>
        createMessageBroker(await createContext({}), {
          store: clusterStore('127.0.0.1', port),
          messageDestinations: [{ id: 'chat' }],
        });
      expect(await relay([await start(primaries[0]), await start(primaries[1])], 'hello')).toBe('hello');
    } finally {
      for (const primary of primaries) await primary.stop();
    }
  }, 60_000);
});
