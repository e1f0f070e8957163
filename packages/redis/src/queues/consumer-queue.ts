import type { Subscription } from 'flexwire';
import { Entry, type StoredEntry, sizeOf } from '../log/entry.js';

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
  /** Names the latest take that got messages, until they are put back. */
  lastTake?: string;
  /** The latest rollback since which its client has subscribed again, or has been told to. */
  toldOf?: number;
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
  #notice: Entry | undefined;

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

  /** The messages, and then the notice. */
  at(index: number): Entry | undefined {
    const { held, length, position } = this;
    if (index < length) return index < held.length ? held[index] : this.#logged[index - held.length];
    return index === length && position.notice ? (this.#notice ??= Entry.load(position.notice)) : undefined;
  }

  /** Then `add` each message that it matches in the log after its cursor, and call `finishLoading`. */
  startLoading(held: Entry[]): void {
    this.isLoaded = true;
    this.held = held;
    this.#logged = [];
    this.#bytes = sizeOf(held);
  }

  /** False when it takes no more. */
  add(entry: Entry): boolean {
    const { position } = this;
    if (entry.sequence > position.scanned) {
      if (position.state !== 'open' || (!this.#hasRoomFor(entry) && !this.#makeRoom(entry))) return false;
      position.scanned = entry.sequence;
      position.activeAt = Math.max(position.activeAt, entry.publication.publishedAt);
    }
    this.#logged.push(entry);
    this.#bytes += entry.bytes.length;
    return true;
  }

  /** @param isWhole False if part of its messages could not be had. It then loses all that are in the log. */
  finishLoading(upTo: number, isWhole: boolean): void {
    if (!isWhole) [this.#logged, this.#bytes] = [[], sizeOf(this.held)];
    if (this.position.state === 'open') this.position.scanned = Math.max(this.position.scanned, upTo);
    this.#moveCursor();
    if (!isWhole) this.overflow();
  }

  /** Frees the memory of all but so many messages. No more than those may be taken afterwards. */
  keepFirst(count: number): void {
    const cut = (entries: Entry[], kept: number): Entry[] =>
      entries.length > kept ? [...entries.slice(0, kept), entries[kept].placeholder()] : entries;
    this.#logged = cut(this.#logged, Math.max(count - this.held.length, 0));
    if (!this.needsCopy) this.held = cut(this.held, count);
  }

  shift(): Entry {
    const { position } = this;
    if (!this.length) {
      const notice = this.at(0)!;
      position.notice = null;
      return notice;
    }
    if (this.held.length && position.backlog)
      position.backlog = { ...position.backlog, skip: position.backlog.skip + 1 };
    const entry = this.held.shift() ?? this.#logged.shift()!;
    this.#bytes -= entry.bytes.length;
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

  /** An empty queue has room for a message of any size. */
  #hasRoomFor({ bytes }: Entry): boolean {
    const { maxMessages, maxBytes } = this.subscription.queue;
    return this.length === 0 || (this.length < maxMessages && this.#bytes + bytes.length <= maxBytes);
  }

  #makeRoom(entry: Entry): boolean {
    // Judged by the time of publishing, since that is when the message needed the room.
    for (; this.length; this.shift(), this.expired++) {
      const { expiresAt } = this.at(0)!.publication;
      if (expiresAt === 0 || expiresAt > entry.publication.publishedAt) break;
    }
    if (this.#hasRoomFor(entry)) return true;
    this.overflow();
    if (this.position.state !== 'open') return false;
    while (!this.#hasRoomFor(entry)) {
      if (this.subscription.queue.overflow === 'conflate') this.#dropSuperseded(entry.publication.conflationKey);
      else this.shift();
    }
    return true;
  }

  /** Drops the oldest message with this conflation key, or else the oldest of all. */
  #dropSuperseded(conflationKey: string): void {
    const hasKey = ({ publication }: Entry): boolean => publication.conflationKey === conflationKey;
    const superseded = this.held.find(hasKey) ?? this.#logged.find(hasKey);
    if (!superseded || superseded === this.at(0)) return void this.shift();
    if (!this.held.includes(superseded)) this.copyOut(superseded.sequence);
    this.held.splice(this.held.indexOf(superseded), 1);
    this.#bytes -= superseded.bytes.length;
    this.needsCopy = true;
  }

  #moveCursor(): void {
    this.position.cursor = this.#logged.length ? this.#logged[0].sequence - 1 : this.position.scanned;
  }
}
