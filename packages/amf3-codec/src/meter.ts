// What reading and writing cost. The weights are measured: a unit is about a byte of memory, or 2.5 ns of work.
import { AmfError } from './errors.js';

/** Pays for work as it is done. */
export interface Allowance {
  /** Throws to stop the work. A unit of cost is about a byte of memory, or as much time as filling one takes. */
  spend(cost: number): void;
}

export const VALUE_COST = 24;
export const OBJECT_COST = 96;
export const DATE_COST = 176;

/** The allowance hears of this much at a time. */
const INSTALMENT = 16 * 1024;
export const COST_PER_MILLISECOND = 400_000;
/** Anything longer was the garbage collector. */
const LONGEST_TIMED_MILLIS = 10;
/** For what that cut-off leaves out. */
const TIMED_MARGIN = 1.5;
const SLOW_MILLIS = 0.5;
const ENTRIES_PER_TIMING = 64;

function cpuMillis(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/** Adds up the cost of one input or output. */
export class Meter {
  private unpaid = 0;
  /** The CPU time of the process that no slow look-up may be charged for: it came before, or has been charged. */
  private cpuAccountedFor: number | undefined = undefined;

  constructor(private readonly allowance: Allowance | undefined) {}

  add(cost: number): void {
    if ((this.unpaid += cost) > INSTALMENT) this.settle();
  }

  settle(): void {
    const cost = this.unpaid;
    this.unpaid = 0;
    try {
      this.allowance?.spend(cost);
    } catch (cause) {
      throw new AmfError('AMF_LIMIT_EXCEEDED', String((cause as Error)?.message).replace(/\.$/, ''), { cause });
    }
  }

  /** Keys can be chosen to collide in V8's hash tables, and only the clock tells that they do. */
  timed<T>(lookUp: () => T): T {
    this.cpuAccountedFor ??= cpuMillis();
    const start = performance.now();
    const result = lookUp();
    let millis = Math.min(performance.now() - start, LONGEST_TIMED_MILLIS);
    // On a busy machine the process may not have been running.
    if (millis > SLOW_MILLIS) {
      millis = Math.max(0, Math.min(millis, cpuMillis() - this.cpuAccountedFor));
      this.cpuAccountedFor += millis;
    }
    this.add(Math.ceil(millis * COST_PER_MILLISECOND * TIMED_MARGIN));
    return result;
  }

  /** Calls `insert` for each of `count` keys that go into a Map or Set. */
  insertAll(count: number, insert: (index: number) => void): void {
    for (let index = 0; index < count;) {
      const end = Math.min(count, index + ENTRIES_PER_TIMING);
      this.timed(() => {
        while (index < end) insert(index++);
      });
    }
  }
}
