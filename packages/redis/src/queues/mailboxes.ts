import { setTimeout as sleep } from 'node:timers/promises';
import type { StoreHost, Subscription } from 'flexwire';
import { batched } from '../batch.js';
import { type Connection, unavailable } from '../connection.js';
import type { LogCache } from '../log/log-cache.js';
import type { Argument } from '../script.js';
import type { Backlogs } from './backlogs.js';
import type { ConsumerQueue } from './consumer-queue.js';
import { COMMIT, READ } from './mailbox-scripts.js';
import { type Snapshot, type Step, Transaction } from './transaction.js';

type ReadReply = [string, string, string, string, logs: string[][], mailboxes: string[][]];
type Outcome = 'done' | 'conflict' | 'refused';
type Work<T> = (transaction: Transaction) => Promise<T> | T;

const MOST_CONFLICTS = 30;
/** A step costs Redis about as much as this many bytes of its arguments do. */
const STEP_BYTES = 200;

/** Runs transactions on clients' queues. Those of many clients share their round trips. */
export class Mailboxes {
  readonly #read = batched<string, Snapshot>((clientIds) => this.#readAll(clientIds));
  readonly #commit = batched<Step[], Outcome>((transactions) => this.#commitAll(transactions), bytesOf);
  /** The latest transaction of each client, for which the next one waits. */
  readonly #running = new Map<string, Promise<unknown>>();

  constructor(
    private readonly connection: Connection,
    private readonly host: StoreHost,
    private readonly logs: LogCache,
    private readonly backlogs: Backlogs,
  ) {}

  async subscriptionsOf(clientId: string): Promise<Subscription[]> {
    return new Transaction(clientId, await this.#read(clientId)).live.map(({ subscription }) => subscription);
  }

  /**
   * `work` runs again if another node got in between, or if it left the transaction partial.
   * Undefined if one of its conditions refuses the change.
   */
  change<T>(clientId: string, work: Work<T>): Promise<T | undefined> {
    const attempt = (): Promise<T | undefined> => this.#attempt(clientId, work);
    const result = this.#running.get(clientId)?.then(attempt, attempt) ?? attempt();
    const release = (): void => void (this.#running.get(clientId) === result && this.#running.delete(clientId));
    this.#running.set(clientId, result);
    result.then(release, release);
    return result;
  }

  async #attempt<T>(clientId: string, work: Work<T>): Promise<T | undefined> {
    const effort = { millis: 0 };
    let horizon: number | undefined;
    for (let conflicts = 0; conflicts < MOST_CONFLICTS;) {
      if (conflicts > 1) await sleep(Math.random() * conflicts * 2);
      const transaction = new Transaction(clientId, await this.#read(clientId), effort, horizon);
      const [readAt, { generation }] = [performance.now(), this.connection];
      const result = await work(transaction);
      // Another server may lack entries that this snapshot names, though nothing is wrong with its own.
      const outcome = generation === this.connection.generation ? await this.#finish(transaction, readAt) : 'conflict';
      if (outcome === 'refused') return undefined;
      if (outcome === 'conflict') conflicts++;
      else if (transaction.isPartial) horizon = transaction.horizon;
      else return result;
    }
    throw unavailable(`the queues of a client changed during each of ${MOST_CONFLICTS} attempts`);
  }

  async #finish(transaction: Transaction, readAt: number): Promise<Outcome> {
    const backlogs = new Map<ConsumerQueue, Buffer>();
    for (const queue of transaction.copying)
      backlogs.set(queue, await this.backlogs.encode(queue.held, transaction.effort));
    // A Redis that was frozen must not carry a take out long after the node has stopped waiting for the answer.
    const deadline =
      transaction.snapshot.time + performance.now() - readAt + this.connection.settings.timeoutMillis * 0.9;
    if (transaction.onDoubt) transaction.conditions.push(['ifBefore', deadline]);
    const steps = transaction.steps(backlogs);
    let outcome: Outcome = 'done';
    try {
      if (steps.length) outcome = await this.#commit(steps);
    } catch (error) {
      transaction.onDoubt?.(deadline);
      throw error;
    }
    if (outcome !== 'done') return outcome;
    transaction.onCommit?.();
    for (const { subscription, overflows, expired } of transaction.queues) {
      if (expired) this.host.expired(expired);
      for (let count = 0; count < overflows; count++) this.host.overflowed(subscription);
    }
    return outcome;
  }

  async #readAll(clientIds: string[]): Promise<(Snapshot | undefined)[]> {
    const reply = await this.connection.run<ReadReply>(READ, clientIds);
    const [time, sequence, backlogBytes, rolledBackAt, logs, mailboxes] = reply;
    this.backlogs.totalBytes = Number(backlogBytes);
    for (const [name, , floor] of logs) this.logs.trimmed(name, Number(floor));
    const heads = new Map(logs.map(([name, head]) => [name, Number(head)]));
    const floors = new Map(logs.map(([name, , floor]) => [name, Number(floor)]));
    const shared = {
      time: Number(time),
      sequence: Number(sequence),
      rolledBackAt: Number(rolledBackAt),
      heads,
      floors,
    };
    return mailboxes.map(([version, subscriptions, positions]) =>
      version === undefined ? undefined : { ...shared, version, subscriptions, positions },
    );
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

function bytesOf(steps: readonly Step[]): number {
  let bytes = STEP_BYTES * steps.length;
  for (const step of steps) for (const word of step) bytes += typeof word === 'number' ? 0 : word.length;
  return bytes;
}
