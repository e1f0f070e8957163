import { AsyncResource } from 'node:async_hooks';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { ScopeInstances, type ApplicationContext, type ScopeFrame } from '#context';
import type { SessionLease, SessionScopes } from './session-scopes.js';

/** What express-session adds to a request. */
interface SessionRequest extends IncomingMessage {
  sessionID?: string;
  session?: { flexwireScope?: boolean };
}

/** The scoped beans of one request. Nested mounts share them, and they end with the response. */
export class RouteScopes {
  readonly #request: SessionRequest;
  readonly #sessions: SessionScopes;
  readonly #firstSessionId: string | undefined;
  #requestBeans: ScopeInstances | undefined;
  /** Where the first of them was made. The response's events lack that async context if the client hangs up. */
  #origin: AsyncResource | undefined;
  #leases: Map<string, SessionLease> | undefined;
  #ended = false;

  constructor(request: IncomingMessage, response: ServerResponse, sessions: SessionScopes) {
    this.#request = request;
    this.#sessions = sessions;
    this.#firstSessionId = this.#sessionId();
    // The client may have gone while earlier middleware was waiting, and then no event will come.
    if (response.closed) this.#ended = true;
    else response.once('close', () => void this.#end());
  }

  instances(scope: 'request' | 'session'): ScopeInstances | undefined {
    if (scope === 'request') return this.#requestBeans ?? this.#openRequestScope();

    const id = this.#sessionId();
    if (id === undefined) return undefined;
    let lease = this.#leases?.get(id);
    if (lease) return lease.instances;
    if (this.#ended) return this.#sessions.peek(id) ?? ScopeInstances.ENDED;
    lease = this.#sessions.lease(id);
    (this.#leases ??= new Map()).set(id, lease);
    // With saveUninitialized off, express-session sets no cookie for a session that nothing was written to.
    this.#request.session!.flexwireScope = true;
    return lease.instances;
  }

  #openRequestScope(): ScopeInstances {
    if (this.#ended) return ScopeInstances.ENDED;
    this.#origin = new AsyncResource('flexwire.request');
    return (this.#requestBeans = new ScopeInstances());
  }

  #sessionId(): string | undefined {
    return this.#request.session && this.#request.sessionID;
  }

  async #end(): Promise<void> {
    this.#ended = true;
    await this.#origin?.runInAsyncScope(() => this.#requestBeans?.destroy());
    for (const lease of this.#leases?.values() ?? []) lease.release();
    // A login regenerates the session and a logout destroys it. The old id will not come back.
    for (const id of [this.#firstSessionId, ...(this.#leases?.keys() ?? [])]) {
      if (id !== undefined && id !== this.#sessionId()) this.#sessions.end(id);
    }
  }
}

/** The frame of a request to an ordinary route. */
export class RouteFrame implements ScopeFrame {
  constructor(
    readonly context: ApplicationContext,
    readonly request: IncomingMessage,
    readonly response: ServerResponse,
    readonly scopes: RouteScopes,
  ) {}

  instances(scope: 'request' | 'session'): ScopeInstances | undefined {
    return this.scopes.instances(scope);
  }
}
