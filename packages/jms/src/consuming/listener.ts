import { AsyncResource } from 'node:async_hooks';
import type { MessageDestinationHandle } from 'flexwire';
import type { JmsAdapterOptions } from '../adapter-options.js';
import type { Links } from '../connection.js';
import { dialectOf, fromFrame } from '../conversion/message.js';
import { MAX_BODY_BYTES } from '../stomp/frames.js';
import type { Link } from '../stomp/link.js';
import { type ReceivedFrame, Refusal, type Session } from '../stomp/session.js';
import { setAside } from './dead-letters.js';
import type { Feed } from './feed.js';
import { PoisonWatch } from './poison-watch.js';
import { QueueFeed } from './queue-feed.js';
import { Source } from './source.js';
import { TopicFeed } from './topic-feed.js';

const DEFAULT_SHARE = 100;
/** How soon this node learns of subscribers that came or went on another. */
const RECOUNT_MILLIS = 1000;

/** Consumes one queue or topic for as long as its destination has subscribers; a durable topic, all the time. */
export class Listener {
  readonly feed: Feed;
  isStopped = false;
  readonly #source: Source;
  readonly #poison = new PoisonWatch();
  /** A socket that a client's subscribing opens must not keep that client as its FlexContext. */
  readonly #outsideAnyCall = new AsyncResource('flexwire.jms');
  #link: Link | undefined;
  #session: Session | undefined;
  #adjusted: Promise<void> = Promise.resolve();
  #timer: NodeJS.Timeout | undefined;
  #hasWarned = false;

  constructor(
    private readonly links: Links,
    private readonly destination: MessageDestinationHandle,
    private readonly options: JmsAdapterOptions,
  ) {
    const { queue, deliverTo = queue ? 'one' : 'all', prefetch: share = DEFAULT_SHARE } = options;
    const { isKept, prefetch } = (this.#source = new Source(destination, options, links.clientId));
    const parts = { destination, setReading: (isReading: boolean) => this.#session?.setReading(isReading) };
    this.feed = isKept ? new QueueFeed(parts, { deliverTo, isTopic: !queue, prefetch, share }) : new TopicFeed(parts);
  }

  /** An option that the broker cannot honour, once that is known. */
  get misfit(): Error | undefined {
    return this.#source.misfit(this.links.provider);
  }

  /** Why nothing is consumed although it should be. */
  get problem(): Error | undefined {
    const problem = this.misfit ?? this.#link?.problem;
    return problem && !this.#isStandingBy(problem) ? problem : undefined;
  }

  async start(): Promise<void> {
    await this.adjust();
    if (!this.isStopped) this.#timer = setTimeout(() => void this.start(), RECOUNT_MILLIS).unref();
  }

  async stop(): Promise<void> {
    this.isStopped = true;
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
        clientId: this.#source.durableId,
        prepare: (session) => this.#subscribe(session),
        isExpected: (problem) => this.#isStandingBy(problem),
      });
      this.feed.wake();
    } else if (link) {
      this.#link = this.#session = undefined;
      await this.feed.finish();
      await this.links.discard(link);
    }
  }

  async #isWanted(): Promise<boolean> {
    const count = (): Promise<boolean> =>
      // While the store is away, things stay as they are.
      this.destination.countSubscribers().then(Boolean, () => this.#link !== undefined);
    return !this.isStopped && (this.#source.durableName !== undefined || (await count())) && !this.links.isClosed;
  }

  async #subscribe(session: Session): Promise<void> {
    const { provider } = session;
    const source = this.#source;
    const misfit = source.misfit(provider);
    if (misfit) throw misfit;
    if (source.mayRepeat(provider)) this.#warnOfRepeats();
    if (this.#link) this.#session = session;
    void session.ended.then(() => this.#session === session && this.feed.sessionEnded?.());
    if (this.#poison.isSuspected) return this.#removePoison(session);
    const usesXml = provider !== 'RabbitMQ';
    // Under this transformation ActiveMQ writes maps as XML, and tells them from text by the header.
    const headers = { ...source.headersFor(provider), ...(usesXml && { transformation: 'jms-xml' }) };
    try {
      await session.subscribe(dialectOf(provider).addressOf(this.options), headers, (frame) => {
        if (usesXml && source.isKept) this.#poison.saw(frame);
        if (this.#session === session) this.#receive(frame, session);
      });
    } catch (cause) {
      const reason = (cause as Error).message;
      throw new Error(`subscribing failed (${hintFor(cause, usesXml)}): ${reason}`, { cause });
    }
    if (usesXml && source.isKept) this.#poison.watch(session);
  }

  #receive(frame: ReceivedFrame, { provider }: Session): void {
    const { links, destination } = this;
    const { headers, body, ack } = frame;
    const dialect = dialectOf(provider);
    const reject = (reason: unknown): void => setAside(frame, reason, { provider, links, destination });
    let message;
    try {
      if (frame.isTooLarge) throw new Error(`Its body has more than ${MAX_BODY_BYTES} bytes.`);
      message = fromFrame(frame, this.options, dialect);
      if (!this.#source.passes(message, provider)) return ack();
    } catch (error) {
      return reject(error);
    }
    const bytes = 512 + body.length + Buffer.byteLength(Object.entries(headers).join());
    const isRedelivered = headers.redelivered === 'true';
    this.feed.add({ id: dialect.identityOf(frame), message, bytes, isRedelivered, ack, reject });
  }

  async #removePoison(session: Session): Promise<void> {
    const { provider } = session;
    const { links, destination } = this;
    const poison = await this.#poison.find((receive) =>
      session.subscribe(dialectOf(provider).addressOf(this.options), this.#source.headersFor(provider), receive),
    );
    const reason = new Error('The broker cannot write it in STOMP. Is it an ObjectMessage?');
    if (poison) setAside(poison, reason, { provider, links, destination });
    this.#link?.renew();
    throw await session.ended;
  }

  /** One node holds a durable subscription. The others keep asking, and one takes over when it has gone. */
  #isStandingBy(problem: Error): boolean {
    return this.#source.durableName !== undefined && problem.message.includes('already connected');
  }

  #warnOfRepeats(): void {
    if (this.#hasWarned) return;
    this.#hasWarned = true;
    this.destination.logger.warn(
      { destination: this.destination.id },
      'Subscribers get a RabbitMQ message that has no id once from each node. Give the JmsConnection a clientId',
    );
  }
}

/** The broker's own words are often of no help here. */
function hintFor(cause: unknown, usesXml: boolean): string {
  if (!usesXml) return "check the user's rights, and write /amq/queue/NAME for a queue with arguments of its own";
  return cause instanceof Refusal
    ? "check the selector and the user's rights, or it may lack XStream"
    : 'it may lack XStream';
}
