import type { Logger } from 'flexwire';
import { type Connection, unavailable } from '../connection.js';
import { mapFew } from '../lanes.js';
import { logNameOf } from '../log/entry.js';
import { CUT, TRIM } from '../log/log-scripts.js';
import { SMALL_BACKLOG_BYTES } from './backlogs.js';
import type { ConsumerQueue } from './consumer-queue.js';
import type { Loader } from './loader.js';
import type { Mailboxes } from './mailboxes.js';

const CLIENTS_AT_A_TIME = 16;
const CLIENTS_PER_READ = 1000;
/** Subscribers have this long to read their way out of a full Redis. */
const LONGEST_FULL_MILLIS = 60_000;

interface Run {
  readonly done: Promise<void>;
  /** The size of the log after the latest publish. */
  bytes: number;
  /** A publisher has waited for it in vain. */
  isOverdue: boolean;
}

/**
 * Keeps logs within their bound when subscribers do not read. What such a subscriber matches in the older part is
 * copied to its backlog, so one that matches little loses nothing, however much else is published.
 */
export class Compaction {
  readonly #running = new Map<string, Run>();
  #relieving: Promise<void> | undefined;
  #relievedAt = 0;
  #isStopped = false;

  constructor(
    private readonly connection: Connection,
    private readonly mailboxes: Mailboxes,
    private readonly loader: Loader,
    private readonly logger: Logger,
  ) {}

  /** Publishers wait only so long, so at some point they must be refused. */
  checkRoom(name: string): void {
    const run = this.#running.get(name);
    if (!run?.isOverdue || run.bytes <= 2 * this.connection.settings.maxLogBytes) return;
    const reason = `the log of "${name}" is at twice maxLogBytes, and is still being compacted`;
    throw unavailable(reason, "The server's store (Redis) is behind with this destination.");
  }

  /** Starts at half the bound, and holds the publisher up only at the bound. Never fails: the message is stored. */
  grown(name: string, bytes: number): Promise<void> | undefined {
    const { settings, patience } = this.connection;
    if (bytes <= settings.maxLogBytes / 2) return undefined;
    const run = this.#running.get(name) ?? this.#start(name);
    run.bytes = bytes;
    if (bytes <= settings.maxLogBytes) return undefined;
    this.loader.blocked.add(name);
    return patience.within(run.done).catch(() => void (run.isOverdue = true));
  }

  /** Subscribers that have gone without a word would otherwise keep Redis full until their sessions end. */
  relieveIfLongFull(): void {
    const { fullSince } = this.connection.memory;
    if (fullSince === undefined || Date.now() - Math.max(fullSince, this.#relievedAt) < LONGEST_FULL_MILLIS) return;
    this.#relieving ??= this.#relieve()
      .catch((err: unknown) => this.logger.warn({ err }, 'Could not make room in Redis'))
      .finally(() => ([this.#relieving, this.#relievedAt] = [undefined, Date.now()]));
  }

  /** Any node can carry on from where it stops. */
  async stop(): Promise<void> {
    this.#isStopped = true;
    await Promise.all([this.#relieving, ...[...this.#running.values()].map(({ done }) => done)]);
  }

  #start(name: string): Run {
    const done = this.#compact(name)
      .catch((err: unknown) => this.logger.warn({ err, destination: name }, 'Could not compact a log in Redis'))
      .finally(() => {
        this.#running.delete(name);
        this.loader.blocked.delete(name);
      });
    return this.#running.set(name, { done, bytes: 0, isOverdue: false }).get(name)!;
  }

  async #compact(name: string): Promise<void> {
    const upTo = await this.#cut(name, Math.floor(this.connection.settings.maxLogBytes / 4));
    const isBehind = ({ position }: ConsumerQueue): boolean => position.cursor < upTo;
    await this.#moveReaders(name, `(${upTo}`, isBehind, (queue) => {
      // Its Consumer will be told that it has ended, and has most likely gone.
      if (queue.position.state !== 'open' && queue.bytes > SMALL_BACKLOG_BYTES) queue.shed();
      else queue.copyOut(upTo);
    });
    await this.connection.run(TRIM, [name, upTo]);
  }

  async #relieve(): Promise<void> {
    const { connection } = this;
    const longAgo = Date.now() - LONGEST_FULL_MILLIS;
    for (const name of await connection.send((redis) => redis.smembers(connection.key('destinations')))) {
      const upTo = await this.#cut(name, 0);
      const holdsAny = ({ position }: ConsumerQueue): boolean => position.cursor < upTo || position.backlog !== null;
      await this.#moveReaders(name, '+inf', holdsAny, (queue) => {
        if (queue.bytes <= SMALL_BACKLOG_BYTES) queue.copyOut(upTo);
        else if (queue.at(0)!.publication.publishedAt <= longAgo) queue.shed();
      });
      await connection.run(TRIM, [name, upTo]);
    }
  }

  async #cut(name: string, keptBytes: number): Promise<number> {
    return Number(await this.connection.run(CUT, [name, keptBytes]));
  }

  /** Changes those queues on a log that are `wanted`, for the clients whose slowest cursor is within `limit`. */
  async #moveReaders(
    name: string,
    limit: string,
    wanted: (queue: ConsumerQueue) => boolean,
    change: (queue: ConsumerQueue) => void,
  ): Promise<void> {
    const { connection, mailboxes, loader } = this;
    const move = async (clientId: string): Promise<void> => {
      if (this.#isStopped) return;
      await mailboxes.change(clientId, (transaction) => {
        const own = transaction.queues.filter(({ subscription }) => logNameOf(subscription.destination) === name);
        const queues = own.filter(wanted);
        const relieve = (): void => queues.forEach((queue) => queue.keepFirst(0));
        return loader.load(transaction, queues, { change, relieve });
      });
    };
    // All are listed first, since moving one changes its place in the list.
    const clientIds: string[] = [];
    for (let offset = 0; clientIds.length === offset; offset += CLIENTS_PER_READ) {
      const key = connection.key(`readers:${name}`);
      clientIds.push(
        ...(await connection.send((redis) =>
          redis.zrangebyscore(key, '-inf', limit, 'LIMIT', offset, CLIENTS_PER_READ),
        )),
      );
    }
    await mapFew(clientIds, CLIENTS_AT_A_TIME, move);
  }
}
