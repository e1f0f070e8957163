// #region sentinel
import type { BrokerStore } from 'flexwire';
import { redisStore } from 'flexwire/redis';

export function sentinelStore(sentinels: { host: string; port: number }[], password?: string): BrokerStore {
  return redisStore({ connection: { name: 'main', sentinels, password }, prefix: 'shop', waitForReplicas: 1 });
}
// #endregion sentinel
