import type { AbstractMessage, ErrorMessage } from '#codec';
import type { Awaitable, Logger } from '#context';
import type { Channel } from './channels/channel.js';
import type { Limits } from './limits.js';
import type { StreamSink } from './messaging/push-stream.js';
import type { StreamRefusal } from './messaging/streams.js';
import type { Exchange } from './pipeline/exchange.js';
import type { Credentials, Inbound } from './pipeline/transport.js';
import type { Principal } from './security/access.js';
import type { BrokerParts } from './wiring/assemble.js';

/** The broker, as a transport sees it. */
export class Gateway {
  readonly channels: readonly Channel[];
  readonly limits: Limits;
  readonly logger: Logger;
  /** Set when HTTP Basic is on. */
  readonly basicRealm: string | undefined;
  readonly hidesUnexpectedErrors: boolean;
  /** From then on, new requests are to be refused. */
  closing = false;
  #inFlight = 0;
  #becameIdle: (() => void) | undefined;

  constructor(private readonly parts: BrokerParts) {
    const basic = parts.options.security?.basic;
    this.channels = [...parts.channels.values()];
    this.limits = parts.runtime.limits;
    this.logger = parts.runtime.logger;
    this.hidesUnexpectedErrors = parts.options.hideUnexpectedErrors ?? false;
    this.basicRealm = basic === true ? 'Flexwire' : basic ? basic.realm : undefined;
  }

  /** Each `enter` is followed by one `leave`, once the reply is written. Closing waits for that. */
  enter(): void {
    this.#inFlight++;
  }

  leave(): void {
    if (--this.#inFlight === 0) this.#becameIdle?.();
  }

  /** Resolves with the number of requests that were still in flight at the time-out. */
  async finishRequests(timeoutMillis: number): Promise<number> {
    this.closing = true;
    this.parts.polls.close();
    if (this.#inFlight === 0) return 0;
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.#becameIdle = resolve;
      if (timeoutMillis !== Infinity) timer = setTimeout(resolve, timeoutMillis);
    });
    clearTimeout(timer);
    return this.#inFlight;
  }

  /** One reply for each message. Nothing is thrown. */
  serve(exchange: Exchange, batch: readonly Inbound[]): Awaitable<AbstractMessage[]> {
    return this.parts.pipeline.run(exchange, batch);
  }

  /** The reply could not be written, so what its polls took stays queued. */
  async replyLost(exchange: Exchange): Promise<void> {
    for (const { mailbox, deliveries } of exchange.taken?.reverse() ?? [])
      await this.parts.outbox.putBack(mailbox, deliveries);
  }

  /** For what goes wrong before or after the pipeline, such as a result that cannot be encoded. */
  fault(error: unknown, request: AbstractMessage | undefined): ErrorMessage {
    return this.parts.faults.untranslated(error, request);
  }

  hasDestination(id: string): boolean {
    return this.parts.destinations.get(id) !== undefined;
  }

  async openStream(exchange: Exchange, clientId: string, sink: StreamSink): Promise<StreamRefusal | undefined> {
    await this.parts.pipeline.open(exchange);
    return this.parts.streams.open(exchange, clientId, sink);
  }

  async closeStream(exchange: Exchange, clientId: string, streamId: string): Promise<void> {
    await this.parts.pipeline.open(exchange);
    return this.parts.streams.closeOne(exchange, clientId, streamId);
  }

  /** Who made a request that carries no message. It starts no session. */
  async identify(
    request: object,
    sessionTokens: readonly string[],
    basic: { credentials: Credentials; address: string } | undefined,
  ): Promise<Principal | undefined> {
    const { authentication, sessions } = this.parts;
    const user = (await authentication.hostUser(request)) ?? (await sessions.find(sessionTokens))?.user;
    return user ?? (basic && (await authentication.verify(basic.credentials, basic.address)));
  }
}
