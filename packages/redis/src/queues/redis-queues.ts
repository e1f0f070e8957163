import { setTimeout as sleep } from 'node:timers/promises';
import type { Delivery, Mailbox, Publication, QueueStore, StoreHost, Subscription } from 'flexwire';
import type { Connection } from '../connection.js';
import { mapFew } from '../lanes.js';
import { Entry, envelopeOf, logNameOf } from '../log/entry.js';
import { LogCache } from '../log/log-cache.js';
import { APPEND } from '../log/log-scripts.js';
import { Backlogs } from './backlogs.js';
import { Compaction } from './compaction.js';
import { ConsumerQueue, startingAt } from './consumer-queue.js';
import { Deliveries, type TakeOptions } from './deliveries.js';
import { Loader } from './loader.js';
import { Mailboxes } from './mailboxes.js';
import { Notifications, type StreamSignal } from './notifications.js';
import { Rollbacks, predates } from './rollbacks.js';
import { type Transaction, deadlineOf } from './transaction.js';
import { Watchers } from './watchers.js';

const OVERDUE_AT_A_TIME = 250;
const CLIENTS_AT_A_TIME = 250;
/** The broker's housekeeping does not wait longer than this for the subscriptions that may be overdue. */
const OVERDUE_WAIT_MILLIS = 250;

/** Each destination is one log, and each subscription a cursor in it. */
export class RedisQueues implements QueueStore {
  readonly notifications: Notifications;
  readonly rollbacks: Rollbacks;
  readonly compaction: Compaction;
  readonly deliveries: Deliveries;
  readonly #logs: LogCache;
  readonly #loader: Loader;
  readonly #mailboxes: Mailboxes;
  readonly #watchers: Watchers;
  /** The Consumers that are being examined for their time-out, and those that were found overdue. */
  readonly #examined = new Set<string>();
  readonly #overdue: string[] = [];

  constructor(
    private readonly connection: Connection,
    host: StoreHost,
    userOf: (clientId: string) => Promise<string | null>,
  ) {
    const backlogs = new Backlogs(connection, host);
    this.#logs = new LogCache(connection);
    this.#loader = new Loader(host, this.#logs, backlogs, userOf);
    this.#mailboxes = new Mailboxes(connection, host, this.#logs, backlogs);
    this.#watchers = new Watchers(host, this.#logs);
    this.rollbacks = new Rollbacks(host, this.#watchers);
    this.notifications = new Notifications(connection, host, this.#logs, this.#watchers, this.rollbacks);
    this.compaction = new Compaction(connection, this.#mailboxes, this.#loader, host.logger);
    this.deliveries = new Deliveries(this.#mailboxes, this.#loader, backlogs);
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
        this.connection.checkRoom();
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
        await this.#loader.load(transaction, [queue]);
        queue.position.state = 'ended';
        // After all that has been published, and before the next.
        queue.position.notice = Entry.of(notice, transaction.snapshot.sequence + 0.5).store();
      } else transaction.remove(queue);
      return queue.subscription;
    });
  }

  async listSubscriptions(query: { clientId: string } | { destination: string }): Promise<Subscription[]> {
    if ('clientId' in query) return this.#mailboxes.subscriptionsOf(query.clientId);
    const clientIds = new Set(await this.connection.send((redis) => redis.hvals(this.#subscribers(query.destination))));
    const own = async (clientId: string): Promise<Subscription[]> =>
      (await this.#mailboxes.subscriptionsOf(clientId)).filter(({ destination }) => destination === query.destination);
    return (await mapFew([...clientIds], CLIENTS_AT_A_TIME, own)).flat();
  }

  countSubscriptions(destination: string): Promise<number> {
    return this.connection.send((redis) => redis.hlen(this.#subscribers(destination)));
  }

  async countQueued(consumerId: string): Promise<number> {
    const count = await this.#changeQueue(consumerId, async (queue, transaction) => {
      await this.#loader.load(transaction, [queue]);
      return queue.length;
    });
    return count ?? 0;
  }

  async publish(publication: Publication, onceKey?: string): Promise<void> {
    const name = logNameOf(publication.destination);
    this.compaction.checkRoom(name);
    const args = [name, envelopeOf(publication), publication.bytes, ...(onceKey === undefined ? [] : [onceKey])];
    await this.compaction.grown(name, await this.connection.run(APPEND, args));
  }

  async take(mailbox: Mailbox, options: TakeOptions): Promise<Delivery[] | undefined> {
    const learned = this.#watchers.learn(mailbox);
    const knownRollback = this.rollbacks.latest;
    let subscriptions: Subscription[] = [];
    const settling = this.deliveries.settle(mailbox.clientId);
    if (settling) await settling;
    const deliveries = await this.#mailboxes.change(mailbox.clientId, (transaction) => {
      const isOwn = ({ subscription }: ConsumerQueue): boolean => subscription.channelId === mailbox.channelId;
      const queues = transaction.queues.filter(isOwn);
      subscriptions = transaction.live.filter(isOwn).map(({ subscription }) => subscription);
      if (!queues.length) return undefined;
      const { rolledBackAt } = transaction.snapshot;
      if (rolledBackAt > this.rollbacks.latest) this.rollbacks.learn(rolledBackAt);
      // Having no subscription is a fault to a new poll, upon which Flex subscribes again. One that was held already
      // would not pass it on, so that one is answered as empty when the node learns of the rollback.
      const mayTell = rolledBackAt === knownRollback && options.only === undefined;
      if (mayTell && queues.some((queue) => predates(queue, rolledBackAt))) {
        for (const { position } of queues) position.toldOf = rolledBackAt;
        transaction.wakes = true;
        return undefined;
      }
      const wanted = queues.filter(
        ({ subscription: { consumerId } }) =>
          (options.only ?? consumerId) === consumerId && !options.skip?.has(consumerId),
      );
      return this.deliveries.take(transaction, wanted, options);
    });
    learned(subscriptions);
    return deliveries;
  }

  restore(mailbox: Mailbox, deliveries: readonly Delivery[], wake: boolean): Promise<void> {
    return this.deliveries.restore(mailbox, deliveries, wake);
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
    const fresh = candidates.filter((consumerId) => !this.#examined.has(consumerId));
    const examining = Promise.all(fresh.map((consumerId) => this.#examine(consumerId, now)));
    if (fresh.length) await Promise.race([examining, sleep(OVERDUE_WAIT_MILLIS, undefined, { ref: false })]);
    return this.#overdue.splice(0);
  }

  /** A deadline moves only when the log is read for that subscription. */
  async #examine(consumerId: string, now: number): Promise<void> {
    this.#examined.add(consumerId);
    try {
      const isDue = await this.#changeQueue(consumerId, async (queue, transaction) => {
        await this.#loader.load(transaction, [queue]);
        return !queue.overflows && deadlineOf(queue) <= now;
      });
      if (isDue) this.#overdue.push(consumerId);
    } finally {
      this.#examined.delete(consumerId);
    }
  }

  async #replace(transaction: Transaction, queue: ConsumerQueue, subscription: Subscription): Promise<void> {
    const { position } = queue;
    const change = (): void => {
      if (JSON.stringify(queue.subscription.filters) === JSON.stringify(subscription.filters)) return;
      // What the old filters let through stays, and the new ones never see that part of the log.
      queue.copyOut(Infinity);
      position.since = position.scanned;
    };
    await this.#loader.load(transaction, [queue], { change });
    queue.subscription = subscription;
    position.activeAt = Date.now();
    if (predates(queue, transaction.snapshot.rolledBackAt)) position.toldOf = transaction.snapshot.rolledBackAt;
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
