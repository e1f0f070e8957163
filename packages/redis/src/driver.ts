import { FlexwireError } from 'flexwire';
import type * as ioredis from 'ioredis';
import type { Patience } from './patience.js';

export type Driver = typeof ioredis;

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
export const retryDelay = (attempt: number): number => Math.min(attempt * 50, 1000) * (0.5 + Math.random() / 2);

/** The driver's own time-outs take a busy node for a silent Redis, and its retries could send a command twice. */
const ONE_ATTEMPT = {
  lazyConnect: true,
  enableOfflineQueue: false,
  autoResendUnfulfilledCommands: false,
  retryStrategy: null,
  reconnectOnError: null,
  connectTimeout: 0,
  socketTimeout: undefined,
  commandTimeout: undefined,
  replyMapping: 'legacy',
  stringNumbers: false,
} as const;

/** One socket to one server. It never reconnects, and never holds a command back or sends one twice. */
export class Socket {
  readonly redis: ioredis.Redis;
  /** Resolves with the reason. */
  readonly ended: Promise<unknown>;
  #error: unknown;

  constructor(
    driver: Driver,
    options: ioredis.RedisOptions,
    private readonly patience: Patience,
  ) {
    const redis = (this.redis = new driver.Redis({ ...options, ...ONE_ATTEMPT }));
    redis.on('error', (error) => (this.#error ??= error));
    // ioredis listens for a socket's first error only. A TLS socket can raise a second, which would end the process.
    // The socket is made a few ticks after this event.
    redis.on('connecting', () => setImmediate(() => redis.stream?.on('error', () => {})));
    this.ended = new Promise((resolve) => {
      redis.once('end', () => resolve(this.#error ?? new Error('the connection was lost')));
    });
  }

  async open(): Promise<void> {
    try {
      await this.patience.within(this.redis.connect());
    } catch (error) {
      // The driver rejects with "Connection is closed", and emits the cause.
      const cause = this.#error ?? error;
      this.close();
      throw cause;
    }
  }

  close(): void {
    if (this.redis.status === 'end') return;
    this.redis.disconnect();
    this.redis.stream?.destroy();
  }
}

/** Only the text is kept: the driver's errors carry the command's arguments, and with them passwords and sessions. */
export function describeError(error: unknown): string {
  const { message, code, lastNodeError } = error as NodeJS.ErrnoException & { lastNodeError?: Error };
  return (lastNodeError?.message || message || code || 'unknown error').replace(/\.$/, '');
}
