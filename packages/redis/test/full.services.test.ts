import type { BrokerStore } from 'flexwire';
import { afterTest } from '../../../test/cleanup.js';
import { healthy, openStore, startRedis, unhealthy } from './open-store.js';
import { eventually } from './servers.js';
import { PAGE, client, createHost, filter, publication, session, subscribe, subscription, textsOf } from './stores.js';

const FULL = { code: 'Server.ResourceUnavailable', message: expect.stringContaining('is full') };

/** Publishes until that is refused, and resolves with how many were accepted. */
async function fill({ queues }: BrokerStore): Promise<number> {
  for (let accepted = 0; accepted < 1000; accepted++) {
    const refusal = await Promise.resolve(queues.publish(publication(String(accepted).padEnd(50_000)))).catch(Object);
    if (!refusal) continue;
    expect(refusal).toMatchObject(FULL);
    return accepted;
  }
  throw new Error('Redis took 50 MB.');
}

describe('a Redis at maxmemory', () => {
  it('refuses publishes and says so, delivers all that it accepted, and then takes messages again', async () => {
    const redis = await startRedis('--maxmemory', '6mb');
    const store = await openStore({ url: redis.url });
    const mailbox = await subscribe(store, 'ann');
    const accepted = await fill(store);
    await expect(store.checkHealth()).rejects.toThrow('maxmemory');

    const received: number[] = [];
    while (received.length < accepted) {
      received.push(...textsOf(await store.queues.take(mailbox, { ...PAGE, maxMessages: 10 }))!.map(Number));
    }
    expect(received).toEqual([...Array(accepted).keys()]);
    await healthy(store);
    await store.queues.publish(publication('again'));
    expect(textsOf(await store.queues.take(mailbox, PAGE))).toEqual(['again']);
  });

  it('lets nothing new in, and lets those who are there carry on and leave', async () => {
    const redis = await startRedis();
    const store = await openStore({ url: redis.url });
    const { sessions, queues, counters } = store;
    const mailbox = await subscribe(store, 'ann');
    await queues.publish(publication('before'));
    await redis.admin.config('SET', 'maxmemory', '1');
    await unhealthy(store, 'maxmemory');

    await expect(queues.publish(publication('refused'), 'id')).rejects.toMatchObject(FULL);
    await expect(sessions.addSession(session('new'))).rejects.toMatchObject(FULL);
    await expect(queues.saveSubscription(subscription('ann', { consumerId: 'new' }))).rejects.toMatchObject(FULL);
    expect(await queues.saveSubscription(mailbox)).toBe(true);
    expect(textsOf(await queues.take(mailbox, PAGE))).toEqual(['before']);
    await sessions.updateSession('of-ann', { secret: 'changed' });
    expect(await sessions.getSession('of-ann')).toMatchObject({ secret: 'changed' });
    expect(await counters.increment('failed logins', 60_000)).toBe(1);
    await queues.signal(mailbox);
    sessions.touch(client('ann'));
    await store.overdue();
    expect(await sessions.removeSession('of-ann')).toBeDefined();

    await redis.admin.config('SET', 'maxmemory', '0');
    await queues.publish(publication('sent again'), 'id');
    expect(textsOf(await queues.take(mailbox, PAGE))).toEqual(['sent again']);
  });

  it('after a minute ends the subscriptions that keep it full, and no other', async () => {
    const redis = await startRedis('--maxmemory', '6mb');
    const overflowed = jest.fn();
    const store = await openStore({ url: redis.url }, { overflowed });
    const [gone, quiet] = [
      await subscribe(store, 'gone'),
      await subscribe(store, 'quiet', { filters: [filter('rare')] }),
    ];
    await store.queues.publish(publication('kept', { subtopics: ['rare'] }));
    await fill(store);
    await store.overdue();
    await expect(store.checkHealth()).rejects.toThrow('maxmemory');
    expect(overflowed).not.toHaveBeenCalled();

    const now = Date.now;
    const clock = jest.spyOn(Date, 'now').mockImplementation(() => now() + 60_000);
    afterTest(() => clock.mockRestore());
    await healthy(store);
    await eventually(() => expect(overflowed.mock.calls).toEqual([[gone]]));
    expect(textsOf(await store.queues.take(quiet, PAGE))).toEqual(['kept']);
  });

  it('is warned of beforehand, if it would evict or is smaller than two logs', async () => {
    const redis = await startRedis('--maxmemory', '100mb', '--maxmemory-policy', 'volatile-lru');
    const warn = jest.fn();
    const logger = { ...createHost().logger, warn };
    await openStore({ url: redis.url }, { logger });
    expect(warn.mock.calls.map(([, text]) => text)).toEqual([
      expect.stringContaining('Set noeviction'),
      expect.stringContaining('lower maxLogBytes'),
    ]);
    await redis.admin.config('SET', 'maxmemory-policy', 'noeviction');
    await openStore({ url: redis.url, maxLogBytes: 1_000_000 }, { logger });
    expect(warn).toHaveBeenCalledTimes(2);
  });
});

it('is unhealthy while Redis refuses writes for another reason', async () => {
  const redis = await startRedis();
  const store = await openStore({ url: redis.url });
  await redis.admin.config('SET', 'min-replicas-to-write', '1');
  await expect(store.checkHealth()).rejects.toThrow('NOREPLICAS');
  await redis.admin.config('SET', 'min-replicas-to-write', '0');
  await store.checkHealth();
});
