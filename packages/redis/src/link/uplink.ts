import type { Logger } from 'flexwire';
import { type Driver, describeError, retryDelay } from '../driver.js';
import type { Settings } from '../options.js';
import type { Patience } from '../patience.js';
import { createLocator } from '../primary/create-locator.js';
import { type Locator, addressOf } from '../primary/locator.js';
import { Link } from './link.js';

export interface UplinkOwner {
  /** Runs on each new link before anything else does. If it fails, the link is not used. */
  greet(link: Link): Promise<void>;
  /** `link` or `isMoving` has changed. */
  changed(): void;
}

/** Keeps a link to the primary, wherever that is. */
export class Uplink {
  /** Undefined while there is none that may be used. */
  link: Link | undefined;
  /** Why there is none. */
  reason = 'no connection';
  readonly #locator: Locator;
  /** The link that is being opened, or whose last replies are awaited. */
  #pending: Link | undefined;
  /** Set while the primary is changing in good order, which may take as long as any other wait. */
  #endHandover: (() => void) | undefined;
  #isReportedDown = false;
  #retry: NodeJS.Timeout | undefined;
  #isClosed = false;

  constructor(
    private readonly driver: Driver,
    private readonly settings: Settings,
    private readonly patience: Patience,
    private readonly logger: Logger,
    private readonly owner: UplinkOwner,
  ) {
    this.#locator = createLocator(driver, settings, patience, logger, () => this.#reconsider());
  }

  get place(): string {
    return this.#locator.place;
  }

  /** The primary is changing in good order, so a command does better to wait than to fail. */
  get isMoving(): boolean {
    return !this.#isClosed && (this.#endHandover !== undefined || this.#locator.isSwitching);
  }

  async connect(): Promise<void> {
    const server = await this.#locator.locate();
    if (this.#isClosed) return;
    const link = (this.#pending = new Link(this.driver, server, this.settings, this.patience));
    try {
      await link.open();
      await this.owner.greet(link);
      if (link.isClosed || !this.#locator.trusts(server)) throw new Error('the primary has changed');
    } catch (error) {
      link.close();
      throw error;
    }
    const redis = addressOf(server);
    if (this.#isReportedDown) this.logger.info({ redis }, 'Redis is back');
    else if (this.#endHandover) this.logger.info({ redis }, 'Followed Redis to its new primary');
    this.#endHandover?.();
    [this.link, this.#endHandover, this.#isReportedDown] = [link, undefined, false];
    void link.ended.then((error) => this.lose(link, this.describe(error)));
    this.owner.changed();
  }

  /** The link has broken or gone silent. */
  lose(link: Link, reason: string): void {
    if (link !== this.link) return;
    this.link = undefined;
    link.close();
    this.#down(reason);
    this.#reconnect(0);
  }

  /** Its server is the primary no longer. @param answered Resolves when nothing more is expected of it. */
  leave(link: Link, reason: string, answered: Promise<unknown>): void {
    if (link !== this.link) return;
    [this.link, this.#pending, this.reason] = [undefined, link, reason];
    this.#endHandover = this.patience.wait(() => this.#down(this.reason));
    void answered.then(() => {
      link.close();
      this.#reconnect(0);
    });
  }

  close(): void {
    this.#isClosed = true;
    clearTimeout(this.#retry);
    this.#endHandover?.();
    this.#locator.close();
    for (const link of [this.link, this.#pending]) link?.close();
    [this.link, this.reason] = [undefined, 'the store is closed'];
    this.owner.changed();
  }

  describe(error: unknown): string {
    const password = this.#pending?.server.password ?? this.settings.cluster?.options.redisOptions?.password;
    const text = describeError(error);
    return typeof password === 'string' && password ? text.replaceAll(password, '***') : text;
  }

  #reconsider(): void {
    const { link } = this;
    if (link && !this.#locator.trusts(link.server)) {
      link.isDisowned = true;
      this.leave(link, 'Sentinel is replacing the primary', Promise.resolve());
    }
    this.owner.changed();
  }

  #reconnect(failures: number): void {
    if (this.#isClosed) return;
    const failed = (error: unknown): void => {
      if (this.#isClosed) return;
      if (this.#endHandover) this.reason = this.describe(error);
      else this.#down(this.describe(error));
      this.#reconnect(failures + 1);
    };
    this.#retry = setTimeout(() => void this.connect().catch(failed), retryDelay(failures));
  }

  #down(reason: string): void {
    if (!this.#isReportedDown) {
      const facts = { redis: this.place, reason };
      this.logger.error(facts, 'Lost the connection to Redis; requests get a fault until it is back');
    }
    [this.reason, this.#endHandover, this.#isReportedDown] = [reason, undefined, true];
    this.owner.changed();
  }
}
