import { Component, MessageDestination, MessageTemplate } from 'flexwire';
import { Feed } from './feed.js';

@Component()
@MessageDestination('feed')
export class NumberFeed extends Feed {
  protected readonly intervalMillis = 500;
  #value = 50;

  constructor(private readonly messages: MessageTemplate) {
    super();
  }

  protected publish(destination: string): Promise<void> {
    this.#value += Math.random() - 0.5;
    return this.messages.send(destination, this.#value);
  }
}
