import { FlexwireError } from 'flexwire';
import type * as ioredis from 'ioredis';
import type { Settings } from './options.js';

export type Driver = typeof ioredis;
export type Client = ioredis.Redis | ioredis.Cluster;

export function loadDriver(): Driver {
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- an optional peer, which may be missing
    return require('ioredis') as Driver;
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code !== 'MODULE_NOT_FOUND') throw cause;
    throw new FlexwireError('REDIS_NOT_INSTALLED', 'flexwire/redis needs the ioredis driver. Run: npm install ioredis');
  }
}

/** With jitter, so that the nodes do not all come back at once. */
const retryDelay = (attempt: number): number => Math.min(attempt * 50, 1000) * (0.5 + Math.random() / 2);

/** A client that reconnects for ever, but never holds a command back or sends one twice. */
export function createClient(driver: Driver, settings: Settings, role: 'commands' | 'notifications'): Client {
  const { url, connection, cluster, prefix, timeoutMillis } = settings;
  const perSocket = {
    connectionName: `${prefix}:${role}`,
    connectTimeout: timeoutMillis,
    disconnectTimeout: 100,
    // Drops a connection that has gone silent, after which requests fail at once.
    socketTimeout: timeoutMillis,
    autoResendUnfulfilledCommands: false,
    maxRetriesPerRequest: 0,
    replyMapping: 'legacy',
    stringNumbers: false,
  } as const;
  const failFast = { lazyConnect: true, enableOfflineQueue: false };
  if (cluster) {
    return cluster
      .duplicate([], {
        ...failFast,
        clusterRetryStrategy: retryDelay,
        retryDelayOnFailover: 0,
        enableAutoPipelining: false,
        scaleReads: 'master',
        redisOptions: perSocket,
      })
      .on('+node', withoutStrayErrors);
  }
  const options = {
    ...connection,
    ...perSocket,
    ...failFast,
    retryStrategy: retryDelay,
    // After a failover the old primary may still answer, as a replica.
    reconnectOnError: (error: Error) => error.message.includes('READONLY'),
    enableAutoPipelining: role === 'commands',
  };
  return withoutStrayErrors(url === undefined ? new driver.Redis(options) : new driver.Redis(url, options));
}

/** ioredis listens for a socket's first error only. A TLS socket can raise a second, which would end the process. */
function withoutStrayErrors(client: ioredis.Redis): ioredis.Redis {
  // The socket is made a few ticks after this event.
  return client.on('connecting', () => setImmediate(() => client.stream?.on('error', () => {})));
}
