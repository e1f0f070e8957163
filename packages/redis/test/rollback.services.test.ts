import type { BrokerStore } from 'flexwire';
import { healthy, openStore, startRedis } from './open-store.js';
import { type RedisServer, eventually, kill } from './servers.js';
import { PAGE, filter, publication, subscribe, subscription, textsOf } from './stores.js';

let redis: RedisServer;
let store: BrokerStore;
const signalled = jest.fn();
const ann = subscription('ann');

/** Resolves once the node has heard all that Redis has announced. */
async function heard(node: BrokerStore): Promise<void> {
  const wake = jest.fn();
  const stop = await node.queues.watch(subscription('nobody'), wake);
  await node.queues.publish(publication('', { destination: 'other' }));
  await eventually(() => expect(wake).toHaveBeenCalled());
  stop();
}

async function restartFromSnapshot(): Promise<void> {
  await heard(store);
  await kill(redis.child);
  await eventually(() => expect(store.checkHealth()).rejects.toThrow());
  await eventually(() => redis.restart());
  await healthy(store);
}

beforeEach(async () => {
  signalled.mockClear();
  redis = await startRedis('--enable-debug-command', 'yes');
  store = await openStore({ url: redis.url }, { signalled });
  await subscribe(store, 'ann');
  await store.queues.publish(publication('saved'));
  await redis.admin.save();
});

describe('when Redis comes back from an older snapshot', () => {
  it('and lacks only messages, subscribers go on undisturbed', async () => {
    await store.queues.watch(ann, () => {});
    await store.queues.publish(publication('lost'));
    expect(textsOf(await store.queues.take(ann, PAGE))).toEqual(['saved', 'lost']);
    await restartFromSnapshot();
    await store.queues.publish(publication('new'));
    expect(textsOf(await store.queues.take(ann, PAGE))).toEqual(['saved', 'new']);
    expect(signalled).not.toHaveBeenCalled();
  });

  describe.each([
    ['one Consumer of two', subscription('ann', { consumerId: 'second', destination: 'news' })],
    ['a change of filters', subscription('ann', { filters: [filter(), filter('more')] })],
  ])('and lacks %s', (_, change) => {
    beforeEach(() => store.queues.saveSubscription(change));

    it('streams and held polls are ended', async () => {
      await store.queues.watch(ann, () => {});
      await restartFromSnapshot();
      expect(signalled).toHaveBeenCalledWith({ clientId: 'ann' });
    });

    it('the next poll, on any node, is told once that it has no subscription, and its queue stays', async () => {
      await restartFromSnapshot();
      const other = await openStore({ url: redis.url });
      expect(await other.queues.take(ann, PAGE)).toBeUndefined();
      expect(textsOf(await store.queues.take(ann, PAGE))).toEqual(['saved']);
    });
  });

  it('a client that has subscribed again is not told', async () => {
    await subscribe(store, 'bob');
    await restartFromSnapshot();
    await store.queues.saveSubscription(ann);
    expect(textsOf(await store.queues.take(ann, PAGE))).toEqual(['saved']);
  });

  it('a node notices, though a new node has published before it was back', async () => {
    await subscribe(store, 'bob');
    await heard(store);
    await redis.admin.acl('SETUSER', 'late', 'on', 'nopass', '~*', '&*', '+@all');
    const late = await openStore({ url: redis.url, connection: { username: 'late', password: 'any' } });
    await subscribe(store, 'cy');
    await heard(late);
    await store.close();
    await kill(redis.child);
    await eventually(() => redis.restart());
    // The user is gone with the restart, which keeps that node out.
    await (await openStore({ url: redis.url })).queues.publish(publication('first'));
    await redis.admin.acl('SETUSER', 'late', 'on', 'nopass', '~*', '&*', '+@all');
    await healthy(late);
    expect(await late.queues.take(ann, PAGE)).toBeUndefined();
  });

  it('a node notices, though its connections never broke and publishing went on', async () => {
    await subscribe(store, 'bob');
    await store.queues.watch(subscription('bob'), () => {});
    await heard(store);
    await redis.admin.call('DEBUG', 'RELOAD', 'NOSAVE');
    await store.queues.publish(publication('next'));
    await eventually(async () => expect(await redis.admin.hget('{flexwire}:meta', 'rolledBackAt')).not.toBeNull());
    await store.checkHealth();
    expect(signalled).toHaveBeenCalledWith({ clientId: 'bob' });
    expect(await store.queues.take(ann, PAGE)).toBeUndefined();
  });
});
