import type { StoreHost, Subscription } from 'flexwire';
import { Lanes } from '../lanes.js';
import { type Entry, logNameOf, sizeOf } from '../log/entry.js';
import type { LogCache } from '../log/log-cache.js';
import type { Page } from '../log/page.js';
import { type Effort, inTurns } from '../turns.js';
import type { Backlogs } from './backlogs.js';
import type { ConsumerQueue } from './consumer-queue.js';
import type { Transaction } from './transaction.js';

/** One subscription's way through a stretch of its log. */
interface Scan {
  readonly subscription: Subscription;
  after: number;
  readonly upTo: number;
  /** Given each entry that matches. False ends the scan. */
  readonly add: (entry: Entry) => boolean;
  outcome?: 'whole' | 'broken';
}

export interface LoadOptions {
  /** Messages that go in front of a queue. */
  readonly restored?: (queue: ConsumerQueue) => readonly Entry[];
  /** Changes a queue that has just been loaded. Whatever makes it need a copy must be done here. */
  readonly change?: (queue: ConsumerQueue) => void;
  /** Frees what is not needed of the queues loaded so far. Called before more are loaded. */
  readonly relieve?: () => void;
}

const MiB = 1024 * 1024;
const QUEUES_AT_A_TIME = 50;
/** Queues that hold more than this are loaded in one of two lanes, which bounds the memory of all loads together. */
const LIGHT_BYTES = 2 * MiB;
const BYTES_PER_ENTRY = 600;
/** A transaction starts no further copy after this many bytes. */
const COPIED_BYTES = 4 * MiB;
/** How long a client's filters may take while publishers wait for them. */
const LONGEST_EFFORT_MILLIS = 1000;

/** Brings queues up to date with their logs, a few queues and one page at a time. */
export class Loader {
  /** The logs whose publishers are waiting for compaction. */
  readonly blocked = new Set<string>();
  readonly #lanes = new Lanes(2);

  constructor(
    private readonly host: StoreHost,
    private readonly logs: LogCache,
    private readonly backlogs: Backlogs,
    private readonly userOf: (clientId: string) => Promise<string | null>,
  ) {}

  /** Applies their bounds too. If it leaves the transaction partial, some are not loaded. One queue alone always is. */
  async load(transaction: Transaction, queues: readonly ConsumerQueue[], options: LoadOptions = {}): Promise<void> {
    for (const [index, group] of groupsOf(queues).entries()) {
      if (transaction.isPartial) return;
      if (index) options.relieve?.();
      await this.#loadGroup(transaction, group, options);
      for (const queue of group) {
        options.change?.(queue);
        if (queue.needsCopy) this.#planCopy(transaction, queue);
      }
    }
  }

  /** Whether these are all that the subscription matches in that stretch of its log. */
  async matchesExactly(
    { effort }: Transaction,
    subscription: Subscription,
    stretch: { after: number; upTo: number },
    entries: readonly Entry[],
  ): Promise<boolean> {
    let [count, areSame] = [0, true];
    const add = ({ sequence }: Entry): boolean => (areSame = sequence === entries[count++]?.sequence);
    const scan: Scan = { subscription, ...stretch, add };
    await this.#scan([scan], effort);
    return scan.outcome === 'whole' && areSame && count === entries.length;
  }

  async #loadGroup(transaction: Transaction, group: ConsumerQueue[], { restored }: LoadOptions): Promise<void> {
    const { snapshot, effort, horizon } = transaction;
    const head = snapshot.heads.get(logNameOf(group[0].subscription.destination)) ?? 0;
    let leave: (() => void) | undefined;
    const makeRoom = (): Promise<unknown> | undefined =>
      leave || weightOf(group) <= LIGHT_BYTES ? undefined : this.#lanes.enter().then((way) => (leave = way));
    try {
      const scans: Scan[] = [];
      for (const queue of group) {
        const { subscription, position } = queue;
        const { backlog, cursor, scanned, state } = position;
        if (backlog) await makeRoom();
        const held = backlog ? (await this.backlogs.read(backlog, effort))?.slice(backlog.skip) : [];
        const front = restored?.(queue) ?? [];
        queue.startLoading([...front, ...(held ?? [])]);
        queue.needsCopy = front.length > 0;
        const upTo = Math.min(head, state === 'open' ? Math.max(horizon, scanned) : scanned);
        scans.push({
          subscription,
          after: cursor,
          upTo,
          add: (entry) => queue.add(entry),
          outcome: held ? undefined : 'broken',
        });
      }
      await this.#scan(scans, effort, makeRoom);
      // If it was another node that took what is missing, the commit fails. Otherwise Redis has lost it.
      scans.forEach(({ upTo, outcome }, at) => group[at].finishLoading(upTo, outcome === 'whole'));
    } finally {
      leave?.();
    }
  }

  /** The scans are of one client and one log. */
  async #scan(scans: readonly Scan[], effort: Effort, beforePage?: () => Promise<unknown> | undefined): Promise<void> {
    const { clientId, destination } = scans[0].subscription;
    const name = logNameOf(destination);
    const mustGiveUp = (): boolean => effort.millis > LONGEST_EFFORT_MILLIS && this.blocked.has(name);
    let user: string | null | undefined;
    for (;;) {
      for (const scan of scans) if (scan.after >= scan.upTo) scan.outcome ??= 'whole';
      const open = scans.filter(({ outcome }) => !outcome);
      if (!open.length) return;
      if (mustGiveUp()) {
        const text = "A client's filters take so long that publishers wait for them, so its queues overflow";
        this.host.logger.warn({ destination, clientId }, text);
        return open.forEach((scan) => (scan.outcome = 'broken'));
      }
      await beforePage?.();
      const after = Math.min(...open.map((scan) => scan.after));
      const page = await this.logs.page(name, after, Math.max(...open.map(({ upTo }) => upTo)));
      if (!page) {
        for (const scan of open) if (scan.after === after) scan.outcome = 'broken';
        continue;
      }
      const { last, namesUsers } = page;
      if (namesUsers && user === undefined) user = await this.userOf(clientId);
      await inTurns(this.#match(page, last, open, user ?? null, mustGiveUp), effort);
    }
  }

  *#match(
    page: Page,
    last: number,
    scans: Scan[],
    user: string | null,
    mustGiveUp: () => boolean,
  ): Generator<void, void> {
    for (const scan of scans) {
      const { subscription, after } = scan;
      if (after >= last) continue;
      for (const entry of page.candidates(subscription, after, Math.min(last, scan.upTo))) {
        if (this.host.matches(subscription, entry.publication, user) && !scan.add(entry)) scan.outcome = 'whole';
        if (scan.outcome) break;
        yield;
        if (mustGiveUp()) return;
      }
      scan.after = last;
      yield;
    }
  }

  #planCopy(transaction: Transaction, queue: ConsumerQueue): void {
    const mustWait = transaction.copiedBytes >= COPIED_BYTES && queue.held.length > 0;
    if (!this.backlogs.reserveRoomFor(queue, mustWait)) return queue.shed();
    if (!mustWait) return void (transaction.copiedBytes += sizeOf(queue.held) + BYTES_PER_ENTRY * queue.held.length);
    transaction.revert(queue);
    transaction.isPartial = true;
  }
}

function weightOf(group: readonly ConsumerQueue[]): number {
  let weight = 0;
  for (const { bytes, length, position } of group) {
    weight += Math.max(bytes, position.backlog?.bytes ?? 0) + BYTES_PER_ENTRY * length;
  }
  return weight;
}

/** Queues that read one log, and can be in memory together. */
function groupsOf(queues: readonly ConsumerQueue[]): ConsumerQueue[][] {
  const groups: ConsumerQueue[][] = [];
  const latest = new Map<string, ConsumerQueue[]>();
  for (const queue of queues) {
    const { destination } = queue.subscription;
    const group = latest.get(destination);
    if (group && group.length < QUEUES_AT_A_TIME && weightOf(group) <= LIGHT_BYTES) group.push(queue);
    else latest.set(destination, groups[groups.push([queue]) - 1]);
  }
  return groups;
}
