import { createContext, createMessageBroker, Service, type MessageBroker } from 'flexwire';
import { container, inject, singleton } from 'tsyringe';

// #region container
@singleton()
export class Prices {
  constructor(@inject('currency') private readonly currency: string) {}

  format(amount: number): string {
    return `${amount} ${this.currency}`;
  }
}

@Service()
export class Invoices {
  constructor(readonly prices: Prices) {}
}

export async function start(): Promise<MessageBroker> {
  container.registerInstance('currency', 'EUR');
  const context = await createContext({ container, beans: [Invoices] });
  return createMessageBroker(context, { remotingDestinations: [{ id: 'prices', bean: Prices }] });
}
// #endregion container
