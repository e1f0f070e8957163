import { headerLength } from '../matching/matching.js';
import type { Publication } from '../model/publication.js';
import type { Subscription } from '../model/subscription.js';

/** The memory of one publication, however many queues hold it. */
export interface Holding {
  /** About how much it takes. */
  readonly weight: number;
  holders: number;
  /** Lets a count over several queues see it once. */
  countedIn: object | undefined;
}

/** A publication as queues hold it: one for all its subscribers, until one of them puts it back. */
export interface Queued {
  readonly publication: Publication;
  /** Orders messages across the queues of one mailbox. */
  readonly sequence: number;
  readonly holding: Holding;
}

/** Estimates of what is held beside a message's bytes. Without them, small messages could fill the heap unseen. */
const BYTES_PER_MESSAGE = 400;
const BYTES_PER_HEADER = 64;
export const BYTES_PER_COPY = 12;

/** A smaller message may count again for each queue that it is put back into. */
const LARGE_WEIGHT = 4096;
const largeHoldings = new WeakMap<Publication, Holding>();

export function queued(publication: Publication, sequence: number): Queued {
  const weight = weightOf(publication);
  const known = weight > LARGE_WEIGHT ? largeHoldings.get(publication) : undefined;
  const holding = known ?? { weight, holders: 0, countedIn: undefined };
  if (weight > LARGE_WEIGHT) largeHoldings.set(publication, holding);
  return { publication, sequence, holding };
}

function weightOf({ bytes, headers, subtopics, conflationKey, isNotice }: Publication): number {
  // A notice cannot be shed, so it must not crowd out what can. It is bounded with the subscriptions.
  if (isNotice) return 0;
  const text = subtopics.reduce((sum, { length }) => sum + length, headerLength(headers) + conflationKey.length);
  return bytes.length + BYTES_PER_MESSAGE + (Object.keys(headers).length + subtopics.length) * BYTES_PER_HEADER + text;
}

/** The memory that all queues hold together. */
export interface QueueTotals {
  bytes: number;
}

/** The undelivered messages of one subscription. */
export class ConsumerQueue {
  bytes = 0;
  /** Of its messages, as if it shared none. */
  weight = 0;
  #items: (Queued | undefined)[] = [];
  #head = 0;

  constructor(
    public subscription: Subscription,
    private readonly totals: QueueTotals,
  ) {}

  get length(): number {
    return this.#items.length - this.#head;
  }

  get first(): Queued | undefined {
    return this.#items[this.#head];
  }

  get items(): Queued[] {
    return this.#items.slice(this.#head) as Queued[];
  }

  /** An empty queue has room for a message of any size. */
  hasRoomFor(publication: Publication): boolean {
    const { maxMessages, maxBytes } = this.subscription.queue;
    return this.length === 0 || (this.length < maxMessages && this.bytes + publication.bytes.length <= maxBytes);
  }

  push(item: Queued): void {
    this.#items.push(item);
    this.#hold(item);
  }

  unshift(items: readonly Queued[]): void {
    this.#items = [...items, ...this.#items.slice(this.#head)];
    this.#head = 0;
    for (const item of items) this.#hold(item);
  }

  shift(): Queued {
    const item = this.#items[this.#head]!;
    this.#items[this.#head++] = undefined;
    if (this.length === 0 || (this.#head > 1024 && this.#head > this.length)) {
      this.#items = this.#items.slice(this.#head);
      this.#head = 0;
    }
    this.#release(item);
    return item;
  }

  /** Drops the oldest message with this conflation key, or else the oldest of all. */
  dropSuperseded(conflationKey: string): void {
    const index = this.#items.findIndex((item) => item?.publication.conflationKey === conflationKey);
    if (index <= this.#head) this.shift();
    else this.#release(this.#items.splice(index, 1)[0]!);
  }

  /** Drops the expired messages at the front, and says how many there were. */
  dropExpired(now: number): number {
    let dropped = 0;
    for (; this.first && isExpired(this.first.publication, now); dropped++) this.shift();
    return dropped;
  }

  clear(): void {
    while (this.length) this.shift();
  }

  #hold({ publication, holding }: Queued): void {
    this.bytes += publication.bytes.length;
    this.weight += holding.weight;
    this.totals.bytes += BYTES_PER_COPY + (holding.holders++ === 0 ? holding.weight : 0);
  }

  #release({ publication, holding }: Queued): void {
    this.bytes -= publication.bytes.length;
    this.weight -= holding.weight;
    this.totals.bytes -= BYTES_PER_COPY + (--holding.holders === 0 ? holding.weight : 0);
  }
}

export function isExpired(publication: Publication, now: number): boolean {
  return publication.expiresAt !== 0 && publication.expiresAt <= now;
}
