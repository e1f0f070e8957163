import type { BrokerStore, StoreHost } from 'flexwire';
import { type RedisStoreOptions, redisStore } from 'flexwire/redis';
import { afterTest } from '../../../test/cleanup.js';
import { RedisServer, eventually } from './servers.js';
import { createHost } from './stores.js';

/** A Redis that lasts until the test ends. */
export async function startRedis(...options: string[]): Promise<RedisServer> {
  const redis = await RedisServer.start(...options);
  afterTest(() => redis.stop());
  return redis;
}

/** A store that is open until the test ends. */
export async function openStore(options: RedisStoreOptions, host: Partial<StoreHost> = {}): Promise<BrokerStore> {
  const store = redisStore(options);
  await store.open(createHost(host));
  afterTest(() => store.close());
  return store;
}

export const healthy = (store: BrokerStore): Promise<void> => eventually(() => store.checkHealth());

export const unhealthy = (store: BrokerStore, problem: string): Promise<void> =>
  eventually(() => expect(store.checkHealth()).rejects.toThrow(problem));
