import { type BrokerStore, FlexwireError, MessageException, type StoreHost } from 'flexwire';
import { Connection, reasonOf } from './connection.js';
import { RedisCounters } from './counters.js';
import { type Driver, loadDriver } from './driver.js';
import { type RedisStoreOptions, type Settings, resolveOptions } from './options.js';
import { RedisQueues } from './queues/redis-queues.js';
import { RedisSessions } from './sessions/redis-sessions.js';
import { Sweeps } from './sweep.js';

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
  #open: { connection: Connection; sweeps: Sweeps } | undefined;

  constructor(settings: Settings, driver: Driver) {
    this.#settings = settings;
    this.#driver = driver;
  }

  async open(host: StoreHost): Promise<void> {
    if (this.#open) {
      throw new FlexwireError('REDIS_STORE_IN_USE', 'This store serves a broker already. Call redisStore() for each.');
    }
    const connection: Connection = new Connection(this.#driver, this.#settings, host.logger, {
      greet: (link) => sweeps.greet(link),
      resumed: () => sweeps.resumed(),
    });
    this.counters = new RedisCounters(connection);
    this.sessions = new RedisSessions(connection, host, (clientId) => this.queues.forgetClient(clientId));
    this.queues = new RedisQueues(connection, host, (clientId) => this.sessions.userOf(clientId));
    const sweeps = new Sweeps(connection, this.queues, this.sessions.longestTtl);
    this.#open = { connection, sweeps };
    await connection.open().catch((error: unknown) => {
      connection.close();
      this.#open = undefined;
      throw error;
    });
  }

  async overdue(): Promise<{ sessions: string[]; clients: string[]; subscriptions: string[] }> {
    await this.#opened().sweeps.sweep();
    return { ...(await this.sessions.overdue()), subscriptions: await this.queues.overdue() };
  }

  async checkHealth(): Promise<void> {
    const { connection, sweeps } = this.#opened();
    const [, refusal] = await Promise.all([sweeps.ask(), connection.refusal()]).catch((error: unknown) => {
      throw error instanceof MessageException ? new Error(`Redis cannot be used: ${reasonOf(error)}.`) : error;
    });
    if (refusal) throw new Error(`Redis takes no messages: ${refusal}.`);
  }

  async close(): Promise<void> {
    if (!this.#open) return;
    const { connection, sweeps } = this.#open;
    const { compaction, deliveries } = this.queues;
    const finished = Promise.allSettled([this.sessions.flushTouches(), compaction.stop(), deliveries.settleAll()]);
    await connection.patience.within(finished).catch(() => {});
    connection.close();
    sweeps.stop();
    this.#open = undefined;
  }

  #opened(): { connection: Connection; sweeps: Sweeps } {
    if (!this.#open) throw new Error('The Redis store is not open.');
    return this.#open;
  }
}
