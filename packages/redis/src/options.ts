import { FlexwireError } from 'flexwire';
import type { Cluster, RedisOptions } from 'ioredis';

/** Where Redis is, and how it is used. Give `url`, `connection` or both; or else `cluster`. */
export interface RedisStoreOptions {
  /** `redis://user:password@host:port/db`, or `rediss://` for TLS. */
  url?: string;
  /** Options of ioredis, such as `tls`, `password` or `sentinels`. The store decides about retries and queueing. */
  connection?: RedisOptions;
  /** A Redis Cluster. The store opens connections of its own with its settings, so create it with `lazyConnect`. */
  cluster?: Cluster;
  /** Names the broker in Redis: nodes with the same prefix share everything. `flexwire`. */
  prefix?: string;
  /** How long a command may take before its request gets a fault. 3 s. */
  timeoutMillis?: number;
  /** How many replicas must have a message before its publisher is answered. Give the number that there are. 0. */
  waitForReplicas?: number;
  /** The size at which a destination's log makes publishers wait until it is compacted. 64 MiB. */
  maxLogBytes?: number;
}

export type Settings = RedisStoreOptions & Required<Pick<RedisStoreOptions, keyof typeof DEFAULTS>>;

const DEFAULTS = { prefix: 'flexwire', timeoutMillis: 3000, waitForReplicas: 0, maxLogBytes: 64 * 1024 * 1024 };
const NAMES = ['url', 'connection', 'cluster', ...Object.keys(DEFAULTS)];
const LONGEST_TIMER_MILLIS = 2 ** 31 - 1;

const invalid = (problem: string): FlexwireError => new FlexwireError('REDIS_INVALID_OPTION', `redisStore: ${problem}`);

/** No message repeats a value, since it may hold a password. */
export function resolveOptions(options: RedisStoreOptions): Settings {
  if (typeof options !== 'object' || options === null) throw invalid('pass options, such as { url }.');
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  const unknown = given.find(([name]) => !NAMES.includes(name));
  if (unknown) throw invalid(`there is no option "${unknown[0]}". The options are ${NAMES.join(', ')}.`);
  const settings: Settings = { ...DEFAULTS, ...Object.fromEntries(given) };
  const { url, connection, cluster, prefix, timeoutMillis, waitForReplicas, maxLogBytes } = settings;

  if ((cluster === undefined) === (url === undefined && connection === undefined)) {
    throw invalid('say where Redis is: with url, connection or both, or else with cluster.');
  }
  if (url !== undefined && !isRedisUrl(url)) {
    throw invalid('url must look like redis://user:password@host:6379/0 or rediss://…, the password percent-encoded.');
  }
  if (connection !== undefined && (typeof connection !== 'object' || !connection || 'duplicate' in connection)) {
    throw invalid('connection must be options of ioredis. To reuse those of a client, pass client.options.');
  }
  if (connection?.sentinels && !(connection.sentinels.length && connection.name)) {
    throw invalid('connection.sentinels must list at least one Sentinel, and connection.name must name the primary.');
  }
  if (cluster !== undefined && !cluster?.isCluster) throw invalid('cluster must be a Cluster of ioredis.');
  if (connection?.keyPrefix || cluster?.options.keyPrefix || cluster?.options.redisOptions?.keyPrefix) {
    throw invalid('use the option prefix, not the keyPrefix of ioredis.');
  }
  if (typeof prefix !== 'string' || !/^[\w.:-]+$/.test(prefix)) {
    throw invalid('prefix may hold only letters, digits, "_", ".", ":" and "-".');
  }
  if (!Number.isInteger(timeoutMillis) || timeoutMillis < 1 || timeoutMillis > LONGEST_TIMER_MILLIS) {
    throw invalid(`timeoutMillis must be a whole number from 1 to ${LONGEST_TIMER_MILLIS}.`);
  }
  if (!Number.isSafeInteger(waitForReplicas) || waitForReplicas < 0) {
    throw invalid('waitForReplicas must be a whole number, 0 or more.');
  }
  if (!Number.isSafeInteger(maxLogBytes) || maxLogBytes < 1)
    throw invalid('maxLogBytes must be a whole number above 0.');
  return settings;
}

function isRedisUrl(url: string): boolean {
  if (typeof url !== 'string' || !/^rediss?:\/\/./.test(url)) return false;
  try {
    const { username, password, pathname } = new URL(url);
    decodeURIComponent(username + password);
    return /^\/?\d*$/.test(pathname);
  } catch {
    return false;
  }
}
