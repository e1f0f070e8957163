import { types } from 'node:util';
import { type AbstractMessage, CommandMessage, ErrorMessage, isRelayed, keepAsArray } from '#codec';
import type { Call } from '../calls/call.js';
import type { Destination } from '../destinations/destination.js';
import { requestedChange } from '../messaging/subscription-commands.js';
import type { Subscriptions } from '../messaging/subscriptions.js';
import type { Subscription, UnsubscribeReason } from '../model/subscription.js';
import type { Runtime } from '../runtime.js';
import type { Forwarding } from './forwarding.js';
import { markMadeInLobby } from './lobby-subscriptions.js';

/** A destination of another server. Its subscribers have their queues here, so that any channel can serve them. */
export class ForwardedDestination implements Destination {
  readonly kind = 'custom';
  readonly source = 'the forwarder';
  readonly access = { rules: [], operations: [] };

  constructor(
    readonly id: string,
    private readonly runtime: Runtime,
    private readonly subscriptions: Subscriptions,
    private readonly forwarding: Forwarding,
  ) {}

  async service(message: AbstractMessage, call: Call): Promise<AbstractMessage> {
    const { runtime, forwarding } = this;
    const reply = await forwarding.logins.gate.pass(call, 'call', () =>
      message instanceof CommandMessage
        ? forwarding
            .mailbox({ clientId: call.client.id, channelId: call.channel.id })
            .change(() => this.#changeSubscription(message, call))
        : forwarding.forward(message, call),
    );
    if (call.channel.arrayCollections && !isRelayed(reply)) keepArrays(reply.body);
    if (reply instanceof ErrorMessage) {
      const { faultCode, faultString } = reply;
      runtime.statistics.faults++;
      runtime.refusals.write(
        'warn',
        { destination: this.id, faultCode, faultString },
        'Passed on a fault of the old server',
      );
    }
    return reply;
  }

  unsubscribed(subscription: Subscription, reason: UnsubscribeReason): Promise<void> {
    return this.forwarding.unsubscribed(subscription, reason);
  }

  async #changeSubscription(command: CommandMessage, call: Call): Promise<AbstractMessage> {
    const { subscriptions, forwarding } = this;
    const { limits } = this.runtime;
    // The other server applies subtopics and selectors; here they are only remembered.
    const change = requestedChange(command, limits, (subtopic) => (typeof subtopic === 'string' && subtopic) || null);
    const plan = await subscriptions.plan(call, command, change, {
      subtopicSeparator: '.',
      timeoutMillis: 0,
      queue: { maxMessages: limits.maxQueueMessages, maxBytes: limits.maxQueueBytes, overflow: 'invalidate' },
      throttle: null,
    });
    if (!plan.next) return forwarding.forward(command, call).finally(() => subscriptions.apply(plan));
    // The queue comes first, since another node may fetch a message before the acknowledgement is here.
    await subscriptions.apply(plan);
    if (call.exchange.inLobby) await markMadeInLobby(this.runtime.store, plan.next);
    let reply: AbstractMessage | undefined;
    try {
      return (reply = await forwarding.forward(command, call));
    } finally {
      // The other server takes a MultiTopicConsumer's topics one by one, and may have kept some before it refused one.
      const mayHaveSome = reply && plan.previous && command.operation === CommandMessage.MULTI_SUBSCRIBE;
      if ((!reply || reply instanceof ErrorMessage) && !mayHaveSome) {
        await subscriptions.apply({ ...plan, previous: plan.next, next: plan.previous });
      }
    }
  }
}

/** The other server has chosen between Array and ArrayCollection already. What is decoded without loss remembers that. */
function keepArrays(root: unknown): void {
  const values = new Set([root]);
  for (const value of values) {
    if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) continue;
    if (Array.isArray(value)) keepAsArray(value);
    for (const part of types.isMap(value) ? value.values() : Object.values(value)) values.add(part);
  }
}
