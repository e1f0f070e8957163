// #region cluster
import type { BrokerStore } from 'flexwire';
import { redisStore } from 'flexwire/redis';
import { Cluster } from 'ioredis';

export function clusterStore(host: string, port: number, password?: string): BrokerStore {
  const cluster = new Cluster([{ host, port }], { lazyConnect: true, redisOptions: { password } });
  return redisStore({ cluster, prefix: 'shop' });
}
// #endregion cluster
