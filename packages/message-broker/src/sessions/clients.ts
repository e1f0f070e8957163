import { type Awaitable, andThen } from '#context';
import type { Exchange } from '../calls/exchange.js';
import { overLimit } from '../model/limits.js';
import { FaultCode, MessageException } from '../model/message-exception.js';
import type { Runtime } from '../runtime.js';
import type { ClientRecord, SessionRecord } from '../store/store.js';
import { ClientCreatedEvent } from './events.js';
import { endsWith, tokenOf } from './session-token.js';
import type { Sessions } from './sessions.js';

/** The request carries the cookie that a login has just replaced. */
export class SupersededSessionException extends MessageException {
  constructor() {
    super('The session id changed at a login while this request was under way. Send it again.', {
      code: FaultCode.duplicateSession,
    });
  }
}

/** Ties each DSId to one session. */
export class Clients {
  constructor(
    private readonly runtime: Runtime,
    private readonly sessions: Sessions,
  ) {}

  /** Without an id (NetConnection calls, Flex 2), the session's one implicit client. */
  bind(exchange: Exchange, clientId: string | undefined): Awaitable<ClientRecord> {
    const id = clientId ?? exchange.session?.id;
    if (id === undefined) return this.sessions.require(exchange).then((session) => this.bind(exchange, session.id));
    if (exchange.client?.id === id) return exchange.client;
    const { sessions: store } = this.runtime.store;
    const bound = andThen(store.getClient(id), (client) =>
      client && client.sessionId === exchange.session?.id ? client : this.#claim(exchange, id, client),
    );
    return andThen(bound, (client) => {
      store.touch(client);
      return (exchange.client = client);
    });
  }

  update(client: ClientRecord, changes: Partial<ClientRecord>): Awaitable<void> {
    const saved = this.runtime.store.sessions.updateClient(client.id, changes);
    Object.assign(client, changes);
    return saved;
  }

  /** A client never replaces its id, so one that is unknown (after a restart or logout) is adopted as it is. */
  async #claim(exchange: Exchange, id: string, existing: ClientRecord | undefined): Promise<ClientRecord> {
    const { sessions: store } = this.runtime.store;
    if (existing) {
      if (existing.sessionId === exchange.session?.id) return existing;
      const owner = await store.getSession(existing.sessionId);
      if (owner) return this.#settle(exchange, existing, owner);
      await this.sessions.endClient(id);
    }
    const { id: sessionId } = await this.sessions.require(exchange);
    const client = await store.addClient({
      id,
      sessionId,
      user: null,
      smallMessages: false,
      canStream: exchange.transport.canStream,
      attributes: Object.create(null) as Record<string, unknown>,
    });
    if (!client) throw overLimit('The server has no room for another client', this.runtime.limits, 'maxClients');
    if (client.sessionId !== sessionId) return this.#claim(exchange, id, client);
    exchange.client = client;
    await this.runtime.emit(ClientCreatedEvent, id, sessionId);
    return client;
  }

  /** The client belongs to another live session. That is refused, except in the races that honest clients run into. */
  async #settle(exchange: Exchange, client: ClientRecord, owner: SessionRecord): Promise<ClientRecord> {
    if (!exchange.resumed && exchange.session && !exchange.client) {
      await this.sessions.end(exchange.leaveSession());
    }
    const { previous } = owner;
    const carriesPrevious =
      previous !== null &&
      previous.until > Date.now() &&
      exchange.transport.sessionTokens.some((token) => endsWith(token, previous.token));
    if (carriesPrevious && !exchange.session) {
      if (previous.loggedIn) throw new SupersededSessionException();
      // Parallel requests all brought one expired cookie, and the first of them has started its successor.
      if (owner.hostUser === (exchange.hostUser?.name ?? null)) {
        exchange.issue(owner, tokenOf(owner));
        return client;
      }
    }
    if (exchange.resumed && (await this.#wasNeverUsed(owner, exchange))) {
      // Two first requests got a cookie each, and the browser kept the other one.
      await this.update(client, { sessionId: exchange.session!.id });
      return client;
    }
    throw new MessageException(
      'This DSId belongs to another session. The client must keep the session cookie, or the session id in its URL.',
      { code: FaultCode.duplicateSession },
    );
  }

  async #wasNeverUsed(session: SessionRecord, exchange: Exchange): Promise<boolean> {
    if (session.confirmed || session.user) return false;
    if (session.hostUser !== null && session.hostUser !== exchange.hostUser?.name) return false;
    const { sessions, queues } = this.runtime.store;
    for (const { id, user } of await sessions.listClients({ sessionId: session.id })) {
      if (user || (await queues.listSubscriptions({ clientId: id })).length) return false;
    }
    return true;
  }
}
