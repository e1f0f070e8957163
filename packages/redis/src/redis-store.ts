import { type BrokerStore, FlexwireError, MessageException, type StoreHost } from 'flexwire';
import { Connection } from './connection.js';
import { RedisCounters } from './counters.js';
import { type Driver, loadDriver } from './driver.js';
import { type RedisStoreOptions, type Settings, resolveOptions } from './options.js';
import { RedisQueues } from './queues/redis-queues.js';
import { FORMAT } from './script.js';
import { RedisSessions } from './sessions/redis-sessions.js';
import { SWEEP } from './sweep.js';

/**
 * Keeps sessions, logins, subscriptions and undelivered messages in Redis, so that any node can answer any request.
 * It connects when its broker starts, and disconnects when that closes. Needs the package `ioredis`.
 *
 * @throws {FlexwireError} for a wrong option, or if the driver is not installed.
 * @example
 * await createMessageBroker(context, { store: redisStore({ url: 'redis://127.0.0.1:6379' }) });
 */
export function redisStore(options: RedisStoreOptions): BrokerStore {
  return new RedisStore(resolveOptions(options), loadDriver());
}

class RedisStore implements BrokerStore {
  readonly shared = true;
  sessions!: RedisSessions;
  queues!: RedisQueues;
  counters!: RedisCounters;
  // Private, so that logging the broker's options shows no password.
  readonly #settings: Settings;
  readonly #driver: Driver;
  #connection: Connection | undefined;

  constructor(settings: Settings, driver: Driver) {
    this.#settings = settings;
    this.#driver = driver;
  }

  async open(host: StoreHost): Promise<void> {
    if (this.#connection) {
      throw new FlexwireError('REDIS_STORE_IN_USE', 'This store serves a broker already. Call redisStore() for each.');
    }
    const connection = (this.#connection = new Connection(this.#driver, this.#settings, host.logger));
    this.counters = new RedisCounters(connection);
    this.sessions = new RedisSessions(connection, host, (clientId) => this.queues.forgetClient(clientId));
    this.queues = new RedisQueues(connection, host, (clientId) => this.sessions.userOf(clientId));
    try {
      await connection.open((text) => this.queues.notifications.hear(text));
      this.queues.notifications.check(await this.#sweep());
    } catch (error) {
      connection.close();
      this.#connection = undefined;
      throw error instanceof MessageException ? connection.cannotOpen(reasonOf(error)) : error;
    }
  }

  async overdue(): Promise<{ sessions: string[]; clients: string[]; subscriptions: string[] }> {
    this.queues.notifications.check(await this.#sweep());
    return { ...(await this.sessions.overdue()), subscriptions: await this.queues.overdue() };
  }

  async checkHealth(): Promise<void> {
    await this.#sweep().catch((error: unknown) => {
      throw error instanceof MessageException ? new Error(`Redis cannot be used: ${reasonOf(error)}.`) : error;
    });
  }

  async close(): Promise<void> {
    if (!this.#connection) return;
    await Promise.allSettled([this.sessions.flushTouches(), this.queues.compaction.finish()]);
    this.#connection.close();
    this.#connection = undefined;
  }

  /** Resolves with the sequence of the latest notification. */
  async #sweep(): Promise<number> {
    if (!this.#connection) throw new Error('The Redis store is not open.');
    const [format, sequence] = await this.#connection.run<string[]>(SWEEP, [this.sessions.longestTtl]);
    if (format === String(FORMAT)) return Number(sequence);
    throw new FlexwireError(
      'REDIS_NEWER_FORMAT',
      `The data under the prefix "${this.#settings.prefix}" has format ${format}, and this release of Flexwire knows ` +
        `format ${FORMAT}. Upgrade Flexwire, or start afresh under another prefix.`,
    );
  }
}

const reasonOf = (fault: MessageException): string => (fault.cause as Error).message;
