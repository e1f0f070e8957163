import { createUid } from '#codec';
import { type Awaitable, andThen } from '#context';
import type { Exchange } from '../calls/exchange.js';
import type { Subscriptions } from '../messaging/subscriptions.js';
import type { Principal } from '../model/access.js';
import { overLimit } from '../model/limits.js';
import type { Runtime } from '../runtime.js';
import type { SessionRecord, SessionStore } from '../store/store.js';
import { ClientDestroyedEvent, SessionCreatedEvent, SessionDestroyedEvent } from './events.js';
import { SessionBeans } from './session-beans.js';
import { createSecret, hasTokenForm, opens, sessionIdOf, tokenOf } from './session-token.js';

/** How long requests that left before a new cookie arrived are recognised by the old one. */
const PREVIOUS_TOKEN_MILLIS = 10_000;

/** Finds, starts and ends sessions. */
export class Sessions {
  readonly beans: SessionBeans;

  constructor(
    private readonly runtime: Runtime,
    private readonly subscriptions: Subscriptions,
  ) {
    this.beans = new SessionBeans(runtime);
  }

  private get store(): SessionStore {
    return this.runtime.store.sessions;
  }

  /** The session that the first good token opens. */
  find(tokens: readonly string[], from = 0): Awaitable<SessionRecord | undefined> {
    if (from === tokens.length) return undefined;
    const token = tokens[from];
    if (!hasTokenForm(token)) return this.find(tokens, from + 1);
    return andThen(this.store.getSession(sessionIdOf(token)), (session) =>
      session && opens(token, session) ? session : this.find(tokens, from + 1),
    );
  }

  /** Puts the exchange in the session that its request names, if that is still alive. */
  resume(exchange: Exchange): Awaitable<void> {
    return andThen(this.find(exchange.transport.sessionTokens), (session) => {
      if (!session) return;
      if (session.confirmed && session.hostUser === (exchange.hostUser?.name ?? null)) return exchange.resume(session);
      return this.#resumeChanged(exchange, session);
    });
  }

  /** Starts a session unless the exchange has one. */
  async require(exchange: Exchange): Promise<SessionRecord> {
    if (exchange.session) return exchange.session;
    const stale = exchange.transport.sessionTokens.find(hasTokenForm);
    const session: SessionRecord = {
      id: createUid(),
      secret: createSecret(),
      confirmed: false,
      previous: stale ? { token: stale, until: Date.now() + PREVIOUS_TOKEN_MILLIS, loggedIn: false } : null,
      user: null,
      hostUser: exchange.hostUser?.name ?? null,
      attributes: Object.create(null) as Record<string, unknown>,
      beans: null,
    };
    if (!(await this.store.addSession(session))) {
      throw overLimit('The server has no room for another session', this.runtime.limits, 'maxSessions');
    }
    exchange.issue(session, tokenOf(session));
    await this.runtime.emit(SessionCreatedEvent, session.id);
    return session;
  }

  /**
   * Replaces the token, so that one planted before a login is worth nothing after it.
   * False when the session has ended, or become another user's, while the password was being checked.
   */
  async renew(exchange: Exchange, user: Principal | null): Promise<boolean> {
    const own = exchange.session!;
    if (exchange.holdsTokenOf(own)) {
      const previous = { token: tokenOf(own), until: Date.now() + PREVIOUS_TOKEN_MILLIS, loggedIn: true };
      await this.store.updateSession(own.id, { user, secret: createSecret(), previous }, own.secret);
    }
    const session = await this.store.getSession(own.id);
    if (!session || session.user?.name !== user?.name) return false;
    // Parallel logins of one user share one new token, so it does not matter whose reply the browser sees last.
    exchange.issue(session, tokenOf(session));
    return true;
  }

  /** Makes the session's other clients come back with its token before they receive anything more. */
  async interruptClients(sessionId: string, exceptClientId?: string): Promise<void> {
    for (const { id } of await this.store.listClients({ sessionId })) {
      if (id !== exceptClientId) await this.runtime.store.queues.signal({ clientId: id });
    }
  }

  async end(sessionId: string): Promise<void> {
    for (const { id } of await this.store.listClients({ sessionId })) await this.endClient(id);
    const session = await this.store.removeSession(sessionId);
    await this.beans.end(sessionId);
    if (!session) return;
    const user = session.user ?? (session.hostUser === null ? undefined : { name: session.hostUser, authorities: [] });
    await this.runtime.emit(SessionDestroyedEvent, sessionId, user, session.attributes);
  }

  async endClient(clientId: string): Promise<void> {
    await this.subscriptions.endAll(clientId, 'client-ended');
    const client = await this.store.removeClient(clientId);
    if (!client) return;
    // One may have been added while the others were ending; none can be now.
    await this.subscriptions.endAll(clientId, 'client-ended');
    await this.runtime.store.queues.signal({ clientId, disconnect: true });
    await this.runtime.emit(
      ClientDestroyedEvent,
      clientId,
      client.sessionId,
      client.user ?? undefined,
      client.attributes,
    );
  }

  async #resumeChanged(exchange: Exchange, session: SessionRecord): Promise<void> {
    const hostUser = exchange.hostUser?.name ?? null;
    if (hostUser !== session.hostUser) {
      // The host has logged this user out, or somebody else in: nothing of the session may pass to them.
      if (session.hostUser !== null || (session.user && session.user.name !== hostUser)) return this.end(session.id);
      await this.interruptClients(session.id);
    }
    exchange.resume(session);
    await this.#update(session, { confirmed: true, hostUser });
  }

  async #update(session: SessionRecord, changes: Partial<SessionRecord>): Promise<void> {
    Object.assign(session, changes);
    await this.store.updateSession(session.id, changes);
  }
}
