import type { Logger } from 'flexwire';
import type { RedisOptions } from 'ioredis';
import { type Driver, describeError } from '../driver.js';
import type { Patience } from '../patience.js';
import { type Locator, addressOf } from './locator.js';
import { type Address, Sentinel, type View } from './sentinel.js';

const SENTINEL_PORT = 26379;

/**
 * Follows all the Sentinels at once, so that a frozen one holds nothing up.
 *
 * The driver's own support will not do. In a planned failover the old primary goes on acknowledging writes that nobody
 * will keep, from the moment at which the replica is promoted. The driver leaves it at `+switch-master`, a second later.
 */
export class Sentinels implements Locator {
  readonly place: string;
  isSwitching = false;
  readonly #named: Sentinel[];
  /** Those that the others know of, by address. */
  readonly #learned = new Map<string, Sentinel>();
  #views: View[] = [];
  /** The primaries of the highest epoch. Only Sentinels that were set up differently name more than one. */
  #primaries: Address[] = [];
  #look: (() => void) | undefined;
  #hasWarned = false;

  constructor(
    private readonly driver: Driver,
    private readonly options: RedisOptions,
    private readonly patience: Patience,
    private readonly logger: Logger,
    private readonly changed: () => void,
  ) {
    this.place = `the primary "${options.name}"`;
    this.#named = options.sentinels!.map((address) => this.#follow(address));
  }

  async locate(): Promise<RedisOptions> {
    const { options } = this;
    const isClear = (): boolean => (this.#views.length ? !this.isSwitching : this.#all().every(({ error }) => error));
    if (!isClear()) {
      const clear = new Promise<void>((resolve) => (this.#look = () => void (isClear() && resolve())));
      await this.patience.within(clear).catch(() => {});
    }
    if (this.isSwitching) throw new Error('Sentinel is replacing the primary');
    if (!this.#views.length) {
      const error = this.#all().find(({ error }) => error)?.error;
      throw new Error(`no Sentinel names the primary (${error ? describeError(error) : this.patience.silence})`);
    }
    const tls = options.enableTLSForSentinelMode ? options.tls : undefined;
    return { ...options, ...this.#primaries[0], tls, sentinels: undefined };
  }

  /** When no Sentinel answers, the primary stays what it was. */
  trusts(server: RedisOptions): boolean {
    if (this.#views.some(({ failover }) => failover === 'promoting')) return false;
    return !this.#views.length || this.#primaries.some((primary) => addressOf(primary) === addressOf(server));
  }

  close(): void {
    for (const sentinel of this.#all()) sentinel.close();
  }

  #all(): Sentinel[] {
    return [...this.#named, ...this.#learned.values()];
  }

  #follow({ host, port, family }: Partial<Address> & { family?: number }): Sentinel {
    const { options } = this;
    const own = {
      host,
      port: port ?? SENTINEL_PORT,
      family: family ?? options.family,
      username: options.sentinelUsername,
      password: options.sentinelPassword,
      tls: options.sentinelTLS,
    };
    return new Sentinel(this.driver, own, options.name!, this.patience, () => this.#update());
  }

  #update(): void {
    const views = (this.#views = this.#all().flatMap(({ view }) => view ?? []));
    const highest = Math.max(...views.map(({ epoch }) => epoch));
    this.#primaries = views.filter(({ epoch }) => epoch === highest).map(({ primary }) => this.#reachable(primary));
    this.isSwitching = views.some(({ failover }) => failover !== 'none');
    if (views.length && this.options.updateSentinels) this.#learn(views.flatMap(({ peers }) => peers));
    if (!this.#hasWarned && this.#all().some(({ isRestricted }) => isRestricted)) {
      this.#hasWarned = true;
      const remedy = 'Give its user allchannels +subscribe +sentinel|master +sentinel|sentinels';
      this.logger.warn(
        {},
        `Sentinel does not let this node follow a failover, so a planned one can lose messages. ${remedy}`,
      );
    }
    this.#look?.();
    this.changed();
  }

  #learn(peers: Address[]): void {
    const wanted = new Map(peers.map((peer) => this.#reachable(peer)).map((peer) => [addressOf(peer), peer]));
    for (const named of this.options.sentinels!) wanted.delete(addressOf({ port: SENTINEL_PORT, ...named }));
    for (const [address, peer] of wanted) {
      if (!this.#learned.has(address)) this.#learned.set(address, this.#follow(peer));
    }
    for (const [address, sentinel] of this.#learned) {
      if (wanted.has(address) || sentinel.view) continue;
      sentinel.close();
      this.#learned.delete(address);
    }
  }

  #reachable(address: Address): Address {
    const { natMap } = this.options;
    const key = addressOf(address);
    return (typeof natMap === 'function' ? natMap(key) : natMap?.[key]) ?? address;
  }
}
