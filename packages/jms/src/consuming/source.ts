// How each provider is asked for a queue's or a topic's messages.
import { AsyncMessage, type FlexwireError, type MessageDestinationHandle, type Subscription } from 'flexwire';
import type { JmsAdapterOptions } from '../adapter-options.js';
import { invalidOption } from '../option-rules.js';
import type { Headers } from '../stomp/frames.js';
import type { Provider } from '../stomp/provider.js';

/** As ActiveMQ's Java client has them. It discards a topic's messages once 1,000 wait beyond the prefetch. */
const PREFETCH = { kept: 1000, topic: 32_766 };

export class Source {
  readonly durableName: string | undefined;
  /** Whether the broker keeps what is not acknowledged. */
  readonly isKept: boolean;
  readonly prefetch: number;

  constructor(
    private readonly destination: MessageDestinationHandle,
    private readonly options: JmsAdapterOptions,
    private readonly clientId: string | undefined,
  ) {
    const { queue, durable, prefetch } = options;
    const name = durable === true ? destination.id : durable || undefined;
    if (name && !clientId) throw this.#invalid('durable needs a JmsConnection with a clientId.');
    this.durableName = name;
    this.isKept = Boolean(queue || durable);
    this.prefetch = prefetch ?? (this.isKept ? PREFETCH.kept : PREFETCH.topic);
  }

  /** What the broker lists a durable subscription under. */
  get durableId(): string | undefined {
    return this.durableName && `${this.clientId}.${this.durableName}`;
  }

  headersFor(provider: Provider): Headers {
    const { selector, topic } = this.options;
    const { durableName, durableId } = this;
    const prefetch = String(this.prefetch);
    if (provider !== 'RabbitMQ') {
      return {
        'activemq.prefetchSize': prefetch,
        ...(selector && { selector }),
        ...(durableName && { 'activemq.subscriptionName': durableName }),
      };
    }
    const headers = { 'prefetch-count': prefetch };
    if (durableId) return { ...headers, 'x-queue-name': durableId, durable: 'true', 'auto-delete': 'false' };
    // Its messages need have no id by which a shared store could drop the copies, so the nodes share one queue.
    const isShared = topic && this.destination.shared && this.clientId;
    return isShared ? { ...headers, 'x-queue-name': `${this.clientId}.${this.destination.id}.live` } : headers;
  }

  /** Whether the subscribers of a shared store can get a message once from each node. */
  mayRepeat(provider: Provider): boolean {
    return provider === 'RabbitMQ' && Boolean(this.options.topic && this.destination.shared) && !this.clientId;
  }

  /** An option that this provider cannot honour. */
  misfit(provider: Provider | undefined): FlexwireError | undefined {
    if (provider !== 'RabbitMQ' || !this.options.selector) return undefined;
    if (this.options.queue) {
      return this.#invalid('RabbitMQ has no selector for a queue. Route these messages to a queue of their own.');
    }
    try {
      this.passes(new AsyncMessage(), provider);
      return undefined;
    } catch (error) {
      return this.#invalid(`the selector cannot be applied for RabbitMQ, which has none. ${(error as Error).message}`);
    }
  }

  /** Applies the selector that RabbitMQ ignores. @throws for a subtopic that the destination does not allow. */
  passes(message: AsyncMessage, provider: Provider): boolean {
    const selector = (provider === 'RabbitMQ' && this.options.selector) || null;
    const filters = [null, '*'].map((subtopic) => ({ subtopic, selector, maxFrequency: 0 }));
    return this.destination.matches(message, { filters } as Partial<Subscription> as Subscription);
  }

  #invalid(problem: string): FlexwireError {
    return invalidOption(`Message destination "${this.destination.id}"`, problem);
  }
}
