import { Subject } from 'rxjs';
import {
  type AsyncMessage,
  FlexContext,
  type MessageBrokerOptions,
  MessageDestination,
  MessageListener,
  MessageTemplate,
  type MessagingAdapter,
  type OutboundQueueProcessor,
  Service,
  type Subscription,
  integrationAdapter,
} from 'flexwire';

// #region destinations
export const options: MessageBrokerOptions = {
  messageDestinations: [
    { id: 'chat' },
    { id: 'quotes', allowSubtopics: true, throttleOutbound: { policy: 'CONFLATE', maxClientFrequency: 10 } },
  ],
};
// #endregion destinations

// #region push
@Service()
export class Ticker {
  constructor(private readonly messages: MessageTemplate) {}

  async priceChanged(symbol: string, price: number): Promise<void> {
    await this.messages.send('quotes', { symbol, price }, { subtopic: `nyse.${symbol}`, headers: { price } });
  }
}
// #endregion push

// #region listener
@Service()
export class Transcript {
  readonly lines: string[] = [];

  @MessageListener('chat')
  record(text: string): void {
    this.lines.push(`${FlexContext.user?.name ?? 'somebody'}: ${text}`);
  }
}
// #endregion listener

// #region adapter
@MessageDestination({ id: 'inbox', allowSubtopics: true })
export class Inboxes implements MessagingAdapter {
  allowSubscribe({ filters }: Subscription): boolean {
    return filters.every(({ subtopic }) => subtopic === FlexContext.user?.name);
  }

  allowSend(message: AsyncMessage): boolean {
    return typeof message.body === 'string';
  }
}
// #endregion adapter

// #region integration
export const orders = new Subject<unknown>();

export const bridged: MessageBrokerOptions = {
  messageDestinations: [{ id: 'orders', adapter: integrationAdapter({ source: orders, sink: orders }) }],
};
// #endregion integration

// #region processor
export const latestTen: OutboundQueueProcessor = {
  flush: (messages) => ({ send: messages.slice(-10), waitMillis: 500 }),
};
// #endregion processor
