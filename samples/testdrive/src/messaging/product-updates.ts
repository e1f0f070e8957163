import { Component, EventListener, MessageDestination, MessageTemplate, type MessagingAdapter } from 'flexwire';
import { ProductChangedEvent } from '../shop/product.js';

/** Passes the root context's events on to clients, as the id of the product that has changed. */
@Component()
@MessageDestination('product-updates')
export class ProductUpdates implements MessagingAdapter {
  constructor(private readonly messages: MessageTemplate) {}

  @EventListener(ProductChangedEvent)
  push({ productId }: ProductChangedEvent): Promise<void> {
    return this.messages.send('product-updates', productId);
  }

  allowSend(): boolean {
    return false;
  }
}
