import { RateWindow } from '../support/rate-window.js';
import type { CounterStore } from './store.js';

const SWEEP_INTERVAL_MILLIS = 5000;
/** Clients choose some of the keys, by the names that they log in with. */
const MAX_COUNTS = 500_000;

export class MemoryCounters implements CounterStore {
  readonly #windows = new Map<string, { window: RateWindow; until: number }>();
  readonly #counts = new Map<string, { count: number; until: number }>();
  #nextSweep = 0;

  admit(key: string, limit: number, windowMillis: number): number {
    const now = Date.now();
    const entry = this.#windows.get(key) ?? { window: new RateWindow(), until: 0 };
    const wait = entry.window.waitFor(now, limit, windowMillis);
    if (wait > 0) return wait;
    entry.window.record(now);
    entry.until = now + windowMillis;
    this.#windows.set(key, entry);
    return 0;
  }

  increment(key: string, ttlMillis: number): number {
    const now = Date.now();
    const earlier = this.#counts.get(key);
    const count = earlier && earlier.until > now ? earlier.count + 1 : 1;
    if (this.#counts.size >= MAX_COUNTS) this.#forgetOldestCounts();
    this.#counts.set(key, { count, until: now + ttlMillis });
    return count;
  }

  reset(key: string): void {
    this.#counts.delete(key);
    this.#windows.delete(key);
  }

  #forgetOldestCounts(): void {
    for (const key of [...this.#counts.keys()].slice(0, MAX_COUNTS / 10)) this.#counts.delete(key);
  }

  sweep(now: number): void {
    if (now < this.#nextSweep) return;
    this.#nextSweep = now + SWEEP_INTERVAL_MILLIS;
    for (const entries of [this.#windows, this.#counts]) {
      for (const [key, { until }] of entries) if (until <= now) entries.delete(key);
    }
  }
}
