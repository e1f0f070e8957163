import { FlexwireError, type Logger, MessageException, PreDestroy } from 'flexwire';
import { type JmsConnectionOptions, checkConnectionOptions } from './connection-options.js';
import { loadDriver } from './stomp/driver.js';
import { endpointsOf } from './stomp/endpoint.js';
import { type BrokerAddress, Link, type LinkOptions } from './stomp/link.js';
import { type Frame, Refusal } from './stomp/session.js';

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
    loadDriver();
    const { maxReconnectDelayMillis = 10_000, clientId } = options;
    links.set(this, new Links({ endpoints: endpointsOf(options), maxReconnectDelayMillis }, clientId));
  }

  /** Ends every socket for good. What subscribers have not been given stays with the broker. */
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
export class Links {
  readonly #open = new Set<Link>();
  #publishing: Link | undefined;
  #users = 0;
  #isClosed = false;

  constructor(
    private readonly address: BrokerAddress,
    readonly clientId: string | undefined,
  ) {}

  get isClosed(): boolean {
    return this.#isClosed;
  }

  /** Why nothing can be published. */
  get problem(): Error | undefined {
    return this.#publishing ? this.#publishing.problem : new Error('the connection has been closed');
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
    const where = this.address.endpoints.map(({ label }) => label).join(', ');
    throw new FlexwireError(
      'JMS_CONNECTION_REFUSED',
      `The JMS broker at ${where} refused the connection: "${problem.message}". Check username and password.`,
    );
  }

  async release(): Promise<void> {
    const link = this.#publishing;
    if (--this.#users > 0 || !link) return;
    this.#publishing = undefined;
    await this.discard(link);
  }

  open(options: LinkOptions): Link {
    const link = new Link(this.address, options);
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
    if (!session) throw unavailable('The JMS broker cannot be reached, so the message was not sent.', this.problem);
    try {
      await session.send(destination, frame);
    } catch (cause) {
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
    await Promise.all([...this.#open].map((link) => this.discard(link)));
  }
}

function unavailable(text: string, cause: unknown): MessageException {
  return new MessageException(text, { code: 'Server.ResourceUnavailable', cause });
}
