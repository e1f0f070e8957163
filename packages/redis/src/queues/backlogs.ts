import type { StoreHost } from 'flexwire';
import type { Connection } from '../connection.js';
import { Entry, type StoredEntry, sizeOf } from '../log/entry.js';
import { type Effort, inTurns } from '../turns.js';
import type { Backlog, ConsumerQueue } from './consumer-queue.js';

/** A backlog this small is always kept, so that subscribers who match little do not pay for those who hoard. */
export const SMALL_BACKLOG_BYTES = 16 * 1024;
const REMEMBERED_BYTES = 32 * 1024 * 1024;
const REMEMBERED_BACKLOGS = 100;
const BACKSLASH = 0x5c;

/** Reads and writes backlogs an entry at a time, so that none is ever one string on the heap. */
export class Backlogs {
  /** The size of them all, as Redis last said, and as this node has planned since. */
  totalBytes = 0;
  /** A long backlog is taken page by page, and should not be fetched for each. */
  readonly #recent = new Map<string, { entries: readonly Entry[]; weight: number }>();
  #recentWeight = 0;

  constructor(
    private readonly connection: Connection,
    private readonly host: StoreHost,
  ) {}

  /** With the entries that are to be skipped. Undefined if it is gone. */
  async read({ id }: Backlog, effort: Effort): Promise<readonly Entry[] | undefined> {
    const { connection } = this;
    if (this.#recent.has(id)) return this.#recent.get(id)!.entries;
    const stored = await connection.send((redis) => redis.hgetBuffer(connection.key('backlogs'), id));
    if (stored === null) return undefined;
    const entries = await inTurns(decode(stored), effort);
    this.#remember(id, entries);
    return entries;
  }

  encode(entries: readonly Entry[], effort: Effort): Promise<Buffer> {
    return inTurns(encode(entries), effort);
  }

  /** False if the queue's copy would take all backlogs past `maxTotalQueueBytes`. */
  reserveRoomFor({ held, position }: ConsumerQueue, justAsking: boolean): boolean {
    const bytes = sizeOf(held);
    const growth = bytes - (position.backlog?.bytes ?? 0);
    const isOver = growth > 0 && this.totalBytes + growth > this.host.limits.maxTotalQueueBytes;
    if (isOver && bytes > SMALL_BACKLOG_BYTES) return false;
    if (!justAsking) this.totalBytes += growth;
    return true;
  }

  #remember(id: string, entries: readonly Entry[]): void {
    const recent = this.#recent;
    if (recent.has(id)) return;
    const weight = entries.reduce((sum, entry) => sum + entry.weight, 0);
    for (const [oldest, forgotten] of recent) {
      if (recent.size < REMEMBERED_BACKLOGS && this.#recentWeight + weight <= REMEMBERED_BYTES) break;
      recent.delete(oldest);
      this.#recentWeight -= forgotten.weight;
    }
    recent.set(id, { entries, weight });
    this.#recentWeight += weight;
  }
}

/** A JSON list of stored entries. */
function* encode(entries: readonly Entry[]): Generator<void, Buffer> {
  const pieces: Buffer[] = [];
  for (const entry of entries) {
    const [sequence, envelope, base64] = entry.store();
    const head = `${pieces.length ? '"],' : '['}[${sequence},${JSON.stringify(envelope)},"`;
    pieces.push(Buffer.from(head), Buffer.from(base64, 'latin1'));
    yield;
  }
  return Buffer.concat([...pieces, Buffer.from('"]]')]);
}

function* decode(stored: Buffer): Generator<void, Entry[]> {
  const entries: Entry[] = [];
  for (let start = 1; start < stored.length - 1;) {
    // Only the end of an entry has these two characters with no backslash before them.
    let end = stored.indexOf('"]', start);
    while (stored[end - 1] === BACKSLASH) end = stored.indexOf('"]', end + 1);
    if (end < 0) throw new SyntaxError('A backlog in Redis is not a list of entries.');
    entries.push(Entry.load(JSON.parse(stored.toString('utf8', start, end + 2)) as StoredEntry));
    start = end + 3;
    yield;
  }
  return entries;
}
