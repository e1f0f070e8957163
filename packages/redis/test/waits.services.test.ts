// Peers that are slow or frozen, and a node that is itself.
import { once } from 'node:events';
import { type AddressInfo, type Socket, connect, createServer } from 'node:net';
import type { StoreHost } from 'flexwire';
import { Cluster } from 'ioredis';
import { afterTest } from '../../../test/cleanup.js';
import { SentinelDeployment } from './deployments.js';
import { healthy, openStore, startRedis, unhealthy } from './open-store.js';
import { type RedisServer, eventually, kill } from './servers.js';
import { PAGE, createHost, publication, subscribe, textsOf } from './stores.js';

const block = (millis: number) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, millis);

it('a node that is busy for longer than timeoutMillis reads the replies that wait for it', async () => {
  const redis = await startRedis();
  const error = jest.fn();
  const store = await openStore({ url: redis.url, timeoutMillis: 1000 }, { logger: { ...createHost().logger, error } });
  const mailbox = await subscribe(store, 'ann');
  const publishing = store.queues.publish(publication('m'));
  await new Promise((resolve) => setImmediate(() => resolve(block(1200))));
  await publishing;
  const slow = await openStore({ url: redis.url, timeoutMillis: 1000 }, { matches: () => Boolean(block(1200)) });
  expect(textsOf(await slow.queues.take(mailbox, PAGE))).toEqual(['m']);
  expect(error).not.toHaveBeenCalled();
});

describe('when the connection breaks', () => {
  /** Passes everything on, but once armed it breaks the connection in place of the reply to the next commit. */
  async function treacherous(redis: RedisServer, host?: Partial<StoreHost>) {
    const trap = { isArmed: false };
    const sockets: Socket[] = [];
    const proxy = createServer((node) => {
      const server = connect(redis.port, '127.0.0.1');
      let isDoomed = false;
      for (const socket of [node, server]) sockets.push(socket.on('error', () => {}));
      node.on('data', (data) => {
        if (trap.isArmed && data.includes('ifVersion')) [isDoomed, trap.isArmed] = [true, false];
        server.write(data);
      });
      server.on('data', (data) => (isDoomed ? node.destroy() : node.write(data)));
    });
    await once(proxy.listen(0, '127.0.0.1'), 'listening');
    afterTest(() => [proxy.close(), sockets.map((socket) => socket.destroy())]);
    const store = await openStore({ url: `redis://127.0.0.1:${(proxy.address() as AddressInfo).port}` }, host);
    const mailbox = await subscribe(store, 'ann');
    for (const text of ['a', 'b', 'c']) await store.queues.publish(publication(text));
    return { trap, store, mailbox, take: (maxMessages = 10) => store.queues.take(mailbox, { ...PAGE, maxMessages }) };
  }

  it('after Redis has carried a take out, its messages are put back', async () => {
    const { trap, take } = await treacherous(await startRedis());
    trap.isArmed = true;
    await expect(take(2)).rejects.toThrow('Redis');
    expect(textsOf(await eventually(take))).toEqual(['a', 'b', 'c']);
    expect(await take()).toEqual([]);
  });

  it('they are not put back behind what another node has delivered since', async () => {
    const redis = await startRedis();
    const { trap, take, mailbox } = await treacherous(redis);
    const other = await openStore({ url: redis.url });
    await redis.admin.config('SET', 'maxclients', '1');
    trap.isArmed = true;
    await expect(take(2)).rejects.toThrow('Redis');
    expect(textsOf(await other.queues.take(mailbox, PAGE))).toEqual(['c']);
    await redis.admin.config('SET', 'maxclients', '100');
    expect(await eventually(take)).toEqual([]);
  });

  it.each(['before', 'after'])('%s Redis has put messages back, they come once', async (when) => {
    const redis = await startRedis();
    const { trap, store, take, mailbox } = await treacherous(redis);
    const taken = (await take(2))!;
    if (when === 'after') trap.isArmed = true;
    else {
      await redis.admin.config('SET', 'maxclients', '1');
      await redis.admin.client('KILL', 'TYPE', 'normal');
    }
    await store.queues.restore(mailbox, taken, true);
    await redis.admin.config('SET', 'maxclients', '100');
    expect(textsOf(await eventually(take))).toEqual(['a', 'b', 'c']);
    expect(await take()).toEqual([]);
  });
});

it('start-up gives up on a frozen Redis, Sentinel or cluster', async () => {
  const redis = await startRedis();
  const address = { host: '127.0.0.1', port: redis.port };
  redis.child.kill('SIGSTOP');
  for (const place of [
    { url: redis.url },
    { connection: { name: 'main', sentinels: [address] } },
    { cluster: new Cluster([address], { lazyConnect: true }) },
  ]) {
    await expect(openStore({ ...place, timeoutMillis: 300 })).rejects.toThrow(/REDIS_UNREACHABLE.*(no answer|timeout)/);
  }
});

it('with waitForReplicas, publishes fail and health says why while the replica is frozen, and all else goes on', async () => {
  const primary = await startRedis('--repl-diskless-sync-delay', '0');
  const replica = await startRedis('--replicaof', '127.0.0.1', String(primary.port));
  const store = await openStore({ url: primary.url, waitForReplicas: 1, timeoutMillis: 2000 });
  await healthy(store);
  const mailbox = await subscribe(store, 'ann');
  await store.queues.publish(publication('confirmed'));
  expect(await replica.admin.xlen('{flexwire}:log:chat')).toBe(1);

  replica.child.kill('SIGSTOP');
  await expect(store.queues.publish(publication('unconfirmed'))).rejects.toThrow('replicas');
  await unhealthy(store, '0 replicas confirmed');
  await expect(store.queues.publish(publication('refused'))).rejects.toThrow('replicas');
  await subscribe(store, 'bob');
  expect(textsOf(await store.queues.take(mailbox, PAGE))).not.toContain('refused');

  replica.child.kill('SIGCONT');
  await healthy(store);
  await store.queues.publish(publication('again'));
});

it('with a Sentinel that only tells the address, a node works and warns', async () => {
  const [redis, { admin, port }] = [await startRedis(), await startRedis('--sentinel')];
  await admin.call('SENTINEL', 'MONITOR', 'main', '127.0.0.1', redis.port, 1);
  await admin.acl('SETUSER', 'app', 'on', '>secret', '+sentinel|get-master-addr-by-name');
  const warn = jest.fn();
  const login = { sentinelUsername: 'app', sentinelPassword: 'secret' };
  const connection = { name: 'main', sentinels: [{ host: '127.0.0.1', port }], ...login };
  await subscribe(await openStore({ connection }, { logger: { ...createHost().logger, warn } }), 'ann');
  expect(warn.mock.calls).toEqual([[{}, expect.stringContaining('+sentinel|master')]]);
});

it('with Sentinel, a node starts past a frozen one, follows those it has learned of, and outlives them all', async () => {
  const deployment = await SentinelDeployment.start();
  afterTest(() => deployment.stop());
  const roles = await deployment.settled();
  const [frozen, named] = deployment.arbiters;
  const { name, sentinels } = deployment.place.connection;
  await expect(openStore({ connection: { name: 'other', sentinels } })).rejects.toThrow(
    /REDIS_UNREACHABLE.*No such master/,
  );

  frozen.child.kill('SIGSTOP');
  const store = await openStore({ connection: { name, sentinels: sentinels.slice(0, 2) }, timeoutMillis: 10_000 });
  const mailbox = await subscribe(store, 'ann');
  const leader = deployment.arbiters.at(-1)!;
  await eventually(async () => expect(await leader.admin.client('LIST')).toContain(' sub=6 '));
  await kill(named.child);

  const sent: string[] = [];
  let isPromoted = false;
  const failingOver = deployment.failOver(roles).then(() => (isPromoted = true));
  for (let more = 20; more; more -= Number(isPromoted))
    await store.queues.publish(publication(sent[sent.push(`${sent.length}`) - 1]));
  await failingOver;
  await kill(leader.child);
  expect(await roles.replica.admin.xlen('{flexwire}:log:chat')).toBe(sent.length);
  expect(textsOf(await store.queues.take(mailbox, PAGE))).toEqual(sent);
}, 120_000);
