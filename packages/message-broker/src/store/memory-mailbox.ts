import type { Delivery } from '../model/publication.js';
import type { ConsumerQueue } from './consumer-queue.js';
import type { TakeOptions } from './store.js';

/** The queues of one client on one channel, and whoever waits for them. */
export class MemoryMailbox {
  /** Live subscriptions, and ended ones whose notice has not been taken yet. */
  queues: ConsumerQueue[] = [];
  watchers: (() => void)[] = [];

  constructor(readonly channelId: string) {}

  get isUnused(): boolean {
    return !this.queues.length && !this.watchers.length;
  }

  remove(queue: ConsumerQueue): void {
    this.queues = this.queues.filter((other) => other !== queue);
  }

  wake(): void {
    for (const wake of this.watchers) wake();
  }

  /** Merges the queues in the order of publishing. */
  take({ maxMessages, maxBytes, only, skip }: TakeOptions): Delivery[] {
    const ready = this.queues.filter(
      ({ length, subscription: { consumerId } }) =>
        length > 0 && (only === undefined || only === consumerId) && !skip?.has(consumerId),
    );
    // Latest first, so that the queue to take from next is always the last.
    if (ready.length > 1) ready.sort((a, b) => b.first!.sequence - a.first!.sequence);
    const deliveries: Delivery[] = [];
    let bytes = 0;
    while (ready.length && deliveries.length < maxMessages && bytes < maxBytes) {
      const queue = ready[ready.length - 1];
      const { publication } = queue.shift();
      deliveries.push({ subscription: queue.subscription, publication });
      bytes += publication.bytes.length;
      if (queue.length === 0) ready.pop();
      else sinkLast(ready);
    }
    return deliveries;
  }
}

function sinkLast(ready: ConsumerQueue[]): void {
  let index = ready.length - 1;
  const queue = ready[index];
  const { sequence } = queue.first!;
  for (; index > 0 && ready[index - 1].first!.sequence < sequence; index--) ready[index] = ready[index - 1];
  ready[index] = queue;
}
