import { FlexwireError, type Logger, MessageException, PreDestroy } from 'flexwire';
import { type JmsConnectionOptions, checkConnectionOptions } from './connection-options.js';
import { type Endpoint, endpointsOf } from './stomp/endpoint.js';
import type { Frame } from './stomp/frames.js';
import { type BrokerAddress, Link, type LinkOptions } from './stomp/link.js';
import type { Provider } from './stomp/provider.js';
import { Refusal, type Session, Stall } from './stomp/session.js';

const HOLDING_BACK = 'it is holding back a message, as it does when it is full';

const links = new WeakMap<object, Links>();

/**
 * The way to one JMS broker. Declare it as a bean, and it closes with its context.
 * It connects when the first destination that uses it starts.
 *
 * @example
 * new JmsConnection({ url: 'stomp+ssl://mq.example.com:61612', username: 'flex', password });
 */
export class JmsConnection {
  constructor(options: JmsConnectionOptions) {
    checkConnectionOptions(options);
    const { maxReconnectDelayMillis = 10_000, clientId } = options;
    links.set(this, new Links(endpointsOf(options), maxReconnectDelayMillis, clientId));
  }

  /** Ends every socket for good. What no client has taken stays with the broker. */
  @PreDestroy()
  close(): Promise<void> {
    return linksOf(this)!.close();
  }
}

export function linksOf(connection: unknown): Links | undefined {
  return links.get(connection as object);
}

/**
 * The sockets of one JmsConnection. Publishing shares one, and each destination consumes on its own, because a broker
 * that throttles a producer stops reading its socket, and one that cannot write a message closes it.
 */
export class Links implements BrokerAddress {
  /** Of the latest session. */
  provider: Provider | undefined;
  readonly #open = new Set<Link>();
  /** By address: the session that still waits for the broker to take a message there. */
  readonly #stalls = new Map<string, Session>();
  readonly #warnedOf = new Set<string | undefined>();
  #publishing: Link | undefined;
  #users = 0;
  #isClosed = false;

  constructor(
    readonly endpoints: readonly Endpoint[],
    readonly maxReconnectDelayMillis: number,
    readonly clientId: string | undefined,
  ) {}

  get isClosed(): boolean {
    return this.#isClosed;
  }

  /** Why nothing can be published there. */
  problemWith(address: string): Error | undefined {
    if (!this.#publishing) return new Error('the connection has been closed');
    return this.#publishing.problem ?? (this.#stalls.has(address) ? new Error(HOLDING_BACK) : undefined);
  }

  met({ provider, server }: Session, { label }: Endpoint, logger: Logger): void {
    this.provider = provider;
    if (provider !== 'untested' || this.#warnedOf.has(server)) return;
    this.#warnedOf.add(server);
    logger.warn(
      { broker: label, server: server ?? 'not named' },
      'This JMS provider is not tested: only ActiveMQ Classic and RabbitMQ are. It is treated as ActiveMQ, so check ' +
        'that body types, selectors, expiry and durable subscriptions work with it',
    );
  }

  /** A broker that is away does not stop start-up, but one that turns us down does. */
  async acquire(logger: Logger): Promise<void> {
    if (this.#isClosed) throw new FlexwireError('JMS_CONNECTION_CLOSED', 'The JmsConnection has been closed.');
    this.#users++;
    const link = (this.#publishing ??= this.open({ purpose: 'for publishing', logger }));
    await link.attempted;
    const { problem } = link;
    if (!(problem instanceof Refusal)) return;
    await this.release();
    const where = this.endpoints.map(({ label }) => label).join(', ');
    throw new FlexwireError(
      'JMS_CONNECTION_REFUSED',
      `The JMS broker at ${where} refused the connection: "${problem.message}". Check username, password and virtualHost.`,
    );
  }

  async release(): Promise<void> {
    const link = this.#publishing;
    if (--this.#users > 0 || !link) return;
    this.#publishing = undefined;
    await Promise.all([this.discard(link), this.#closeStalls()]);
  }

  open(options: LinkOptions): Link {
    const link = new Link(this, options);
    this.#open.add(link);
    return link;
  }

  async discard(link: Link): Promise<void> {
    await link.close();
    this.#open.delete(link);
  }

  /** Clients read these faults, so the broker's address and words go only to the log. */
  async send(destination: string, frame: Frame, logger: Logger): Promise<void> {
    const session = this.#publishing?.session;
    const problem = this.problemWith(destination);
    if (!session) throw unavailable('The JMS broker cannot be reached, so the message was not sent.', problem);
    if (problem)
      throw unavailable('The JMS broker takes no messages at the moment, so this one was not sent.', problem);
    try {
      await session.send(destination, frame);
    } catch (cause) {
      if (cause instanceof Stall) this.#stalled(destination, session, logger);
      if (!(cause instanceof Refusal)) {
        throw unavailable('The JMS broker did not confirm the message, which may or may not have reached it.', cause);
      }
      logger.warn({ destination, reason: cause.message }, 'The JMS broker refused a message');
      throw new MessageException('The JMS broker refused the message.', { cause });
    }
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    this.#publishing = undefined;
    await Promise.all([...[...this.#open].map((link) => this.discard(link)), this.#closeStalls()]);
  }

  /** A full broker still accepts connections, so only its late receipt shows that it has room again. */
  #stalled(destination: string, session: Session, logger: Logger): void {
    logger.warn({ destination, reason: HOLDING_BACK }, 'The JMS broker takes no messages for a destination');
    this.#stalls.set(destination, session);
    void session.closed.then(() => this.#stalls.delete(destination));
  }

  async #closeStalls(): Promise<void> {
    await Promise.all([...this.#stalls.values()].map((session) => session.close()));
  }
}

function unavailable(text: string, cause: unknown): MessageException {
  return new MessageException(text, { code: 'Server.ResourceUnavailable', cause });
}
