// Shares the event loop. After a costly stretch it rests, so that waiting calls are served before the next one begins.
// Imported, so that an application's tests may fake the global timers.
import { performance } from 'node:perf_hooks';
import { setImmediate, setTimeout } from 'node:timers';

const MiB = 1024 * 1024;
/** This much, about 80 ms, may be done in one turn before the loop rests. */
export const SLICE = 32 * MiB;
/** Work up to this never waits. It is about what a small call costs anyway. */
export const SMALL = 64 * 1024;

const REST_TICK_MILLIS = 2;
/** A rest ends when the loop has nothing to do, and at the latest after this share of the work before it. */
const COST_PER_MILLISECOND_OF_REST = MiB;
const LONGEST_REST_MILLIS = 250;
const MOST_DEBTORS = 10_000;

interface Waiter {
  readonly rank: number;
  readonly resume: () => void;
}

class Turns {
  #spent = 0;
  /** What each session has spent since the loop was last free. */
  readonly #debts = new Map<string, number>();
  /** The next to go is last. */
  readonly #waiting: Waiter[] = [];
  #isWatching = false;

  /** Whether this turn has had its share. */
  get isOver(): boolean {
    return this.#spent >= SLICE;
  }

  note(cost: number, payer?: string): void {
    this.#spent += cost;
    if (payer !== undefined) this.#debts.set(payer, this.debtOf(payer) + cost);
    if (payer !== undefined || this.#spent >= SMALL) this.#watch();
  }

  debtOf(payer: string | undefined): number {
    return (payer !== undefined && this.#debts.get(payer)) || 0;
  }

  /** Whether costly work for this payer would have to wait. A heavy spender may not overtake those who are waiting. */
  isBusyFor(payer: string | undefined): boolean {
    return this.isOver || (this.#waiting.length > 0 && this.debtOf(payer) >= SLICE);
  }

  /** Resolves in a turn of its own. Whoever has spent least, counting what is expected now, goes first. */
  wait(expected: number, payer?: string): Promise<void> {
    const rank = this.debtOf(payer) + expected;
    // Counted in advance, so that a hundred requests of one session do not all rank as its first.
    if (payer !== undefined) this.#debts.set(payer, rank);
    const waiting = this.#waiting;
    let [low, high] = [0, waiting.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (waiting[middle].rank > rank) low = middle + 1;
      else high = middle;
    }
    this.#watch();
    return new Promise((resume) => waiting.splice(low, 0, { rank, resume }));
  }

  #watch(): void {
    if (this.#isWatching) return;
    this.#isWatching = true;
    setImmediate(() => (this.isOver ? this.#rest() : this.#begin()));
  }

  #rest(): void {
    const spent = this.#spent;
    const end = performance.now() + Math.min(spent / COST_PER_MILLISECOND_OF_REST, LONGEST_REST_MILLIS);
    const tick = (idleBefore: number): void => {
      if (this.#spent - spent >= SLICE) {
        this.#spent -= spent;
        return this.#rest();
      }
      const idle = idleMillis();
      if (idle - idleBefore >= REST_TICK_MILLIS / 4 || performance.now() >= end) this.#begin();
      else setTimeout(tick, REST_TICK_MILLIS, idle);
    };
    setTimeout(tick, REST_TICK_MILLIS, idleMillis());
  }

  #begin(): void {
    this.#spent = 0;
    this.#isWatching = false;
    const next = this.#waiting.pop();
    if (!next || this.#debts.size > MOST_DEBTORS) this.#debts.clear();
    if (!next) return;
    next.resume();
    this.#watch();
  }
}

const idleMillis = (): number => performance.eventLoopUtilization().idle;

/** One for the process, as the event loop is. */
export const turns = new Turns();
