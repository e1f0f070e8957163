import type { Connection } from '../connection.js';
import { type Entry, entryFrom } from './entry.js';

interface LogEntry extends Entry {
  /** The sequence of the entry before it in its log, by which a gap shows. */
  readonly previous: number;
}

const ENTRIES_PER_READ = 1000;
const IDLE_MILLIS = 30_000;

/** An unbroken stretch of one log. */
class Stretch {
  entries: LogEntry[] = [];
  filling: Promise<void> | undefined;
  usedAt = 0;

  covers(after: number, upTo: number): boolean {
    const { entries } = this;
    return entries.length > 0 && entries[0].previous <= after && entries[entries.length - 1].sequence >= upTo;
  }

  indexAfter(sequence: number): number {
    let [low, high] = [0, this.entries.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.entries[middle].sequence > sequence) high = middle;
      else low = middle + 1;
    }
    return low;
  }
}

/** This node's copy of the logs. However many subscribers it serves, it reads an entry from Redis once. */
export class LogCache {
  readonly #stretches = new Map<string, Stretch>();

  constructor(private readonly connection: Connection) {}

  /** Undefined if some of the entries are gone, or if that cannot be ruled out because `upTo` is not an entry's. */
  async read(name: string, after: number, upTo: number): Promise<readonly Entry[] | undefined> {
    if (after >= upTo) return [];
    const stretch = this.#stretches.get(name) ?? new Stretch();
    this.#stretches.set(name, stretch);
    stretch.usedAt = Date.now();
    while (stretch.filling && !stretch.covers(after, upTo)) await stretch.filling;
    if (!stretch.covers(after, upTo)) {
      stretch.filling = this.#fill(name, stretch, after, upTo).finally(() => (stretch.filling = undefined));
      await stretch.filling;
      if (!stretch.covers(after, upTo)) return undefined;
    }
    return stretch.entries.slice(stretch.indexAfter(after), stretch.indexAfter(upTo));
  }

  /** Redis no longer has the entries up to `floor`, so nobody will ask for them. */
  trimmed(name: string, floor: number): void {
    const stretch = this.#stretches.get(name);
    if (!stretch?.entries.length || stretch.entries[0].sequence > floor) return;
    stretch.entries = stretch.entries.slice(stretch.indexAfter(floor));
  }

  forgetIdle(): void {
    const longAgo = Date.now() - IDLE_MILLIS;
    for (const [name, { usedAt }] of this.#stretches) if (usedAt < longAgo) this.#stretches.delete(name);
  }

  async #fill(name: string, stretch: Stretch, after: number, upTo: number): Promise<void> {
    const last = stretch.entries.at(-1)?.sequence ?? 0;
    for (const entry of await this.#fetch(name, Math.max(after, last), upTo)) {
      if (entry.previous !== stretch.entries.at(-1)?.sequence) stretch.entries = [];
      stretch.entries.push(entry);
    }
    if (!stretch.entries.length) return;
    const older = await this.#fetch(name, after, stretch.entries[0].previous);
    let start = older.length;
    while (start > 0 && older[start - 1].sequence === (older[start] ?? stretch.entries[0])?.previous) start--;
    if (start < older.length) stretch.entries = older.slice(start).concat(stretch.entries);
  }

  async #fetch(name: string, after: number, upTo: number): Promise<LogEntry[]> {
    const { connection } = this;
    const entries: LogEntry[] = [];
    for (let from = after; from < upTo; from = entries[entries.length - 1].sequence) {
      const page = await connection.send((redis) =>
        redis.xrangeBuffer(connection.key(`log:${name}`), from + 1, upTo, 'COUNT', ENTRIES_PER_READ),
      );
      for (const [id, [, , , previous, , envelope, , bytes]] of page) {
        const entry = entryFrom(parseInt(id.toString()), envelope.toString(), bytes);
        entries.push({ ...entry, previous: Number(previous.toString()) });
      }
      if (page.length < ENTRIES_PER_READ) break;
    }
    return entries;
  }
}
