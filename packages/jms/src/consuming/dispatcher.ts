import { type AsyncMessage, type MessageDestinationHandle, MessageException, type Subscription } from 'flexwire';
import { AmfError } from 'flexwire/codec';
import { fromFrame } from '../conversion/message.js';
import type { JmsAdapterOptions } from '../adapter-options.js';
import type { ReceivedFrame } from '../stomp/session.js';

interface Held {
  readonly frame: ReceivedFrame;
  readonly message: AsyncMessage;
}

type Subscriber = Subscription & { queued: number };

/** How soon to look again at subscribers that have no room. */
const RETRY_MILLIS = 50;

/** Hands the broker's messages to subscribers, in order, and acknowledges each once it is queued. */
export class Dispatcher {
  readonly #held = new Set<Held>();
  /** Whether the broker keeps what is not acknowledged, so that a message can wait for a subscriber. */
  readonly #canWait: boolean;
  #running: Promise<void> | undefined;
  #hasNews = false;
  #isFailing = false;
  #timer: NodeJS.Timeout | undefined;
  #turn = 0;
  #largestBytes = 0;

  constructor(
    private readonly destination: MessageDestinationHandle,
    private readonly options: JmsAdapterOptions & { prefetch: number },
  ) {
    this.#canWait = Boolean(options.queue || options.durable);
  }

  add(frame: ReceivedFrame): void {
    try {
      this.#held.add({ frame, message: fromFrame(frame, this.options) });
    } catch (error) {
      return this.reject(frame, error);
    }
    this.wake();
  }

  /** ActiveMQ moves a persistent message to its dead letter queue. */
  reject(frame: ReceivedFrame, err: unknown): void {
    const fields = { err, destination: this.destination.id, messageId: frame.headers['message-id'] };
    this.destination.logger.error(
      fields,
      'A JMS message cannot be given to subscribers, and goes back as a dead letter',
    );
    frame.nack();
  }

  wake(): void {
    this.#hasNews = true;
    if (this.#held.size) this.#running ??= this.#run();
  }

  /** Forgets what is held, which stays the broker's, and waits for the message that is being handed over. */
  async drop(): Promise<void> {
    this.#held.clear();
    await this.#running;
    clearTimeout(this.#timer);
  }

  async #run(): Promise<void> {
    while (this.#hasNews && this.#held.size) {
      this.#hasNews = false;
      clearTimeout(this.#timer);
      try {
        await this.#offerAll();
        this.#isFailing = false;
      } catch (err) {
        // The listener's recount wakes us again.
        if (!this.#isFailing) {
          const fields = { err, destination: this.destination.id };
          this.destination.logger.warn(
            fields,
            'JMS messages cannot be queued for subscribers, and will be tried again',
          );
        }
        this.#isFailing = true;
        break;
      }
    }
    this.#running = undefined;
  }

  /** Works from one list of subscribers, so that a newcomer or freed room lets no message overtake another. */
  async #offerAll(): Promise<void> {
    const subscribers = this.#canWait ? (await this.destination.listSubscribers()).map((item) => ({ ...item })) : [];
    if (subscribers.every(({ queued }) => !queued)) this.#largestBytes = 0;
    for (const { frame } of this.#held) this.#largestBytes = Math.max(this.#largestBytes, sizeOf(frame));
    for (const held of [...this.#held]) {
      if (!this.#held.has(held)) return;
      try {
        if (!(await this.#offer(held, subscribers))) continue;
        held.frame.ack();
      } catch (error) {
        if (!isAboutTheMessage(error)) throw error;
        this.reject(held.frame, error);
      }
      this.#held.delete(held);
    }
    if (this.#held.size && subscribers.some((subscriber) => !this.#hasRoom(subscriber))) {
      this.#timer = setTimeout(() => this.wake(), RETRY_MILLIS).unref();
    }
  }

  /** Resolves with whether the message is dealt with. */
  async #offer({ message }: Held, subscribers: readonly Subscriber[]): Promise<boolean> {
    const { queue, deliverTo = queue ? 'one' : 'all' } = this.options;
    const matching = subscribers.filter((subscriber) => this.destination.matches(message, subscriber));
    const ready = matching.filter((subscriber) => this.#hasRoom(subscriber));
    // A topic does not keep a message that its subscribers have declined.
    const isDeclined = !queue && subscribers.length > 0 && !matching.length;
    if (this.#canWait && !ready.length) return isDeclined || hasExpired(message);
    const chosen = deliverTo === 'one' ? this.#leastBusy(ready) : undefined;
    // The key makes one delivery of what several nodes receive, or the broker sends again.
    await this.destination.push(message, {
      onceKey: message.messageId,
      audience: chosen && { consumerId: chosen.consumerId },
    });
    for (const subscriber of chosen ? [chosen] : matching) subscriber.queued++;
    return true;
  }

  /** A backlog must not overflow a subscriber's queue, which would lose what has been acknowledged. */
  #hasRoom({ queued, queue }: Subscriber): boolean {
    const fits = (queued + 1) * this.#largestBytes <= queue.maxBytes;
    return queued === 0 || (fits && queued < Math.min(this.options.prefetch, queue.maxMessages));
  }

  #leastBusy(subscribers: readonly Subscriber[]): Subscriber {
    const least = subscribers.reduce((fewest, { queued }) => Math.min(fewest, queued), Infinity);
    const idle = subscribers.filter(({ queued }) => queued === least);
    return idle[this.#turn++ % idle.length];
  }
}

/** No less than the message takes in a subscriber's queue. */
function sizeOf({ headers, body }: ReceivedFrame): number {
  return 512 + body.length + Buffer.byteLength(Object.entries(headers).join());
}

function hasExpired({ timestamp, timeToLive }: AsyncMessage): boolean {
  return timeToLive > 0 && timestamp + timeToLive <= Date.now();
}

/** Such as a subtopic that the destination does not allow. Anything else is the store's trouble, and passes. */
function isAboutTheMessage(error: unknown): boolean {
  return error instanceof AmfError || (error instanceof MessageException && error.code === 'Server.Processing');
}
