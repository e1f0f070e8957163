import { randomUUID } from 'node:crypto';
import type { Subscription } from 'flexwire';
import { logNameOf, sizeOf } from '../log/entry.js';
import type { Argument } from '../script.js';
import type { Effort } from '../turns.js';
import { ConsumerQueue, type Position } from './consumer-queue.js';

export type Step = Argument[];

/** One client's queues as Redis held them at one moment. */
export interface Snapshot {
  /** By the clock of Redis. */
  readonly time: number;
  readonly sequence: number;
  /** The sequence at which Redis was last found to have lost a change of subscriptions, or 0. */
  readonly rolledBackAt: number;
  /** The latest entry of each log that the client reads. */
  readonly heads: ReadonlyMap<string, number>;
  /** The latest entry that was trimmed from each. */
  readonly floors: ReadonlyMap<string, number>;
  readonly version: string;
  readonly subscriptions: string;
  readonly positions: string;
}

interface Reader {
  readonly subscription: Subscription;
  readonly position: Position;
}

/** After this long another node ends an overflowed subscription, in case the one that noticed has died. */
const OVERFLOW_GRACE_MILLIS = 10_000;

/** JSON writes a lifted limit, Infinity, as null. */
function parseSubscriptions(text: string): Subscription[] {
  return (JSON.parse(text) as Subscription[]).map((subscription) => {
    const { queue, timeoutMillis } = subscription;
    const bounds = { maxMessages: queue.maxMessages ?? Infinity, maxBytes: queue.maxBytes ?? Infinity };
    return Object.assign(subscription, { timeoutMillis: timeoutMillis ?? Infinity, queue: { ...queue, ...bounds } });
  });
}

/** When the subscription is overdue, unless something is queued for it before. */
export function deadlineOf({ subscription: { timeoutMillis }, position: { state, activeAt } }: Reader): number {
  if (state === 'overflowed') return activeAt + OVERFLOW_GRACE_MILLIS;
  return state === 'open' && timeoutMillis > 0 ? activeAt + timeoutMillis : Infinity;
}

/** A change to one client's queues, which takes effect as a whole or not at all. */
export class Transaction {
  queues: ConsumerQueue[];
  readonly conditions: Step[] = [];
  /** Whether the client's polls and streams are to look again. */
  wakes = false;
  /** The bytes of the backlogs that it writes. */
  copiedBytes = 0;
  /** It has copied as much as one transaction may, and left queues unloaded. Another follows it. */
  isPartial = false;
  /** Called once it has taken effect. */
  onCommit: (() => void) | undefined;
  /** Set if it must not take effect late. Called when that time is known, and whether it did is not. */
  onDoubt: ((deadline: number) => void) | undefined;
  readonly #before: Reader[];

  constructor(
    readonly clientId: string,
    readonly snapshot: Snapshot,
    readonly effort: Effort = { millis: 0 },
    /** Later messages are left for another time, so that a series of partial transactions comes to an end. */
    readonly horizon = snapshot.sequence,
  ) {
    const positions = JSON.parse(snapshot.positions) as Position[];
    const subscriptions = parseSubscriptions(snapshot.subscriptions);
    this.#before = subscriptions.map((subscription, index) => ({ subscription, position: positions[index] }));
    this.queues = this.#before.map(({ subscription, position }) => new ConsumerQueue(subscription, { ...position }));
  }

  get live(): ConsumerQueue[] {
    return this.queues.filter(isLive);
  }

  find(consumerId: string): ConsumerQueue | undefined {
    return this.live.find(({ subscription }) => subscription.consumerId === consumerId);
  }

  remove(queue: ConsumerQueue): void {
    this.queues = this.queues.filter((other) => other !== queue);
  }

  /** Leaves a queue as it is in Redis. */
  revert(queue: ConsumerQueue): void {
    const before = this.#before.find(({ subscription }) => subscription === queue.subscription);
    if (!before) return this.remove(queue);
    this.queues[this.queues.indexOf(queue)] = new ConsumerQueue(before.subscription, { ...before.position });
  }

  /** The queues whose backlogs must be written anew. */
  get copying(): ConsumerQueue[] {
    return this.queues.filter(({ needsCopy, held }) => needsCopy && held.length);
  }

  /**
   * None if nothing has changed.
   * @param backlogs The stored form of each that is `copying`.
   */
  steps(backlogs: ReadonlyMap<ConsumerQueue, Buffer>): Step[] {
    const { clientId, queues, snapshot } = this;
    const backlogSteps = this.#backlogSteps(backlogs);
    const positions = JSON.stringify(queues.map(({ position }) => position));
    const sameSubscriptions =
      queues.length === this.#before.length &&
      queues.every(({ subscription }, index) => subscription === this.#before[index].subscription);
    if (sameSubscriptions && positions === snapshot.positions) return [];

    const fields: Argument[] = [`version:${clientId}`, randomUUID(), `positions:${clientId}`, positions];
    if (!sameSubscriptions) {
      const logs = new Set(queues.map(({ subscription }) => `${logNameOf(subscription.destination)}\n`));
      fields.push(`subscriptions:${clientId}`, JSON.stringify(queues.map(({ subscription }) => subscription)));
      fields.push(`logs:${clientId}`, [...logs].join(''));
    }
    return [
      ['ifVersion', clientId, snapshot.version],
      ...this.conditions,
      queues.length
        ? ['HSET', 'mailboxes', ...fields]
        : ['HDEL', 'mailboxes', ...fields.filter((_, at) => at % 2 === 0)],
      ...backlogSteps,
      ...this.#indexSteps(),
      ...(this.wakes ? [['wake', clientId]] : []),
    ];
  }

  #backlogSteps(backlogs: ReadonlyMap<ConsumerQueue, Buffer>): Step[] {
    const steps: Step[] = [];
    let growth = 0;
    for (const { isLoaded, held, position } of this.queues) if (isLoaded && !held.length) position.backlog = null;
    for (const [{ held, position }, stored] of backlogs) {
      position.backlog = { id: randomUUID(), bytes: sizeOf(held), skip: 0 };
      steps.push(['HSET', 'backlogs', position.backlog.id, stored]);
      growth += position.backlog.bytes;
    }
    const staying = new Set(this.queues.map(({ position }) => position.backlog?.id));
    for (const { position } of this.#before) {
      const { backlog } = position;
      if (!backlog || staying.has(backlog.id)) continue;
      steps.push(['HDEL', 'backlogs', backlog.id]);
      growth -= backlog.bytes;
    }
    return growth ? [...steps, ['HINCRBY', 'meta', 'backlogBytes', growth]] : steps;
  }

  #indexSteps(): Step[] {
    const before = indexEntries(this.clientId, this.#before);
    const after = indexEntries(this.clientId, this.queues);
    const steps: Step[] = [];
    for (const [id, { key, member, value }] of after) {
      if (before.get(id)?.value === value) continue;
      steps.push(typeof value === 'number' ? ['ZADD', key, value, member] : ['HSET', key, member, value]);
    }
    for (const [id, { key, member, value }] of before) {
      if (!after.has(id)) steps.push([typeof value === 'number' ? 'ZREM' : 'HDEL', key, member]);
    }
    // Without subscriptions or a log, a destination is not swept, and the lease of its keys not renewed.
    for (const [id, { key }] of after) {
      if (!before.has(id) && key.startsWith(READERS)) steps.push(['SADD', 'destinations', key.slice(READERS.length)]);
    }
    return steps;
  }
}

const READERS = 'readers:';

const isLive = ({ position }: Reader): boolean => position.state !== 'ended';

/** A member of a sorted set with its score, or a field of a hash with its text. */
interface IndexEntry {
  readonly key: string;
  readonly member: string;
  readonly value: number | string;
}

/** What the keys that span all clients say about this one. */
function indexEntries(clientId: string, readers: readonly Reader[]): Map<string, IndexEntry> {
  const entries = new Map<string, IndexEntry>();
  const add = (key: string, member: string, value: number | string): void => {
    const id = `${key}\n${member}`;
    // A log is kept for the slowest of the client's cursors.
    if (!entries.has(id) || value < entries.get(id)!.value) entries.set(id, { key, member, value });
  };
  for (const reader of readers) {
    const { consumerId, destination } = reader.subscription;
    const { state, cursor, scanned } = reader.position;
    const name = logNameOf(destination);
    add(READERS + name, clientId, state === 'open' || cursor < scanned ? cursor : Number.MAX_SAFE_INTEGER);
    if (!isLive(reader)) continue;
    add('consumers', consumerId, clientId);
    add(`subscribers:${name}`, consumerId, clientId);
    if (deadlineOf(reader) !== Infinity) add('deadlines', consumerId, deadlineOf(reader));
  }
  return entries;
}
