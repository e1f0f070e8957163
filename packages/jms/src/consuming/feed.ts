import { setImmediate as nextTurn } from 'node:timers/promises';
import type { AsyncMessage, MessageDestinationHandle } from 'flexwire';

/** A message that the broker has sent, and that is not acknowledged yet. */
export interface Arrival {
  readonly id: string;
  readonly message: AsyncMessage;
  /** No less than the message takes in a subscriber's queue. */
  readonly bytes: number;
  readonly isRedelivered: boolean;
  ack(): void;
  /** For a message that no subscriber could ever be given. */
  reject(reason: unknown): void;
}

export interface FeedParts {
  readonly destination: MessageDestinationHandle;
  /** Stops and starts the flow from the broker. */
  setReading(isReading: boolean): void;
}

/** Moves arrivals into subscribers' queues, in order. */
export interface Feed {
  add(arrival: Arrival): void;
  /** Called when the subscribers may have changed, and at least every second. */
  wake(): void;
  sessionEnded?(): void;
  taken?(receipts: readonly string[], consumerId: string | undefined): void;
  left?(consumerId: string): void;
  /** Before the session is closed. */
  finish(): Promise<void>;
}

/** Prefetch counts messages, so this is what keeps a backlog of large ones with the broker. */
export const MAX_WAITING_BYTES = 16 * 2 ** 20;
const LONGEST_TURN_MILLIS = 10;

/** Runs one pass at a time, and another if it was woken meanwhile. */
export class Pump {
  running: Promise<void> | undefined;
  /** The next `wake` tries again. */
  #isFailing = false;
  #hasNews = false;
  #turnEndsAt = 0;

  constructor(
    private readonly destination: MessageDestinationHandle,
    private readonly pass: () => Promise<void>,
  ) {}

  wake(): void {
    this.#hasNews = true;
    this.running ??= this.#run();
  }

  /** The memory store never waits, so a long pass must let other work in by itself. */
  async breathe(): Promise<void> {
    if (Date.now() < this.#turnEndsAt) return;
    await nextTurn();
    this.#turnEndsAt = Date.now() + LONGEST_TURN_MILLIS;
  }

  async #run(): Promise<void> {
    try {
      while (this.#hasNews) {
        await this.breathe();
        this.#hasNews = false;
        await this.pass();
      }
      this.#isFailing = false;
    } catch (err) {
      const { id, logger } = this.destination;
      const text = 'JMS messages cannot be queued for subscribers, and will be tried again';
      if (!this.#isFailing) logger.warn({ err, destination: id }, text);
      this.#isFailing = true;
    }
    this.running = undefined;
  }
}
