import { type AbstractMessage, CommandMessage } from '#codec';
import type { Awaitable } from '#context';
import type { UnsubscribeReason } from '../events.js';
import { createPublication } from '../messaging/publication.js';
import { requestedChange } from '../messaging/subscription-commands.js';
import type { Subscriptions } from '../messaging/subscriptions.js';
import type { Call } from '../pipeline/call.js';
import type { Runtime } from '../runtime.js';
import type { Subscription } from '../store/store.js';
import type { Destination } from './destination.js';
import type { Forwarder, ForwardingHost } from './forwarder.js';

/** A destination of another server. Its subscribers have their queues here, so that any channel can serve them. */
export class ForwardedDestination implements Destination {
  readonly kind = 'custom';
  readonly source = 'the forwarder';
  readonly access = { rules: [], operations: [] };

  constructor(
    readonly id: string,
    private readonly runtime: Runtime,
    private readonly subscriptions: Subscriptions,
    private readonly forwarder: Forwarder,
  ) {}

  async service(message: AbstractMessage, call: Call): Promise<AbstractMessage> {
    if (!(message instanceof CommandMessage)) return this.forwarder.forward(message);
    const { limits } = this.runtime;
    // The other server judges subtopics and selectors; here they only tell when the last one has gone.
    const change = requestedChange(message, limits, (subtopic) => (typeof subtopic === 'string' && subtopic) || null);
    const plan = await this.subscriptions.plan(call, message, change, {
      subtopicSeparator: '.',
      timeoutMillis: 0,
      queue: { maxMessages: limits.maxQueueMessages, maxBytes: limits.maxQueueBytes, overflow: 'invalidate' },
      throttle: null,
    });
    if (!plan.next) return this.forwarder.forward(message).finally(() => this.subscriptions.apply(plan));
    // The queue comes first, since a message may follow the acknowledgement at once.
    await this.subscriptions.apply(plan);
    try {
      return await this.forwarder.forward(message);
    } catch (error) {
      await this.subscriptions.apply({ previous: plan.next, next: plan.previous });
      throw error;
    }
  }

  unsubscribed(subscription: Subscription, reason: UnsubscribeReason): Awaitable<void> {
    return this.forwarder.unsubscribed(subscription, reason);
  }
}

export function forwardingHost(runtime: Runtime, subscriptions: Subscriptions): ForwardingHost {
  return {
    logger: runtime.logger,
    async deliver(message) {
      const audience = { consumerId: message.clientId ?? '' };
      await runtime.store.queues.publish(createPublication(message, runtime.limits, { audience }));
    },
    invalidate: (consumerId) => subscriptions.invalidate(consumerId, 'timed-out'),
  };
}
