import type { Logger } from 'flexwire';
import type { Settings } from '../options.js';
import { type Argument, script } from '../script.js';
import type { Link } from './link.js';

/** Fails when Redis is full. */
export const NEEDS_ROOM = script('needsRoom', '', 'adds');
/** What Redis spends on reading any command. */
const BUFFER_BYTES = 64 * 1024;
/** After this long without a refusal, it is enough that a probe gets through. */
const REFUSAL_MILLIS = 90_000;

export const isOutOfMemory = (reason: string): boolean => reason.includes('OOM command not allowed');

/**
 * Whether Redis is full. A command's own bytes count against `maxmemory`, so a small probe gets through long after
 * publishes have stopped. Redis is therefore full from any refusal until it has room for what it refused.
 */
export class Memory {
  /** When it became full. */
  fullSince: number | undefined;
  #neededBytes = 0;
  #refusedAt = 0;
  readonly #warned = new Set<string>();

  constructor(
    private readonly settings: Settings,
    private readonly logger: Logger,
  ) {}

  refused(args: readonly Argument[]): void {
    const bytes = args.reduce<number>((sum, arg) => sum + (typeof arg === 'number' ? 0 : arg.length), 0);
    this.#neededBytes = Math.max(this.#neededBytes, 2 * bytes + BUFFER_BYTES);
    this.#refusedAt = Date.now();
    if (this.fullSince !== undefined) return;
    this.fullSince = Date.now();
    this.logger.error(
      { prefix: this.settings.prefix },
      'Redis has reached maxmemory. Publishes, new clients and subscriptions are refused until it has room again',
    );
  }

  /** Call it when a probe has got through. */
  async reconsider(link: Link): Promise<void> {
    if (this.fullSince === undefined) return;
    const { maxmemory, used_memory, mem_not_counted_for_evict } = await link.info('memory');
    const [limit, used] = [Number(maxmemory), Number(used_memory) - Number(mem_not_counted_for_evict ?? 0)];
    // One message that could never fit must not keep it full.
    const lacksRoom = limit > 0 && limit - used < Math.min(this.#neededBytes, limit / 10);
    if (this.fullSince === undefined || (lacksRoom && Date.now() - this.#refusedAt < REFUSAL_MILLIS)) return;
    [this.fullSince, this.#neededBytes] = [undefined, 0];
    this.logger.info({ prefix: this.settings.prefix }, 'Redis has room again');
  }

  async warnOfSettings(link: Link): Promise<void> {
    const { maxmemory, maxmemory_policy: policy } = await link.info('memory');
    if (!Number(maxmemory)) return;
    if (policy !== 'noeviction') {
      this.#warn(
        `Redis has maxmemory-policy ${policy}, so it drops sessions and messages when it is full. Set noeviction`,
      );
    }
    if (Number(maxmemory) < 2 * this.settings.maxLogBytes) {
      this.#warn(
        `Redis has maxmemory ${maxmemory}, so one subscriber that does not read can fill it. ` +
          `Raise that, or lower maxLogBytes (${this.settings.maxLogBytes}) to less than half of it`,
      );
    }
  }

  #warn(text: string): void {
    if (!this.#warned.has(text)) this.logger.warn({ prefix: this.settings.prefix }, text);
    this.#warned.add(text);
  }
}
