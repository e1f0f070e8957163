import {
  type AsyncMessage,
  type BeanKey,
  FlexwireError,
  type MessageDestinationHandle,
  MessageException,
  type MessagingAdapter,
  type Subscription,
} from 'flexwire';
import { JmsConnection, type Links, linksOf } from './connection.js';
import { dialectOf, toFrame } from './conversion/message.js';
import { Listener } from './consuming/listener.js';
import { type JmsAdapterOptions, checkAdapterOptions } from './adapter-options.js';

/**
 * Backs a message destination with a queue or topic of a JMS broker.
 *
 * @example
 * createMessageBroker(context, { messageDestinations: [{ id: 'quotes', adapter: jmsAdapter({ topic: 'quotes' }) }] });
 */
export function jmsAdapter(options: JmsAdapterOptions): MessagingAdapter {
  return new JmsAdapter(options);
}

/** What `jmsAdapter` makes. Extend it in a `@MessageDestination` bean, which may add `allowSend` and `allowSubscribe`. */
export class JmsAdapter implements MessagingAdapter {
  readonly #options: JmsAdapterOptions;
  /** One adapter serves several destinations when it is a bean that several brokers see. */
  readonly #running = new Map<MessageDestinationHandle, { links: Links; listener: Listener }>();

  constructor(options: JmsAdapterOptions) {
    checkAdapterOptions(options);
    this.#options = { ...options };
  }

  async start(destination: MessageDestinationHandle): Promise<void> {
    const links = await this.#findConnection(destination);
    const listener = new Listener(links, destination, this.#options);
    await links.acquire(destination.logger);
    const { misfit } = listener;
    if (misfit) {
      await links.release();
      throw misfit;
    }
    this.#running.set(destination, { links, listener });
    await listener.start();
  }

  async stop(destination: MessageDestinationHandle): Promise<void> {
    const running = this.#running.get(destination);
    if (!running || running.listener.isStopped) return;
    // It must still hear of what clients take meanwhile.
    await running.listener.stop();
    this.#running.delete(destination);
    await running.links.release();
  }

  /** Resolves with the broker's receipt. Subscribers get the message when it comes back from the broker. */
  async invoke(message: AsyncMessage, destination: MessageDestinationHandle): Promise<void> {
    const { links } = this.#require(destination);
    const dialect = dialectOf(links.provider);
    await links.send(dialect.addressOf(this.#options), toFrame(message, this.#options, dialect), destination.logger);
  }

  async subscribed(_subscription: Subscription, destination: MessageDestinationHandle): Promise<void> {
    await this.#running.get(destination)?.listener.adjust();
  }

  async unsubscribed(subscription: Subscription, destination: MessageDestinationHandle): Promise<void> {
    const listener = this.#running.get(destination)?.listener;
    listener?.feed.left?.(subscription.consumerId);
    await listener?.adjust();
  }

  messagesTaken(receipts: readonly string[], destination: MessageDestinationHandle, consumerId?: string): void {
    this.#running.get(destination)?.listener.feed.taken?.(receipts, consumerId);
  }

  checkHealth(destination: MessageDestinationHandle): void {
    const { links, listener } = this.#require(destination);
    const address = dialectOf(links.provider).addressOf(this.#options);
    const problem = links.problemWith(address) ?? listener.problem;
    if (problem) throw new Error(`The JMS broker does not serve ${address}: ${problem.message}`);
  }

  #require(destination: MessageDestinationHandle): { links: Links; listener: Listener } {
    const running = this.#running.get(destination);
    if (running) return running;
    throw new MessageException(`The destination "${destination.id}" is not connected to its JMS broker.`, {
      code: 'Server.ResourceUnavailable',
    });
  }

  async #findConnection({ id, context }: MessageDestinationHandle): Promise<Links> {
    const { connection = JmsConnection } = this.#options;
    const key = connection as BeanKey;
    const links = linksOf(connection) ?? (context.has(key) ? linksOf(await context.getAsync(key)) : undefined);
    if (links) return links;
    const named = typeof connection === 'string' ? ` named "${connection}"` : '';
    throw new FlexwireError(
      'JMS_NO_CONNECTION',
      `The destination "${id}" needs a JmsConnection, but the context "${context.name}" has no such bean${named}. ` +
        'Declare one with @Bean, or give jmsAdapter the option connection.',
    );
  }
}
