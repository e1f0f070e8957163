import type { ForwardedCaller } from 'flexwire';
import { type AbstractMessage, type AsyncMessage, CommandMessage, ErrorMessage, createUid } from 'flexwire/codec';
import { within } from './failures.js';
import type { Settings } from './options.js';
import {
  type SessionState,
  changesSubscription,
  credentialsOf,
  isSame,
  loadState,
  updated,
  upstreamClientId,
  withConsumersAfter,
} from './session-state.js';
import { SingleFlight } from './single-flight.js';
import { type Answer, type Endpoint, type Post, type Wire, command } from './wire.js';

/** A session that this process has used, and so looks after. */
interface Known {
  readonly caller: ForwardedCaller;
  readonly endpoint: Endpoint;
  readonly state: SessionState;
  readonly usedAt: number;
}

const DUPLICATE_SESSION = 'Server.Processing.DuplicateSessionDetected';
const MAX_ATTEMPTS = 3;
const PARALLEL_ERRANDS = 8;

/** Gives each session here one session on the old server, for as long as it lasts. */
export class Sessions {
  readonly #opening = new SingleFlight<SessionState>();
  readonly #known = new Map<string, Known>();

  constructor(
    private readonly settings: Settings,
    private readonly wire: Wire,
  ) {}

  async send(endpoint: Endpoint, message: AbstractMessage, caller: ForwardedCaller, post: Post): Promise<AsyncMessage> {
    let state = (await loadState(caller)) ?? (await this.#open(endpoint, caller, post));
    for (let attempt = 1; ; attempt++) {
      const answer = await this.#post(endpoint, message, caller, state, post);
      const { reply } = answer;
      // The old server says this before it acts on a message: when a login or an expiry has overtaken the request.
      if (!(reply instanceof ErrorMessage) || reply.faultCode !== DUPLICATE_SESSION || attempt === MAX_ATTEMPTS) {
        await this.#keep(endpoint, message, caller, state, answer);
        return reply;
      }
      const current = await loadState(caller);
      state = current && !isSame(current, state) ? current : await this.#open(endpoint, caller, post, state);
    }
  }

  /** The session is forgotten first, so that it is gone for the client whatever the old server does. */
  async logout(endpoint: () => Promise<Endpoint>, caller: ForwardedCaller, post: Post): Promise<void> {
    const state = await loadState(caller);
    if (!state) return;
    this.#known.delete(caller.ownerId);
    await caller.save(null);
    await this.#post(await endpoint(), logoutCommand(), caller, state, post);
  }

  /** Ends the sessions whose owners have ended, and pings the idle ones of the others. */
  async tend(): Promise<void> {
    const { keepAliveMillis, timeoutMillis } = this.settings;
    await this.#forEach(async ({ caller, endpoint, state, usedAt }) => {
      const current = await loadState(caller);
      if (current && Date.now() - usedAt < keepAliveMillis / 2) return;
      if (!current) this.#known.delete(caller.ownerId);
      await within<unknown>(timeoutMillis, endpoint.url, (signal) =>
        current
          ? this.send(endpoint, command(CommandMessage.PING), caller, { signal })
          : this.#post(endpoint, logoutCommand(), caller, state, { signal }),
      );
    });
  }

  /** Otherwise the old server would queue messages for them until they time out. */
  endAll(signal: AbortSignal): Promise<void> {
    return this.#forEach(async ({ caller, endpoint, state }) => {
      if (!signal.aborted) await this.#post(endpoint, logoutCommand(), caller, state, { signal });
    });
  }

  /** A ping goes first, so that parallel first calls share its cookie and need not wait for one another. */
  #open(
    endpoint: Endpoint,
    caller: ForwardedCaller,
    { headers }: Post,
    replaced?: SessionState,
  ): Promise<SessionState> {
    const successor = async (): Promise<SessionState | undefined> => {
      const current = await loadState(caller);
      return current?.id === replaced?.id ? undefined : current;
    };
    const handshake = async (signal: AbortSignal): Promise<SessionState> => {
      const blank = {
        id: createUid(),
        cookies: [],
        urlSuffix: '',
        renamesClients: replaced !== undefined,
        mountPath: caller.arrival?.mountPath ?? replaced?.mountPath ?? '',
        consumers: [],
      };
      const answer = await this.#post(endpoint, command(CommandMessage.PING), caller, blank, { signal, headers });
      // Another node may have been quicker.
      const state = (await successor()) ?? updated(blank, blank, answer);
      await caller.save(state);
      return state;
    };
    return this.#opening.run(
      caller.ownerId,
      async () => (await successor()) ?? within(this.settings.timeoutMillis, endpoint.url, handshake),
    );
  }

  #post(
    endpoint: Endpoint,
    message: AbstractMessage,
    caller: ForwardedCaller,
    state: SessionState,
    post: Post,
  ): Promise<Answer> {
    const { headers, urlSuffix } = credentialsOf(state);
    message.headers.DSId = upstreamClientId(state, caller.clientId);
    return this.wire.post(endpoint, message, { ...post, headers: { ...post.headers, ...headers }, urlSuffix });
  }

  async #keep(
    endpoint: Endpoint,
    message: AbstractMessage,
    caller: ForwardedCaller,
    sent: SessionState,
    answer: Answer,
  ): Promise<void> {
    let state = sent;
    if (answer.setCookies.length || answer.urlSuffix || changesSubscription(message)) {
      const current = await loadState(caller);
      if (current?.id !== sent.id) return;
      state = updated(current, sent, answer);
      if (!(answer.reply instanceof ErrorMessage)) state = withConsumersAfter(message, state);
      if (state !== current) await caller.save(state);
    }
    // Only a caller that arrived with a message is sure to load from the store, which tells when its owner ends.
    const lasting = caller.arrival ? caller : this.#known.get(caller.ownerId)?.caller;
    if (lasting) this.#known.set(caller.ownerId, { caller: lasting, endpoint, state, usedAt: Date.now() });
  }

  /** These errands are a courtesy, and the old server's own time-outs make up for any that fails. */
  async #forEach(errand: (known: Known) => Promise<void>): Promise<void> {
    const queue = [...this.#known.values()].values();
    const work = async (): Promise<void> => {
      for (const known of queue) await errand(known).catch(() => {});
    };
    await Promise.all(Array.from({ length: PARALLEL_ERRANDS }, work));
  }
}

function logoutCommand(): CommandMessage {
  return command(CommandMessage.LOGOUT, { destination: 'auth' });
}
