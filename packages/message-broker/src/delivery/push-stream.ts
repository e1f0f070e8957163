import { type AbstractMessage, createUid } from '#codec';
import { isThenable } from '#context';
import type { Channel } from '../model/channel.js';
import type { Delivery } from '../model/publication.js';
import type { Mailbox } from '../model/subscription.js';
import type { ClientRecord, TakeOptions } from '../store/store.js';
import type { Batch, Outbox } from './outbox.js';

/** The transport's end of a stream. */
export interface StreamSink {
  readonly closed: boolean;
  /** Starts the response. From then on the sink calls the stream's `resume` and `end`. */
  open(stream: PushStream): void;
  /** False asks for nothing more until `resume`. */
  write(deliveries: readonly Delivery[]): boolean;
  heartbeat(): void;
  /** @param abandon The reader has stalled, so do not wait for it. */
  end(last: AbstractMessage | undefined, abandon: boolean): void;
}

export interface StreamOwner {
  readonly outbox: Outbox;
  schedule(stream: PushStream): void;
  failed(error: unknown): void;
  ended(stream: PushStream): void;
}

/** Small enough that a slow reader leaves its backlog in the queue, where it is bounded. */
const PAGE: TakeOptions = { maxMessages: 1000, maxBytes: 128 * 1024 };
const PAUSE_AFTER_FAILURE_MILLIS = 1000;

/** Moves one mailbox's messages into one open response. */
export class PushStream implements Mailbox {
  readonly id = createUid();
  readonly clientId: string;
  readonly channelId: string;
  lastMessageAt = Date.now();
  /** The reader is behind. */
  blocked = false;
  stopWatching: (() => void) | undefined;
  #dirty = false;
  /** Set while an asynchronous store or processor is at work. */
  #pumping: Promise<void> | undefined;
  #ended = false;
  #retry: NodeJS.Timeout | undefined;

  constructor(
    private readonly owner: StreamOwner,
    readonly client: ClientRecord,
    readonly channel: Channel,
    readonly sink: StreamSink,
  ) {
    this.clientId = client.id;
    this.channelId = channel.id;
  }

  wake(): void {
    if (this.#dirty) return;
    this.#dirty = true;
    if (!this.blocked && !this.#pumping) this.owner.schedule(this);
  }

  resume(): void {
    this.blocked = false;
    if (this.#dirty) this.owner.schedule(this);
  }

  /** Writes one page, and asks for another turn if there is more. */
  pump(): Promise<void> | undefined {
    if (this.#ended || this.blocked || this.#pumping || !this.#dirty || this.sink.closed) return this.#pumping;
    this.#dirty = false;
    const batch = this.owner.outbox.drain(this, PAGE);
    if (!isThenable(batch)) return void this.#write(batch as Batch | undefined);
    const failed = (error: unknown): Batch => {
      this.owner.failed(error);
      return { deliveries: [], more: false, retryAt: Date.now() + PAUSE_AFTER_FAILURE_MILLIS };
    };
    return (this.#pumping = batch.catch(failed).then((result) => {
      this.#pumping = undefined;
      return this.#write(result);
    }));
  }

  /** Writes what is queued, for as long as the reader keeps up. */
  async flush(): Promise<void> {
    do await this.pump();
    while (this.#dirty && !this.blocked && !this.#ended && !this.sink.closed);
  }

  end(last?: AbstractMessage): void {
    if (this.#ended) return;
    this.#ended = true;
    clearTimeout(this.#retry);
    this.stopWatching?.();
    this.owner.ended(this);
    this.sink.end(last, this.blocked);
  }

  #write(batch: Batch | undefined): Promise<void> | void {
    if (batch?.deliveries.length) {
      if (this.#ended || this.sink.closed)
        return this.owner.outbox.putBack(this, batch.deliveries) as Promise<void> | void;
      this.blocked = !this.sink.write(batch.deliveries);
      this.owner.outbox.receipts.report(batch.deliveries);
      this.lastMessageAt = Date.now();
    }
    if (this.#ended) return;
    if (batch && batch.retryAt !== Infinity) {
      clearTimeout(this.#retry);
      this.#retry = setTimeout(() => this.wake(), batch.retryAt - Date.now());
    }
    this.#dirty ||= batch?.more ?? false;
    if (this.#dirty && !this.blocked) this.owner.schedule(this);
  }
}
