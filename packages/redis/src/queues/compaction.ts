import type { Logger } from 'flexwire';
import type { Connection } from '../connection.js';
import { logNameOf } from './entry.js';
import { LAGGARDS, TRIM } from './log-scripts.js';
import { type Mailboxes, SMALL_BACKLOG_BYTES } from './mailboxes.js';

const CLIENTS_AT_A_TIME = 16;

/**
 * Keeps logs within their bound when subscribers do not read. What such a subscriber matches in the older part is
 * copied to its backlog, so one that matches little loses nothing, however much else is published.
 */
export class Compaction {
  readonly #running = new Map<string, Promise<void>>();

  constructor(
    private readonly connection: Connection,
    private readonly mailboxes: Mailboxes,
    private readonly logger: Logger,
  ) {}

  /** Starts at half the bound, and holds the publisher up only at the bound. Never fails: the message is stored. */
  grown(name: string, bytes: number): Promise<void> | undefined {
    const { maxLogBytes } = this.connection.settings;
    if (bytes <= maxLogBytes / 2) return undefined;
    if (!this.#running.has(name)) {
      const running = this.#compact(name, Math.floor(maxLogBytes / 4))
        .catch((err: unknown) => this.logger.warn({ err, destination: name }, 'Could not compact a log in Redis'))
        .finally(() => this.#running.delete(name));
      this.#running.set(name, running);
    }
    return bytes > maxLogBytes ? this.#running.get(name) : undefined;
  }

  async finish(): Promise<void> {
    await Promise.all(this.#running.values());
  }

  async #compact(name: string, keptBytes: number): Promise<void> {
    const [upTo, clientIds] = await this.connection.run<[string, string[]]>(LAGGARDS, [name, keptBytes]);
    for (let at = 0; at < clientIds.length; at += CLIENTS_AT_A_TIME) {
      const some = clientIds.slice(at, at + CLIENTS_AT_A_TIME);
      await Promise.all(some.map((clientId) => this.#moveOn(clientId, name, Number(upTo))));
    }
    await this.connection.run(TRIM, [name, upTo]);
  }

  #moveOn(clientId: string, name: string, upTo: number): Promise<void> {
    return this.mailboxes.change(clientId, async (transaction) => {
      for (const queue of transaction.queues) {
        if (logNameOf(queue.subscription.destination) !== name || queue.position.cursor >= upTo) continue;
        await this.mailboxes.load(transaction, queue);
        // Its Consumer will be told that it has ended, and has most likely gone.
        if (queue.position.state !== 'open' && queue.bytes > SMALL_BACKLOG_BYTES) queue.shed();
        else queue.copyOut(upTo);
      }
    });
  }
}
