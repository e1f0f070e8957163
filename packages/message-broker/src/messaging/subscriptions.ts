import type { CommandMessage } from '#codec';
import { pace } from '../budget/allowance.js';
import type { Call } from '../calls/call.js';
import { invalidationNotice } from '../delivery/snapshots.js';
import type { Destinations } from '../destinations/destinations.js';
import { subscriptionCharge } from '../matching/subscription-cost.js';
import { overLimit } from '../model/limits.js';
import { MessageException } from '../model/message-exception.js';
import type { Subscription, UnsubscribeReason } from '../model/subscription.js';
import type { Runtime } from '../runtime.js';
import type { QueueStore } from '../store/store.js';
import { SubscribeEvent, UnsubscribeEvent } from './events.js';
import { type SubscriptionChange, applyChange } from './subscription-commands.js';

/** What a destination decides for all its subscriptions. */
export type SubscriptionSettings = Pick<Subscription, 'subtopicSeparator' | 'timeoutMillis' | 'queue' | 'throttle'>;

/** A Consumer's subscription before and after a command. */
export interface Plan {
  readonly previous: Subscription | undefined;
  readonly next: Subscription | undefined;
  /** Whose allowance pays for it. */
  readonly sessionId: string;
}

const OVERFLOW_LOG_INTERVAL_MILLIS = 10_000;
const FILTER_COST = 512;
const ENDING_COST = 16 * 1024;

const keyOf = ({ clientId, consumerId }: Subscription): string => `subscription\n${consumerId}\n${clientId}`;

/** Starts, changes and ends subscriptions, and tells whoever is concerned. */
export class Subscriptions {
  readonly #overflowLoggedAt = new Map<string, number>();

  constructor(
    private readonly runtime: Runtime,
    private readonly destinations: Pick<Destinations, 'find'>,
  ) {}

  private get store(): QueueStore {
    return this.runtime.store.queues;
  }

  /** Looks only at the caller's own subscriptions, so that a Consumer id alone changes nobody else's. */
  async plan(
    call: Call,
    command: CommandMessage,
    change: SubscriptionChange,
    settings: SubscriptionSettings,
  ): Promise<Plan> {
    const { limits } = this.runtime;
    const { destination } = command;
    const [clientId, consumerId] = [call.client.id, command.clientId!];
    const { sessionId } = call.client;
    const owned = await this.store.listSubscriptions({ clientId });
    const previous = owned.find((other) => other.consumerId === consumerId);
    const staying = previous?.destination === destination;
    const filters = applyChange(staying ? previous.filters : [], change);
    call.exchange.account.note((owned.length + filters.length) * FILTER_COST);
    if (!filters.length) return { previous: staying ? previous : undefined, next: undefined, sessionId };
    const others = owned.reduce((sum, other) => sum + (other === previous ? 0 : other.filters.length), 0);
    if (others + filters.length > limits.maxSubscriptionsPerClient) {
      throw overLimit('The client has too many subscriptions', limits, 'maxSubscriptionsPerClient');
    }
    const next = { consumerId, clientId, channelId: call.channel.id, destination, filters, ...settings };
    return { previous, next, sessionId };
  }

  /** Resolves with whether the subscription is a new one. */
  async apply({ previous, next, sessionId }: Plan): Promise<boolean> {
    const continues = previous !== undefined && previous.destination === next?.destination;
    if (previous && !continues) await this.end(previous.consumerId, 'unsubscribed');
    if (!next) return false;
    await this.#charge(sessionId, next);
    if (!(await this.store.saveSubscription(next))) {
      this.runtime.budget.sessions.release(keyOf(next));
      throw new MessageException('That Consumer id belongs to another client, or this client has ended.');
    }
    if (!continues) await this.runtime.emit(SubscribeEvent, next);
    return !continues;
  }

  async end(consumerId: string, reason: UnsubscribeReason): Promise<void> {
    await this.#announce(await this.store.removeSubscription(consumerId), reason);
  }

  async endAll(clientId: string, reason: UnsubscribeReason, channelId?: string): Promise<void> {
    for (const subscription of await this.store.listSubscriptions({ clientId })) {
      if (channelId === undefined || subscription.channelId === channelId)
        await this.end(subscription.consumerId, reason);
    }
  }

  /** Ends a subscription that its Consumer still wants: it gets what is queued, and then the news. */
  async invalidate(consumerId: string, reason: UnsubscribeReason, destination = ''): Promise<void> {
    await this.#announce(await this.store.removeSubscription(consumerId, invalidationNotice(destination)), reason);
  }

  /** Invalidates each subscription of the client for which `check` throws. */
  async invalidateUnless(clientId: string, check: (subscription: Subscription) => Promise<void>): Promise<void> {
    for (const subscription of await this.store.listSubscriptions({ clientId })) {
      await check(subscription).catch(() =>
        this.invalidate(subscription.consumerId, 'client-ended', subscription.destination),
      );
    }
  }

  overflowed({ consumerId, destination, queue }: Subscription): void {
    const { runtime } = this;
    runtime.statistics.overflows++;
    const ends = queue.overflow === 'invalidate';
    const text = `A subscriber has fallen behind, so ${ends ? 'its subscription ends' : 'it loses messages'}`;
    // A dropping queue overflows at every message.
    if (ends || Date.now() - (this.#overflowLoggedAt.get(destination) ?? 0) > OVERFLOW_LOG_INTERVAL_MILLIS) {
      if (!ends) this.#overflowLoggedAt.set(destination, Date.now());
      const limits = 'maxQueueMessages, maxQueueBytes, maxSessionCost and maxTotalQueueBytes';
      runtime.refusals.write('warn', { destination, consumerId, ...queue }, `${text} (see the limits ${limits})`);
    }
    if (!ends) return;
    // Deferred, because the store is in the middle of publishing.
    const invalidate = (): Promise<void> =>
      Promise.resolve().then(() => this.invalidate(consumerId, 'overflow', destination));
    void runtime.detached(() => runtime.logFailure('Could not end a subscription', invalidate));
  }

  async #charge(sessionId: string, subscription: Subscription): Promise<void> {
    const { budget, limits, store } = this.runtime;
    const [key, charge] = [keyOf(subscription), subscriptionCharge(subscription, limits)];
    // The store files all of it again.
    await pace(charge.memory);
    if (store.shared && budget.sessions.obstacle(sessionId, key, charge)) await this.#releaseEnded(sessionId);
    budget.sessions.charge(sessionId, key, charge, 'this subscription');
  }

  /** Those that another node has ended. */
  async #releaseEnded(sessionId: string): Promise<void> {
    const { budget, store } = this.runtime;
    const charged = new Set(budget.sessions.keysOf(sessionId).filter((key) => key.startsWith('subscription\n')));
    for (const { id: clientId } of await store.sessions.listClients({ sessionId })) {
      for (const subscription of await this.store.listSubscriptions({ clientId })) charged.delete(keyOf(subscription));
    }
    for (const key of charged) budget.sessions.release(key);
  }

  async #announce(subscription: Subscription | undefined, reason: UnsubscribeReason): Promise<void> {
    if (!subscription) return;
    const { runtime } = this;
    runtime.budget.sessions.release(keyOf(subscription));
    await runtime.logFailure('An adapter failed at the end of a subscription', () =>
      this.destinations.find(subscription.destination)?.unsubscribed?.(subscription, reason),
    );
    await runtime.emit(UnsubscribeEvent, subscription, reason);
    await pace(ENDING_COST);
  }
}
