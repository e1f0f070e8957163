import { setTimeout as sleep } from 'node:timers/promises';
import { MessageException } from 'flexwire';
import { AmfError } from 'flexwire/codec';
import { type Arrival, type Feed, type FeedParts, MAX_WAITING_BYTES, Pump } from './feed.js';

/** Longer than the usual pause between two polls. */
const PATIENCE_MILLIS = 5000;
const RETRY_MILLIS = 20;
const SMALLEST_RECKONING = 2048;

/** A topic that is not durable. The broker never sends a message again, so it is acknowledged once it is queued. */
export class TopicFeed implements Feed {
  readonly #waiting = new Set<Arrival>();
  readonly #pump: Pump;
  #bytes = 0;
  /** How many more messages the emptiest queue took, when it was last looked at. */
  #room = 0;
  /** The size at which that was reckoned. */
  #messageBytes = 0;
  #fullSince: number | undefined;
  #isFinishing = false;

  constructor(private readonly parts: FeedParts) {
    this.#pump = new Pump(parts.destination, () => this.#pushAll());
  }

  add(arrival: Arrival): void {
    this.#waiting.add(arrival);
    this.#count(arrival.bytes);
    this.#pump.wake();
  }

  wake(): void {
    if (this.#waiting.size) this.#pump.wake();
  }

  async finish(): Promise<void> {
    this.#isFinishing = true;
    await this.#pump.running;
    this.#isFinishing = false;
    this.#waiting.clear();
    this.#count(-this.#bytes);
  }

  async #pushAll(): Promise<void> {
    for (const arrival of this.#waiting) {
      if (this.#room <= 0 || arrival.bytes > this.#messageBytes) await this.#waitForRoom(arrival.bytes);
      if (this.#isFinishing) return;
      try {
        // The key makes one delivery of what several nodes receive.
        await this.parts.destination.push(arrival.message, { onceKey: arrival.id });
        arrival.ack();
      } catch (error) {
        if (!isAboutTheMessage(error)) throw error;
        arrival.reject(error);
      }
      this.#room--;
      this.#waiting.delete(arrival);
      this.#count(-arrival.bytes);
      await this.#pump.breathe();
    }
  }

  /** A burst waits while it would overflow every subscriber, but not for long: they may all have gone. */
  async #waitForRoom(bytes: number): Promise<void> {
    while (!this.#isFinishing) {
      const subscribers = await this.parts.destination.listSubscribers();
      // Rounded up, so that few messages need a new look.
      const earlier = subscribers.some(({ queued }) => !queued) ? 0 : this.#messageBytes;
      this.#messageBytes = Math.max(earlier, 2 ** Math.ceil(Math.log2(bytes)), SMALLEST_RECKONING);
      const rooms = subscribers.map(({ queue, queued }) => {
        const capacity = Math.min(queue.maxMessages, Math.floor(queue.maxBytes / this.#messageBytes)) || 1;
        return queue.overflow === 'invalidate' ? capacity - queued : queue.maxMessages;
      });
      this.#room = rooms.reduce((most, room) => Math.max(most, room), subscribers.length ? 0 : 1);
      this.#fullSince = this.#room ? undefined : (this.#fullSince ?? Date.now());
      if (this.#fullSince === undefined || Date.now() - this.#fullSince > PATIENCE_MILLIS) return;
      await sleep(RETRY_MILLIS);
    }
  }

  #count(bytes: number): void {
    this.#bytes += bytes;
    this.parts.setReading(this.#bytes < MAX_WAITING_BYTES);
  }
}

/** Such as one that a throttle refuses. Anything else is the store's trouble, and passes. */
function isAboutTheMessage(error: unknown): boolean {
  return error instanceof AmfError || (error instanceof MessageException && error.code === 'Server.Processing');
}
