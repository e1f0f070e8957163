import type { Delivery, Mailbox, Publication, QueueStore, StoreHost, Subscription } from 'flexwire';
import type { Connection } from '../connection.js';
import { Compaction } from './compaction.js';
import { ConsumerQueue, startingAt } from './consumer-queue.js';
import { type Entry, entryOf, envelopeOf, logNameOf, storeEntry } from './entry.js';
import { LogCache } from './log-cache.js';
import { APPEND } from './log-scripts.js';
import { Mailboxes } from './mailboxes.js';
import { Notifications, type StreamSignal } from './notifications.js';
import { type Transaction, deadlineOf } from './transaction.js';
import { Watchers } from './watchers.js';

type TakeOptions = Parameters<QueueStore['take']>[1];

const OVERDUE_AT_A_TIME = 250;

/** Each destination is one log, and each subscription a cursor in it. */
export class RedisQueues implements QueueStore {
  readonly notifications: Notifications;
  readonly compaction: Compaction;
  readonly #logs: LogCache;
  readonly #mailboxes: Mailboxes;
  readonly #watchers: Watchers;

  constructor(
    private readonly connection: Connection,
    host: StoreHost,
    userOf: (clientId: string) => Promise<string | null>,
  ) {
    this.#logs = new LogCache(connection);
    this.#mailboxes = new Mailboxes(connection, host, this.#logs, userOf);
    this.#watchers = new Watchers(host, this.#logs);
    this.notifications = new Notifications(connection, host, this.#logs, this.#watchers);
    this.compaction = new Compaction(connection, this.#mailboxes, host.logger);
  }

  async saveSubscription(subscription: Subscription): Promise<boolean> {
    const { clientId, consumerId, destination } = subscription;
    const saved = await this.#mailboxes.change(clientId, async (transaction) => {
      transaction.conditions.push(['ifAlive', clientId], ['ifUnclaimed', consumerId, clientId]);
      transaction.wakes = true;
      const existing = transaction.find(consumerId);
      if (existing?.subscription.destination === destination) {
        await this.#replace(transaction, existing, subscription);
      } else {
        const { sequence } = transaction.snapshot;
        if (existing) transaction.remove(existing);
        transaction.queues.push(new ConsumerQueue(subscription, startingAt(sequence)));
        transaction.conditions.push(['ifUntrimmed', logNameOf(destination), sequence]);
      }
      return true;
    });
    return saved ?? false;
  }

  removeSubscription(consumerId: string, notice?: Publication): Promise<Subscription | undefined> {
    return this.#changeQueue(consumerId, async (queue, transaction) => {
      transaction.wakes = true;
      if (notice) {
        await this.#mailboxes.load(transaction, queue);
        queue.position.state = 'ended';
        // After all that has been published, and before the next.
        queue.position.notice = storeEntry({ sequence: transaction.snapshot.sequence + 0.5, publication: notice });
      } else transaction.remove(queue);
      return queue.subscription;
    });
  }

  async listSubscriptions(query: { clientId: string } | { destination: string }): Promise<Subscription[]> {
    if ('clientId' in query) return this.#mailboxes.subscriptionsOf(query.clientId);
    const clientIds = new Set(await this.connection.send((redis) => redis.hvals(this.#subscribers(query.destination))));
    const subscriptions = await Promise.all([...clientIds].map((id) => this.#mailboxes.subscriptionsOf(id)));
    return subscriptions.flat().filter(({ destination }) => destination === query.destination);
  }

  countSubscriptions(destination: string): Promise<number> {
    return this.connection.send((redis) => redis.hlen(this.#subscribers(destination)));
  }

  async countQueued(consumerId: string): Promise<number> {
    const count = await this.#changeQueue(consumerId, async (queue, transaction) => {
      await this.#mailboxes.load(transaction, queue);
      return queue.length;
    });
    return count ?? 0;
  }

  async publish(publication: Publication, onceKey?: string): Promise<void> {
    const name = logNameOf(publication.destination);
    const args = [name, envelopeOf(publication), publication.bytes, ...(onceKey === undefined ? [] : [onceKey])];
    await this.compaction.grown(name, await this.connection.run(APPEND, args));
  }

  async take(mailbox: Mailbox, options: TakeOptions): Promise<Delivery[] | undefined> {
    const learned = this.#watchers.learn(mailbox);
    let subscriptions: Subscription[] = [];
    const deliveries = await this.#mailboxes.change(mailbox.clientId, async (transaction) => {
      const queues = transaction.queues.filter(({ subscription }) => subscription.channelId === mailbox.channelId);
      subscriptions = queues.map(({ subscription }) => subscription);
      if (!queues.length) return undefined;
      const wanted = queues.filter(
        ({ subscription: { consumerId } }) =>
          (options.only ?? consumerId) === consumerId && !options.skip?.has(consumerId),
      );
      for (const queue of wanted) await this.#mailboxes.load(transaction, queue);
      const taken = takeInOrder(wanted, options);
      for (const queue of wanted) {
        if (queue.position.state === 'ended' && queue.nextSequence === undefined) transaction.remove(queue);
      }
      // A Redis that was frozen must not carry this out after the node has stopped waiting for the answer.
      const deadline = transaction.snapshot.time + this.connection.settings.timeoutMillis * 0.9;
      if (taken.length) transaction.conditions.push(['ifBefore', deadline]);
      return taken;
    });
    learned(subscriptions);
    return deliveries;
  }

  async restore({ clientId }: Mailbox, deliveries: readonly Delivery[], wake: boolean): Promise<void> {
    const returning = new Map<string, { subscription: Subscription; entries: Entry[] }>();
    for (const { subscription, publication } of deliveries) {
      if (!returning.has(subscription.consumerId))
        returning.set(subscription.consumerId, { subscription, entries: [] });
      returning.get(subscription.consumerId)!.entries.push(entryOf(publication));
    }
    await this.#mailboxes.change(clientId, async (transaction) => {
      transaction.conditions.push(['ifAlive', clientId]);
      transaction.wakes = wake;
      for (const [consumerId, { subscription, entries }] of returning) {
        let queue = transaction.queues.find((other) => other.subscription.consumerId === consumerId);
        if (!queue && entries.at(-1)!.publication.isNotice) {
          queue = new ConsumerQueue(subscription, { ...startingAt(transaction.snapshot.sequence), state: 'ended' });
          transaction.queues.push(queue);
        }
        if (queue) await this.#putBack(transaction, queue, entries);
      }
    });
  }

  watch(mailbox: Mailbox, wake: () => void): () => void {
    return this.#watchers.add(mailbox, wake);
  }

  signal(signal: StreamSignal): Promise<void> {
    return this.notifications.signal(signal);
  }

  /** Drops the notices that a client never came back for. */
  async forgetClient(clientId: string): Promise<void> {
    await this.#mailboxes.change(clientId, (transaction) => void (transaction.queues = transaction.live));
  }

  async overdue(): Promise<string[]> {
    const { connection } = this;
    const now = Date.now();
    this.#logs.forgetIdle();
    const candidates = await connection.send((redis) =>
      redis.zrangebyscore(connection.key('deadlines'), 0, now, 'LIMIT', 0, OVERDUE_AT_A_TIME),
    );
    // A deadline moves only when the log is read for that subscription.
    const isDue = (consumerId: string): Promise<boolean | undefined> =>
      this.#changeQueue(consumerId, async (queue, transaction) => {
        await this.#mailboxes.load(transaction, queue);
        return !queue.overflows && deadlineOf(queue) <= now;
      });
    const verdicts = await Promise.all(candidates.map(isDue));
    return candidates.filter((_, index) => verdicts[index]);
  }

  async #replace(transaction: Transaction, queue: ConsumerQueue, subscription: Subscription): Promise<void> {
    await this.#mailboxes.load(transaction, queue);
    if (JSON.stringify(queue.subscription.filters) !== JSON.stringify(subscription.filters)) {
      // What the old filters let through stays, and the new ones never see that part of the log.
      queue.copyOut(Infinity);
      queue.position.since = queue.position.scanned;
    }
    queue.subscription = subscription;
    queue.position.activeAt = Date.now();
  }

  /** A throttle puts most of each page back, so where it can, this moves the cursor and copies nothing. */
  async #putBack(transaction: Transaction, queue: ConsumerQueue, entries: Entry[]): Promise<void> {
    const { subscription, position } = queue;
    const name = logNameOf(subscription.destination);
    const [start, end] = [
      entries[0].sequence - 1,
      Math.min(position.cursor, transaction.snapshot.heads.get(name) ?? 0),
    ];
    const mayRewind = !position.backlog && start >= position.since && start >= transaction.snapshot.floors.get(name)!;
    const passed = mayRewind ? await this.#mailboxes.matching(subscription, start, end) : undefined;
    if (passed?.length === entries.length && passed.every(({ sequence }, at) => sequence === entries[at].sequence)) {
      transaction.conditions.push(['ifUntrimmed', name, start]);
      position.cursor = start;
    } else await this.#mailboxes.load(transaction, queue, entries);
  }

  async #changeQueue<T>(
    consumerId: string,
    work: (queue: ConsumerQueue, transaction: Transaction) => Promise<T>,
  ): Promise<T | undefined> {
    const clientId = await this.connection.send((redis) => redis.hget(this.connection.key('consumers'), consumerId));
    if (clientId === null) return undefined;
    return this.#mailboxes.change(clientId, (transaction) => {
      const queue = transaction.find(consumerId);
      return queue && work(queue, transaction);
    });
  }

  #subscribers(destination: string): string {
    return this.connection.key(`subscribers:${logNameOf(destination)}`);
  }
}

/** Merges the queues in the order of publishing. */
function takeInOrder(queues: readonly ConsumerQueue[], { maxMessages, maxBytes }: TakeOptions): Delivery[] {
  const deliveries: Delivery[] = [];
  const ready = queues.filter(({ nextSequence }) => nextSequence !== undefined);
  for (let bytes = 0; ready.length && deliveries.length < maxMessages && bytes < maxBytes;) {
    const queue = ready.reduce((first, other) => (other.nextSequence! < first.nextSequence! ? other : first));
    const { publication } = queue.shift();
    deliveries.push({ subscription: queue.subscription, publication });
    bytes += publication.bytes.length;
    if (queue.nextSequence === undefined) ready.splice(ready.indexOf(queue), 1);
  }
  return deliveries;
}
