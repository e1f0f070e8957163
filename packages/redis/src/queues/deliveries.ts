import { randomUUID } from 'node:crypto';
import type { Delivery, Mailbox, QueueStore, Subscription } from 'flexwire';
import { mapFew } from '../lanes.js';
import { Entry, logNameOf } from '../log/entry.js';
import type { Backlogs } from './backlogs.js';
import { ConsumerQueue, startingAt } from './consumer-queue.js';
import type { Loader } from './loader.js';
import type { Mailboxes } from './mailboxes.js';
import type { Transaction } from './transaction.js';

export type TakeOptions = Parameters<QueueStore['take']>[1];

/** Messages that no client got, and that Redis may count as delivered, because its answer never came. */
interface Doubt {
  readonly deliveries: readonly Delivery[];
  /** Until then, by the clock of Redis, their take may yet be carried out. */
  readonly deadline: number;
}

const CLIENTS_AT_A_TIME = 100;

/** Names the take that gave a delivery out. Each take has subscription objects of its own. */
const takeOf = new WeakMap<Subscription, string>();

/** Takes messages out of queues, and puts back those that did not get to their client. */
export class Deliveries {
  readonly #doubts = new Map<string, Set<Doubt>>();

  constructor(
    private readonly mailboxes: Mailboxes,
    private readonly loader: Loader,
    private readonly backlogs: Backlogs,
  ) {}

  async take(transaction: Transaction, queues: readonly ConsumerQueue[], options: TakeOptions): Promise<Delivery[]> {
    await this.loader.load(transaction, queues, { relieve: () => keepOnePage(queues, options) });
    if (transaction.isPartial) return [];
    const turns = pageOf(queues, options);
    const deliveries = turns.map((queue) => ({
      subscription: queue.subscription,
      publication: queue.shift().publication,
    }));
    for (const queue of queues) if (queue.position.state === 'ended' && !queue.at(0)) transaction.remove(queue);
    if (!deliveries.length) return deliveries;
    const id = randomUUID().slice(0, 8);
    for (const { subscription, position } of new Set(turns)) takeOf.set(subscription, (position.lastTake = id));
    transaction.onDoubt = (deadline) => this.#doubt(transaction.clientId, { deliveries, deadline });
    return deliveries;
  }

  /** If Redis is away, they are put back when it returns. */
  async restore({ clientId }: Mailbox, deliveries: readonly Delivery[], wake: boolean): Promise<void> {
    await this.#restore(clientId, deliveries, wake, false).catch(() =>
      this.#doubt(clientId, { deliveries, deadline: 0 }),
    );
  }

  /** Puts back what is in doubt, if its take was carried out and none has followed. Undefined if there is nothing. */
  settle(clientId: string): Promise<void> | undefined {
    const doubts = this.#doubts.get(clientId);
    return doubts && this.#settle(clientId, doubts);
  }

  async settleAll(): Promise<void> {
    await mapFew([...this.#doubts], CLIENTS_AT_A_TIME, ([clientId, doubts]) => this.#settle(clientId, doubts));
  }

  #doubt(clientId: string, doubt: Doubt): void {
    this.#doubts.set(clientId, (this.#doubts.get(clientId) ?? new Set<Doubt>()).add(doubt));
  }

  async #settle(clientId: string, doubts: Set<Doubt>): Promise<void> {
    for (const doubt of doubts) {
      const time = await this.#restore(clientId, doubt.deliveries, true, true);
      if (time === undefined || time >= doubt.deadline) doubts.delete(doubt);
    }
    if (!doubts.size && this.#doubts.get(clientId) === doubts) this.#doubts.delete(clientId);
  }

  /** Resolves with the time at which Redis was read, or with undefined if the client has ended. */
  #restore(
    clientId: string,
    deliveries: readonly Delivery[],
    wake: boolean,
    inDoubt: boolean,
  ): Promise<number | undefined> {
    const returning = new Map<string, Delivery[]>();
    for (const delivery of deliveries) {
      const { consumerId } = delivery.subscription;
      (returning.get(consumerId) ?? returning.set(consumerId, []).get(consumerId)!).push(delivery);
    }
    return this.mailboxes.change(clientId, async (transaction) => {
      const { snapshot } = transaction;
      const done: string[] = [];
      transaction.conditions.push(['ifAlive', clientId]);
      transaction.wakes = wake;
      transaction.onCommit = () => done.forEach((consumerId) => returning.delete(consumerId));
      for (const [consumerId, own] of returning) {
        let queue = transaction.queues.find((other) => other.subscription.consumerId === consumerId);
        const lastTake = queue?.position.lastTake;
        if (inDoubt && !(lastTake && own.some(({ subscription }) => takeOf.get(subscription) === lastTake))) continue;
        if (!queue && own.at(-1)!.publication.isNotice) {
          queue = new ConsumerQueue(own[0].subscription, { ...startingAt(snapshot.sequence), state: 'ended' });
          transaction.queues.push(queue);
        }
        if (queue)
          await this.#putBack(
            transaction,
            queue,
            own.map(({ publication }) => Entry.of(publication)),
          );
        if (transaction.isPartial) break;
        done.push(consumerId);
      }
      return snapshot.time;
    });
  }

  /** A throttle puts most of each page back, so where it can, this moves the position and copies nothing. */
  async #putBack(transaction: Transaction, queue: ConsumerQueue, entries: Entry[]): Promise<void> {
    delete queue.position.lastTake;
    const isRewound = await (queue.position.backlog
      ? this.#rewindBacklog(transaction, queue, entries)
      : this.#rewindCursor(transaction, queue, entries));
    if (isRewound) return;
    await this.loader.load(transaction, [queue], { restored: () => entries });
    queue.keepFirst(0);
  }

  async #rewindBacklog({ effort }: Transaction, { position }: ConsumerQueue, entries: Entry[]): Promise<boolean> {
    const backlog = position.backlog!;
    const skip = backlog.skip - entries.length;
    const stored = skip < 0 ? undefined : await this.backlogs.read(backlog, effort);
    if (!stored || !entries.every(({ sequence }, at) => sequence && sequence === stored[skip + at].sequence))
      return false;
    position.backlog = { ...backlog, skip };
    return true;
  }

  async #rewindCursor(transaction: Transaction, queue: ConsumerQueue, entries: Entry[]): Promise<boolean> {
    const { subscription, position } = queue;
    const { heads, floors } = transaction.snapshot;
    const name = logNameOf(subscription.destination);
    const [after, upTo] = [entries[0].sequence - 1, Math.min(position.cursor, heads.get(name) ?? 0)];
    if (after < position.since || after < (floors.get(name) ?? Infinity)) return false;
    if (!(await this.loader.matchesExactly(transaction, subscription, { after, upTo }, entries))) return false;
    transaction.conditions.push(['ifUntrimmed', name, after]);
    position.cursor = after;
    return true;
  }
}

/** Merges the loaded queues in the order of publishing, and says whose turn each message of the page is. */
function pageOf(queues: readonly ConsumerQueue[], { maxMessages, maxBytes }: TakeOptions): ConsumerQueue[] {
  const turns: ConsumerQueue[] = [];
  const ready = queues.flatMap((queue) =>
    queue.isLoaded && queue.at(0) ? [{ queue, index: 0, next: queue.at(0)! }] : [],
  );
  for (let bytes = 0; ready.length && turns.length < maxMessages && bytes < maxBytes;) {
    const first = ready.reduce((first, other) => (other.next.sequence < first.next.sequence ? other : first));
    turns.push(first.queue);
    bytes += first.next.bytes.length;
    const next = first.queue.at(++first.index);
    if (next) first.next = next;
    else ready.splice(ready.indexOf(first), 1);
  }
  return turns;
}

/** More queues can only push messages off the page, so what is not on it now will not be taken. */
function keepOnePage(queues: readonly ConsumerQueue[], options: TakeOptions): void {
  const counts = new Map<ConsumerQueue, number>();
  for (const queue of pageOf(queues, options)) counts.set(queue, (counts.get(queue) ?? 0) + 1);
  for (const queue of queues) queue.keepFirst(counts.get(queue) ?? 0);
}
