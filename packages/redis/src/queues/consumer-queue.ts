import type { Publication, Subscription } from 'flexwire';
import { type Entry, type StoredEntry, loadEntry, sizeOf } from './entry.js';

/** Messages of one subscription that were copied out of the log. The copy never changes; `skip` are gone from it. */
export interface Backlog {
  readonly id: string;
  readonly bytes: number;
  readonly skip: number;
}

/** A subscription's queue is its backlog, then what it matches in the log from `cursor` to `scanned`, then its notice. */
export interface Position {
  /** The log up to here is of no more concern. */
  cursor: number;
  /** The log up to here has been counted against the bounds. */
  scanned: number;
  /** The filters hold for what follows this. */
  since: number;
  /** When it was last saved or matched. */
  activeAt: number;
  /** A queue that has overflowed or ended takes no more. One that has ended is there only to deliver its notice. */
  state: 'open' | 'overflowed' | 'ended';
  backlog: Backlog | null;
  notice: StoredEntry | null;
}

export function startingAt(sequence: number): Position {
  const start = { cursor: sequence, scanned: sequence, since: sequence };
  return { ...start, activeAt: Date.now(), state: 'open', backlog: null, notice: null };
}

/** One subscription's queue, as a transaction works on it. Its messages are there once it is loaded. */
export class ConsumerQueue {
  isLoaded = false;
  /** What the backlog is to hold. */
  held: Entry[] = [];
  /** Whether `held` is more than the stored backlog less its first entries. */
  needsCopy = false;
  /** To be reported once the transaction has succeeded. */
  overflows = 0;
  expired = 0;
  #logged: Entry[] = [];
  #bytes = 0;

  constructor(
    public subscription: Subscription,
    readonly position: Position,
  ) {}

  get length(): number {
    return this.held.length + this.#logged.length;
  }

  get bytes(): number {
    return this.#bytes;
  }

  /** Where the next message, or else the notice, stands in the order of publishing. */
  get nextSequence(): number | undefined {
    return (this.held[0] ?? this.#logged[0])?.sequence ?? this.position.notice?.[0];
  }

  /** @param matching What it matches in the log between its cursor and `head`. */
  load(held: Entry[], matching: readonly Entry[], head: number): void {
    const { position } = this;
    this.isLoaded = true;
    this.held = held;
    this.#logged = matching.filter(({ sequence }) => sequence <= position.scanned);
    this.#bytes = sizeOf(held) + sizeOf(this.#logged);
    for (const entry of matching.slice(this.#logged.length)) if (position.state === 'open') this.#offer(entry);
    if (position.state === 'open') position.scanned = Math.max(position.scanned, head);
    this.#moveCursor();
  }

  shift(): Entry {
    const { position } = this;
    if (!this.length) {
      const notice = loadEntry(position.notice!);
      position.notice = null;
      return notice;
    }
    if (this.held.length && position.backlog)
      position.backlog = { ...position.backlog, skip: position.backlog.skip + 1 };
    const entry = this.held.shift() ?? this.#logged.shift()!;
    this.#bytes -= entry.publication.bytes.length;
    this.#moveCursor();
    return entry;
  }

  /** Makes the queue independent of the log up to that sequence. */
  copyOut(upTo: number): void {
    const staying = this.#logged.findIndex(({ sequence }) => sequence > upTo);
    const leaving = this.#logged.splice(0, staying < 0 ? Infinity : staying);
    this.held = this.held.concat(leaving);
    this.needsCopy ||= leaving.length > 0;
    this.#moveCursor();
  }

  /** Drops every message but a notice. */
  shed(): void {
    this.held = this.held.filter(({ publication }) => publication.isNotice);
    this.#logged = [];
    this.#bytes = sizeOf(this.held);
    this.needsCopy = true;
    this.#moveCursor();
    this.overflow();
  }

  /** It has lost messages, or has no room for one. */
  overflow(): void {
    if (this.position.state !== 'open') return;
    this.overflows++;
    if (this.subscription.queue.overflow === 'invalidate') this.position.state = 'overflowed';
  }

  #offer(entry: Entry): void {
    const { publication } = entry;
    if (!this.#hasRoomFor(publication) && !this.#makeRoom(publication)) return;
    this.#logged.push(entry);
    this.#bytes += publication.bytes.length;
    this.position.scanned = entry.sequence;
    this.position.activeAt = Math.max(this.position.activeAt, publication.publishedAt);
  }

  /** An empty queue has room for a message of any size. */
  #hasRoomFor({ bytes }: Publication): boolean {
    const { maxMessages, maxBytes } = this.subscription.queue;
    return this.length === 0 || (this.length < maxMessages && this.#bytes + bytes.length <= maxBytes);
  }

  #makeRoom(publication: Publication): boolean {
    // Judged by the time of publishing, since that is when the message needed the room.
    for (; this.length; this.shift(), this.expired++) {
      const { expiresAt } = (this.held[0] ?? this.#logged[0]).publication;
      if (expiresAt === 0 || expiresAt > publication.publishedAt) break;
    }
    if (this.#hasRoomFor(publication)) return true;
    this.overflow();
    if (this.position.state !== 'open') return false;
    while (!this.#hasRoomFor(publication)) {
      if (this.subscription.queue.overflow === 'conflate') this.#dropSuperseded(publication.conflationKey);
      else this.shift();
    }
    return true;
  }

  /** Drops the oldest message with this conflation key, or else the oldest of all. */
  #dropSuperseded(conflationKey: string): void {
    const hasKey = ({ publication }: Entry): boolean => publication.conflationKey === conflationKey;
    const superseded = this.held.find(hasKey) ?? this.#logged.find(hasKey);
    if (!superseded || superseded === (this.held[0] ?? this.#logged[0])) return void this.shift();
    if (!this.held.includes(superseded)) this.copyOut(superseded.sequence);
    this.held.splice(this.held.indexOf(superseded), 1);
    this.#bytes -= superseded.publication.bytes.length;
    this.needsCopy = true;
  }

  #moveCursor(): void {
    this.position.cursor = this.#logged.length ? this.#logged[0].sequence - 1 : this.position.scanned;
  }
}
