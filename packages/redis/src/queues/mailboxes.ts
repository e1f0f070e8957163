import { setTimeout as sleep } from 'node:timers/promises';
import type { StoreHost, Subscription } from 'flexwire';
import { batched } from '../batch.js';
import { type Argument, type Connection, unavailable } from '../connection.js';
import type { Backlog, ConsumerQueue } from './consumer-queue.js';
import { type Entry, type StoredEntry, loadEntry, logNameOf, sizeOf } from './entry.js';
import type { LogCache } from './log-cache.js';
import { COMMIT, READ } from './mailbox-scripts.js';
import { type Snapshot, type Step, Transaction } from './transaction.js';

type ReadReply = [string, string, string, logs: string[][], mailboxes: string[][]];
type Outcome = 'done' | 'conflict' | 'refused';

/** A backlog this small is always kept, so that subscribers who match little do not pay for those who hoard. */
export const SMALL_BACKLOG_BYTES = 16 * 1024;
const MOST_ATTEMPTS = 30;
const REMEMBERED_BACKLOGS = 4;

/** Runs transactions on clients' queues. Those of many clients share their round trips. */
export class Mailboxes {
  readonly #read = batched((clientIds: string[]) => this.#readAll(clientIds));
  readonly #commit = batched((transactions: Step[][]) => this.#commitAll(transactions));
  /** The latest transaction of each client, for which the next one waits. */
  readonly #running = new Map<string, Promise<unknown>>();
  /** A long backlog is taken page by page, and should not be fetched for each. */
  readonly #recentBacklogs = new Map<string, readonly Entry[]>();
  #backlogBytes = 0;

  constructor(
    private readonly connection: Connection,
    private readonly host: StoreHost,
    private readonly logs: LogCache,
    private readonly userOf: (clientId: string) => Promise<string | null>,
  ) {}

  async subscriptionsOf(clientId: string): Promise<Subscription[]> {
    return new Transaction(clientId, await this.#read(clientId)).live.map(({ subscription }) => subscription);
  }

  /** `work` runs again if another node got in between. Undefined if one of its conditions refuses the change. */
  change<T>(clientId: string, work: (transaction: Transaction) => Promise<T> | T): Promise<T | undefined> {
    const attempt = (): Promise<T | undefined> => this.#attempt(clientId, work);
    const result = this.#running.get(clientId)?.then(attempt, attempt) ?? attempt();
    const release = (): void => void (this.#running.get(clientId) === result && this.#running.delete(clientId));
    this.#running.set(clientId, result);
    result.then(release, release);
    return result;
  }

  /** Brings a queue up to date with its log, and applies its bounds. `restored` go in front. */
  async load({ snapshot }: Transaction, queue: ConsumerQueue, restored: readonly Entry[] = []): Promise<void> {
    const { subscription, position } = queue;
    const head = snapshot.heads.get(logNameOf(subscription.destination)) ?? 0;
    const held = position.backlog ? await this.#backlog(position.backlog) : [];
    const upTo = position.state === 'open' ? head : Math.min(head, position.scanned);
    const matching = await this.matching(subscription, position.cursor, upTo);
    queue.needsCopy = restored.length > 0;
    queue.load([...restored, ...(held ?? [])], (held && matching) ?? [], head);
    // If it was another node that took them, the commit fails. Otherwise Redis has lost them.
    if (!held || !matching) queue.overflow();
  }

  /** Undefined if part of that stretch of the log is gone. */
  async matching(subscription: Subscription, after: number, upTo: number): Promise<Entry[] | undefined> {
    const entries = await this.logs.read(logNameOf(subscription.destination), after, upTo);
    const needsUser = entries?.some(({ publication }) => publication.audience?.user !== undefined);
    const user = needsUser ? await this.userOf(subscription.clientId) : null;
    return entries?.filter(({ publication }) => this.host.matches(subscription, publication, user));
  }

  async #attempt<T>(clientId: string, work: (transaction: Transaction) => Promise<T> | T): Promise<T | undefined> {
    for (let attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
      if (attempt > 1) await sleep(Math.random() * attempt * 2);
      const transaction = new Transaction(clientId, await this.#read(clientId));
      const result = await work(transaction);
      for (const queue of transaction.queues) if (queue.needsCopy && !this.#reserveRoomFor(queue)) queue.shed();
      const steps = transaction.steps();
      const outcome = steps.length ? await this.#commit(steps) : 'done';
      if (outcome === 'refused') return undefined;
      if (outcome === 'conflict') continue;
      for (const { subscription, overflows, expired } of transaction.queues) {
        if (expired) this.host.expired(expired);
        for (let count = 0; count < overflows; count++) this.host.overflowed(subscription);
      }
      return result;
    }
    throw unavailable(`the queues of a client changed during each of ${MOST_ATTEMPTS} attempts`);
  }

  #reserveRoomFor({ held, position }: ConsumerQueue): boolean {
    const bytes = sizeOf(held);
    const growth = bytes - (position.backlog?.bytes ?? 0);
    const isOver = growth > 0 && this.#backlogBytes + growth > this.host.limits.maxTotalQueueBytes;
    if (isOver && bytes > SMALL_BACKLOG_BYTES) return false;
    this.#backlogBytes += growth;
    return true;
  }

  async #backlog({ id, skip }: Backlog): Promise<Entry[] | undefined> {
    const { connection } = this;
    const recent = this.#recentBacklogs;
    if (recent.has(id)) return recent.get(id)!.slice(skip);
    const text = await connection.send((redis) => redis.hget(connection.key('backlogs'), id));
    if (text === null) return undefined;
    const entries = (JSON.parse(text) as StoredEntry[]).map(loadEntry);
    if (recent.set(id, entries).size > REMEMBERED_BACKLOGS) recent.delete(recent.keys().next().value!);
    return entries.slice(skip);
  }

  async #readAll(clientIds: string[]): Promise<Snapshot[]> {
    const [time, sequence, backlogBytes, logs, mailboxes] = await this.connection.run<ReadReply>(READ, clientIds);
    this.#backlogBytes = Number(backlogBytes);
    for (const [name, , floor] of logs) this.logs.trimmed(name, Number(floor));
    const heads = new Map(logs.map(([name, head]) => [name, Number(head)]));
    const floors = new Map(logs.map(([name, , floor]) => [name, Number(floor)]));
    const shared = { time: Number(time), sequence: Number(sequence), heads, floors };
    return mailboxes.map(([version, subscriptions, positions]) => ({ ...shared, version, subscriptions, positions }));
  }

  #commitAll(transactions: Step[][]): Promise<Outcome[]> {
    const args: Argument[] = [];
    for (const steps of transactions) {
      args.push(steps.length);
      for (const step of steps) args.push(step.length, ...step);
    }
    return this.connection.run(COMMIT, args);
  }
}
