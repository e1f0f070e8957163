import { AsyncResource } from 'node:async_hooks';
import type { MessageDestinationHandle } from 'flexwire';
import type { Links } from '../connection.js';
import { Dispatcher } from './dispatcher.js';
import type { JmsAdapterOptions } from '../adapter-options.js';
import { invalidOption } from '../option-rules.js';
import { PoisonWatch } from './poison-watch.js';
import type { Link } from '../stomp/link.js';
import { type ReceivedFrame, Refusal, type Session } from '../stomp/session.js';

const DEFAULT_PREFETCH = 100;
/** How soon this node learns of subscribers that came or went on another. */
const RECOUNT_MILLIS = 1000;

/** Consumes one queue or topic for as long as its destination has subscribers; a durable topic, all the time. */
export class Listener {
  readonly #durableName: string | undefined;
  readonly #headers: Record<string, string>;
  readonly #dispatcher: Dispatcher;
  readonly #poison = new PoisonWatch();
  /** A socket that a client's subscribing opens must not keep that client as its FlexContext. */
  readonly #outsideAnyCall = new AsyncResource('flexwire.jms');
  #link: Link | undefined;
  #adjusted: Promise<void> = Promise.resolve();
  #timer: NodeJS.Timeout | undefined;
  #isStopped = false;

  constructor(
    private readonly links: Links,
    private readonly destination: MessageDestinationHandle,
    private readonly stompName: string,
    private readonly options: JmsAdapterOptions,
  ) {
    const { durable, selector, prefetch = DEFAULT_PREFETCH } = options;
    this.#durableName = durable === true ? destination.id : durable || undefined;
    if (this.#durableName && !links.clientId) {
      throw invalidOption(`Message destination "${destination.id}"`, 'durable needs a JmsConnection with a clientId.');
    }
    this.#headers = {
      'activemq.prefetchSize': String(prefetch),
      ...(selector && { selector }),
      ...(this.#durableName && { 'activemq.subscriptionName': this.#durableName }),
    };
    this.#dispatcher = new Dispatcher(destination, { ...options, prefetch });
  }

  /** Why nothing is consumed although it should be. */
  get problem(): Error | undefined {
    const problem = this.#link?.problem;
    return problem && !this.#isStandingBy(problem) ? problem : undefined;
  }

  async start(): Promise<void> {
    await this.adjust();
    if (!this.#isStopped) this.#timer = setTimeout(() => void this.start(), RECOUNT_MILLIS).unref();
  }

  async stop(): Promise<void> {
    this.#isStopped = true;
    clearTimeout(this.#timer);
    await this.adjust();
  }

  /** Starts or stops consuming, as the subscribers require. Resolves once the broker has been asked. */
  async adjust(): Promise<void> {
    const step = (): Promise<void> => this.#outsideAnyCall.runInAsyncScope(() => this.#openOrClose());
    await (this.#adjusted = this.#adjusted.then(step));
    await this.#link?.attempted;
  }

  async #openOrClose(): Promise<void> {
    const link = this.#link;
    if (await this.#isWanted()) {
      this.#link ??= this.links.open({
        purpose: `of the destination "${this.destination.id}"`,
        logger: this.destination.logger,
        clientId: this.#durableName && `${this.links.clientId}.${this.#durableName}`,
        prepare: (session) => this.#subscribe(session),
        isExpected: (problem) => this.#isStandingBy(problem),
      });
      this.#dispatcher.wake();
    } else if (link) {
      this.#link = undefined;
      await this.#dispatcher.drop();
      await this.links.discard(link);
    }
  }

  async #isWanted(): Promise<boolean> {
    const count = (): Promise<boolean> =>
      // While the store is away, things stay as they are.
      this.destination.countSubscribers().then(Boolean, () => this.#link !== undefined);
    return !this.#isStopped && (this.#durableName !== undefined || (await count())) && !this.links.isClosed;
  }

  async #subscribe(session: Session): Promise<void> {
    const link = this.#link;
    void session.ended.then(() => (this.#link === link ? this.#dispatcher.drop() : undefined));
    if (this.#poison.isSuspected) return this.#removePoison(session);
    // Under this transformation ActiveMQ writes maps as XML, and tells them from text by the header.
    const headers = { ...this.#headers, transformation: 'jms-xml' };
    try {
      await session.subscribe(this.stompName, headers, (frame) => {
        this.#poison.saw(frame);
        if (this.#link === link) this.#dispatcher.add(frame);
      });
    } catch (cause) {
      // The broker's own words are often of no help here.
      const hint = cause instanceof Refusal ? "check the selector and the user's rights" : 'it may lack XStream';
      throw new Error(`subscribing failed (${hint}): ${(cause as Error).message}`, { cause });
    }
    if (this.options.queue || this.#durableName) this.#poison.watch(session);
  }

  async #removePoison(session: Session): Promise<void> {
    const subscribe = (receive: (frame: ReceivedFrame) => void): Promise<void> =>
      session.subscribe(this.stompName, this.#headers, receive);
    const poison = await this.#poison.find(subscribe);
    if (poison)
      this.#dispatcher.reject(poison, new Error('The broker cannot write it in STOMP. Is it an ObjectMessage?'));
    this.#link?.renew();
    throw await session.ended;
  }

  /** One node holds a durable subscription. The others keep asking, and one takes over when it has gone. */
  #isStandingBy(problem: Error): boolean {
    return this.#durableName !== undefined && problem.message.includes('already connected');
  }
}
