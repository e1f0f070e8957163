import type { Cluster, RedisOptions } from 'ioredis';
import type { Driver } from '../driver.js';
import type { Patience } from '../patience.js';
import { type Locator, addressOf } from './locator.js';

/** All of a broker's keys are in one slot, so the driver's cluster client is needed only to ask who serves that. */
export class ClusterSlot implements Locator {
  readonly place = 'the nodes of the cluster';
  /** The cluster itself pauses the old primary, which then redirects. */
  readonly isSwitching = false;
  readonly #slot: number;
  /** The members that were last heard of. The ones that the application named may all have gone since. */
  #members: RedisOptions[] = [];
  #asking: Cluster | undefined;

  constructor(
    driver: Driver,
    private readonly cluster: Cluster,
    key: string,
    private readonly patience: Patience,
  ) {
    this.#slot = new driver.Command('get', [key]).getSlot()!;
  }

  async locate(): Promise<RedisOptions> {
    if (!this.#members.length) return this.#ask([]);
    return this.#ask(this.#members).catch((error: unknown) => {
      if (!this.#members.length) throw error;
      return this.#ask([]);
    });
  }

  trusts(): boolean {
    return true;
  }

  close(): void {
    this.#members = [];
    this.#asking?.disconnect();
  }

  /** @param members None stands for those that the application named. */
  async #ask(members: RedisOptions[]): Promise<RedisOptions> {
    const { options } = this.cluster;
    const client = (this.#asking = this.cluster.duplicate(members, {
      lazyConnect: true,
      clusterRetryStrategy: null,
      enableReadyCheck: false,
      shardedSubscribers: false,
      // A frozen member must leave time to ask another.
      slotsRefreshTimeout: Math.min(options.slotsRefreshTimeout ?? Infinity, Math.ceil(this.patience.millis / 3)),
      useSRVRecords: options.useSRVRecords && !members.length,
      redisOptions: { disconnectTimeout: 0 },
    }));
    let cause: unknown;
    client.on('error', (error) => (cause = error));
    try {
      await this.patience.within(client.connect());
      const nodes = client.nodes().map((node) => node.options);
      this.#members = nodes.map(({ host, port, username, password }) => ({ host, port, username, password }));
      const primary = nodes.find((node) => addressOf(node) === client.slots[this.#slot]?.[0]);
      if (!primary) throw new Error(`no member of the cluster serves slot ${this.#slot}`);
      return { ...primary, readOnly: false };
    } catch (error) {
      throw cause ?? error;
    } finally {
      this.#asking = undefined;
      client.disconnect();
    }
  }
}
