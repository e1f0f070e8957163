import { type AbstractMessage, AsyncMessage, CommandMessage } from '#codec';
import type { Awaitable } from '#context';
import { addsNothing, checkTopics } from '../authorization/topics.js';
import type { Call } from '../calls/call.js';
import { type Receipts, withReceipt } from '../delivery/receipts.js';
import { createPublication, sizeUnfrozen } from '../delivery/snapshots.js';
import { type Destination, type DestinationAccess, wrongMessage } from '../destinations/destination.js';
import { passes } from '../matching/matching.js';
import { misusesDsId } from '../matching/selector/index.js';
import { type SubtopicRules, publishedSubtopics, subscribedSubtopic } from '../matching/subtopics.js';
import { type AccessRule, type Principal, denied, rulesOf } from '../model/access.js';
import { type Limits, overLimit } from '../model/limits.js';
import { acknowledge } from '../model/messages.js';
import { type Audience, withoutSender } from '../model/publication.js';
import type { QueueBounds, Subscription, ThrottlePolicy, UnsubscribeReason } from '../model/subscription.js';
import type { Runtime } from '../runtime.js';
import { describeReference, referenceSupplier } from '../support/bean-reference.js';
import { withDefaults } from '../support/option-checks.js';
import { type Listener, notifyListeners } from './listeners.js';
import type { MessageDestinationHandle, MessagingAdapter, PushOptions } from './messaging-adapter.js';
import { type MessageDestinationOptions, checkMessagingOptions } from './options.js';
import { rememberSender, selectableHeaders } from './selectable-headers.js';
import { type SubscriptionChange, requestedChange } from './subscription-commands.js';
import type { Plan, SubscriptionSettings, Subscriptions } from './subscriptions.js';
import { type Passage, Throttle } from './throttle.js';

export interface MessagingParts {
  readonly runtime: Runtime;
  readonly subscriptions: Subscriptions;
  readonly receipts: Receipts;
  readonly listeners: readonly Listener[];
}

const OVERFLOW_BY_POLICY: Partial<Record<ThrottlePolicy, QueueBounds['overflow']>> = {
  IGNORE: 'drop',
  CONFLATE: 'conflate',
};

const WARNING_INTERVAL_MILLIS = 10_000;

/** Publish and subscribe. */
export class MessageDestination implements Destination {
  readonly kind = 'messaging';
  readonly id: string;
  readonly source: string;
  readonly access: DestinationAccess;
  readonly #handle: MessageDestinationHandle;
  readonly #subtopics: SubtopicRules;
  readonly #settings: SubscriptionSettings;
  readonly #perProducer: Throttle | undefined;
  readonly #inbound: Throttle | undefined;
  readonly #outbound: Throttle | undefined;
  readonly #adapterSupplier: (() => Awaitable<MessagingAdapter>) | undefined;
  #adapter: MessagingAdapter = {};
  #warnedAt = 0;
  /** Until the adapter is at hand, nobody may get past it. */
  #ready: Promise<void> | undefined;

  constructor(
    private readonly parts: MessagingParts,
    private readonly options: MessageDestinationOptions,
  ) {
    checkMessagingOptions(options);
    const { runtime } = parts;
    const { limits } = runtime;
    const { id, adapter, throttleOutbound, subtopicSeparator = '.' } = options;
    this.id = id;
    this.source = adapter ? describeReference(adapter) : 'a message destination';
    this.access = {
      rules: rulesOf(options.security),
      operations: [
        { name: 'send', rules: rulesOf(options.sendSecurity) },
        { name: 'subscribe', rules: rulesOf(options.subscribeSecurity) },
      ],
    };
    this.#adapterSupplier = adapter ? referenceSupplier(runtime.context, adapter, `The adapter of "${id}"`) : undefined;
    this.#handle = {
      id,
      context: runtime.context,
      logger: runtime.logger,
      shared: runtime.store.shared,
      push: async (message, pushOptions) => this.#push(message, pushOptions),
      countSubscribers: async () => runtime.store.queues.countSubscriptions(id),
      listSubscribers: async () => {
        const { queues } = runtime.store;
        const all = await queues.listSubscriptions({ destination: id });
        return Promise.all(all.map(async (item) => ({ ...item, queued: await queues.countQueued(item.consumerId) })));
      },
      matches: (message, { filters }) => {
        const subtopics = publishedSubtopics(message.headers.DSSubtopic, this.#subtopics);
        const routing = { subtopics, headers: selectableHeaders(message) };
        return filters.some((filter) => passes(filter, routing, subtopicSeparator));
      },
    };
    this.#subtopics = {
      destination: id,
      allowed: options.allowSubtopics ?? false,
      wildcards: !options.disallowWildcardSubtopics,
      separator: subtopicSeparator,
      limits,
    };
    const overflow = (throttleOutbound && OVERFLOW_BY_POLICY[throttleOutbound.policy]) ?? 'invalidate';
    this.#settings = {
      subtopicSeparator,
      timeoutMillis: options.subscriptionTimeoutMillis ?? 0,
      queue: withDefaults(
        { maxMessages: limits.maxQueueMessages, maxBytes: limits.maxQueueBytes, overflow },
        options.queue,
      ),
      throttle: throttleOutbound
        ? { policy: throttleOutbound.policy, maxFrequency: throttleOutbound.maxClientFrequency ?? 0 }
        : null,
    };
    this.#perProducer = this.#throttle('throttleInbound', 'maxClientFrequency');
    this.#inbound = this.#throttle('throttleInbound', 'maxFrequency');
    this.#outbound = this.#throttle('throttleOutbound', 'maxFrequency');
  }

  async start(): Promise<void> {
    if (!this.#adapterSupplier) return;
    this.#ready = Promise.resolve(this.#adapterSupplier()).then((adapter) => {
      this.#adapter = adapter;
      this.#ready = undefined;
    });
    await this.#ready;
    this.parts.receipts.listeners.set(this.id, ({ receipts, consumerId }) => this.#taken(receipts, consumerId));
    await this.#adapter.start?.(this.#handle);
  }

  async stop(): Promise<void> {
    for (const throttle of [this.#perProducer, this.#inbound]) await throttle?.flush();
    await this.#adapter.stop?.(this.#handle);
    this.parts.receipts.listeners.delete(this.id);
    await this.#outbound?.flush();
  }

  checkHealth(): Awaitable<void> {
    return this.#adapter.checkHealth?.(this.#handle);
  }

  async service(message: AbstractMessage, call: Call): Promise<AbstractMessage> {
    if (!(message instanceof AsyncMessage)) throw wrongMessage(this, message);
    if (this.#ready) await this.#ready;
    await (message instanceof CommandMessage ? this.#changeSubscription(message, call) : this.#receive(message, call));
    return acknowledge();
  }

  /** A message from the server. One for a narrower audience does not pass the adapter, which could show it to all. */
  send(message: AsyncMessage, audience?: Audience): Awaitable<unknown> {
    publishedSubtopics(message.headers.DSSubtopic, this.#subtopics);
    message.timeToLive = this.options.messageTimeToLiveMillis ?? message.timeToLive;
    return this.#adapter.invoke && !audience
      ? this.#adapter.invoke(message, this.#handle)
      : this.#push(message, { audience });
  }

  async checkSubscriber(subscription: Subscription, message: AbstractMessage, user?: Principal): Promise<void> {
    const what = `subscribing to "${this.id}"`;
    this.#authorize({ user, message }, this.options.subscribeSecurity, what);
    if (!(await this.#allows(subscription))) throw denied(what);
  }

  unsubscribed(subscription: Subscription, reason: UnsubscribeReason): Awaitable<void> {
    return this.#adapter.unsubscribed?.(subscription, this.#handle, reason);
  }

  async #receive(received: AsyncMessage, call: Call): Promise<void> {
    const { runtime, listeners } = this.parts;
    this.#authorize(call, this.options.sendSecurity, `sending to "${this.id}"`);
    const message = rememberSender(withoutSender(received), received);
    checkHeaderLength(message.headers, runtime.limits);
    const subtopics = publishedSubtopics(message.headers.DSSubtopic, this.#subtopics);
    if (this.#adapter.allowSend && (await this.#adapter.allowSend(message, this.#handle)) !== true) {
      throw denied(`sending to "${this.id}"`);
    }
    const deliver = async (): Promise<void> => {
      await this.send(message);
      await notifyListeners(runtime, listeners, message, subtopics, this.#subtopics.separator);
    };
    if (!this.#perProducer && !this.#inbound) return deliver();
    const passage = {
      conflationKey: this.#conflationKey(message, subtopics),
      bytes: () => sizeUnfrozen(message, runtime.limits),
    };
    await through(this.#perProducer, {
      ...passage,
      sender: `${call.client.id}:${received.clientId}`,
      proceed: () => through(this.#inbound, { ...passage, sender: '', proceed: deliver }),
    });
  }

  #push(source: AsyncMessage, { audience, onceKey, receipt }: PushOptions = {}): Awaitable<void> {
    const { runtime } = this.parts;
    const subtopics = publishedSubtopics(source.headers.DSSubtopic, this.#subtopics);
    const conflationKey = this.#conflationKey(source, subtopics);
    const timeToLive = this.options.messageTimeToLiveMillis ?? source.timeToLive;
    const message = Object.assign(new AsyncMessage(), source, { destination: this.id, timeToLive });
    const publication = createPublication(message, runtime.limits, {
      headers: withReceipt(selectableHeaders(source), receipt),
      subtopics,
      conflationKey,
      audience,
    });
    const proceed = (): Awaitable<void> => {
      runtime.statistics.published++;
      return runtime.store.queues.publish(publication, onceKey === undefined ? undefined : `${this.id}:${onceKey}`);
    };
    if (receipt !== undefined) return this.#pushUnlessTaken(receipt, proceed);
    return through(this.#outbound, {
      sender: '',
      // Messages for different people never replace each other.
      conflationKey: audience ? conflationKey + JSON.stringify(audience) : conflationKey,
      bytes: () => publication.bytes.length,
      proceed,
    });
  }

  async #pushUnlessTaken(receipt: string, proceed: () => Awaitable<void>): Promise<void> {
    if (await this.parts.receipts.wasTaken(this.id, receipt)) return this.#taken([receipt]);
    await this.#outbound?.turn();
    await proceed();
  }

  #taken(receipts: readonly string[], consumerId?: string): void {
    const { runtime } = this.parts;
    const tell = (): Awaitable<void> => this.#adapter.messagesTaken?.(receipts, this.#handle, consumerId);
    void runtime.detached(() => runtime.logFailure(`The adapter of "${this.id}" failed in messagesTaken`, tell));
  }

  async #changeSubscription(command: CommandMessage, call: Call): Promise<void> {
    const { runtime, subscriptions } = this.parts;
    const what = `subscribing to "${this.id}"`;
    if (!addsNothing(command)) this.#authorize(call, this.options.subscribeSecurity, what);
    const change = requestedChange(command, runtime.limits, (header) => subscribedSubtopic(header, this.#subtopics));
    this.#warnOfSelectors(change);
    // BlazeDS does not look at a MultiTopicConsumer's selectors yet, and a fault would leave it unsubscribed.
    let refusal = change.refused?.find(({ part }) => part === 'subtopic' || !change.add.length)?.error;
    let plan = await subscriptions.plan(call, command, change, this.#settings);
    if (plan.next && change.add.length && !(await this.#allows(plan.next))) {
      refusal = denied(what);
      if (command.operation === CommandMessage.SUBSCRIBE) throw refusal;
      const add = [];
      for (const filter of change.add) if (await this.#allows({ ...plan.next, filters: [filter] })) add.push(filter);
      plan = await subscriptions.plan(call, command, { ...change, add }, this.#settings);
      if (plan.next && add.length && !(await this.#allows(plan.next))) throw refusal;
    }
    await this.#apply(plan, command);
    if (refusal) throw refusal;
  }

  async #allows(subscription: Subscription): Promise<boolean> {
    return !this.#adapter.allowSubscribe || (await this.#adapter.allowSubscribe(subscription, this.#handle)) === true;
  }

  #warnOfSelectors({ add, refused = [] }: SubscriptionChange): void {
    const problem =
      refused.find(({ part }) => part === 'selector')?.error.message ??
      (add.some(({ selector }) => selector !== null && misusesDsId(selector))
        ? "DSId is unknown to a selector, except in DSId = 'text' and DSId <> 'text'."
        : undefined);
    if (problem === undefined || Date.now() - this.#warnedAt < WARNING_INTERVAL_MILLIS) return;
    this.#warnedAt = Date.now();
    this.parts.runtime.logger.warn({ destination: this.id }, `A Consumer will miss messages. ${problem}`);
  }

  async #apply(plan: Plan, command: CommandMessage): Promise<void> {
    const { subscriptions } = this.parts;
    const { next } = plan;
    if (!(await subscriptions.apply(plan))) return;
    try {
      await this.#adapter.subscribed?.(next!, this.#handle, command);
    } catch (error) {
      await subscriptions.end(next!.consumerId, 'unsubscribed');
      throw error;
    }
  }

  #authorize(call: Pick<Call, 'user' | 'message'>, specific: AccessRule | undefined, what: string): void {
    for (const rule of rulesOf(this.options.security, specific)) checkTopics(rule, call.user, call.message, what);
  }

  #conflationKey(message: AsyncMessage, subtopics: readonly string[]): string {
    return this.options.conflationKey ? String(this.options.conflationKey(message)) : subtopics.join('\n');
  }

  #throttle(
    direction: 'throttleInbound' | 'throttleOutbound',
    limit: 'maxFrequency' | 'maxClientFrequency',
  ): Throttle | undefined {
    const settings = this.options[direction];
    const frequency = settings?.[limit];
    return frequency
      ? new Throttle(this.parts.runtime, `${direction}.${limit}`, this.id, settings.policy, frequency)
      : undefined;
  }
}

function through(throttle: Throttle | undefined, passage: Passage): Awaitable<void> {
  return throttle ? throttle.pass(passage) : passage.proceed();
}

function checkHeaderLength(headers: Record<string, unknown>, limits: Limits): void {
  const lengthOf = (value: unknown): number => (typeof value === 'string' ? value.length : 0);
  let length = 0;
  for (const name of Object.keys(headers)) {
    if ((length += name.length + lengthOf(headers[name])) > limits.maxHeaderLength) break;
  }
  // By reference, a long subtopic costs its sender two bytes for each further time that it is routed.
  if (Array.isArray(headers.DSSubtopic)) {
    for (const subtopic of headers.DSSubtopic.slice(0, limits.maxSubscriptionsPerClient)) length += lengthOf(subtopic);
  }
  if (length > limits.maxHeaderLength) throw overLimit("The message's headers are too long", limits, 'maxHeaderLength');
}
