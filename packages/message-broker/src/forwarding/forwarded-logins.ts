import { CommandMessage, ErrorMessage } from '#codec';
import type { Call } from '../calls/call.js';
import type { Exchange } from '../calls/exchange.js';
import type { Credentials } from '../calls/transport.js';
import type { Destinations } from '../destinations/destinations.js';
import type { Principal } from '../model/access.js';
import type { Channel } from '../model/channel.js';
import { MessageException } from '../model/message-exception.js';
import { isCommand } from '../model/messages.js';
import { type ClientIds, ForwardedCallers, detachedCaller } from './forwarded-caller.js';
import { loginCommand, logoutCommand } from './forwarded-commands.js';
import type { Forwarder } from './forwarder.js';
import { type GateParts, LoginGate } from './login-gate.js';

export interface ForwardedLoginsParts extends GateParts {
  readonly forwarder: Forwarder;
  readonly channels: ReadonlyMap<string, Channel>;
  readonly destinations: Destinations;
  readonly perClient: boolean;
  /** Ends whatever holds this client's login. A call that is under way moves on to a new one. */
  endLogin(client: ClientIds, call: Call | undefined): Promise<void>;
}

/** Kept with a login that the other server has accepted. */
interface Standing {
  /** How many calls were forwarded, of which any may have ended the session there without a sign. */
  readonly calls: number;
  /** How many there were when the login was last seen to hold. */
  readonly checked: number;
  readonly retryAt: number;
}

const ATTRIBUTE = 'flexwire.forward.login';
const LEAVING = 'flexwire.forward.leaving';
/** In case the node dies during the logout. */
const LEAVING_MILLIS = 60_000;
/** Ported services stay quick while the other server does not answer. */
const PAUSE_AFTER_FAILURE_MILLIS = 30_000;

/** Logs users in to the other server and out of it, and ends their logins here when it has ended them there. */
export class ForwardedLogins {
  readonly callers: ForwardedCallers;
  readonly gate: LoginGate;
  /** Requests whose own records are out of date. */
  readonly #haveForwarded = new WeakSet<Exchange>();

  constructor(private readonly parts: ForwardedLoginsParts) {
    const loginEnded = async (client: ClientIds, call: Call | undefined): Promise<void> => {
      if (await this.callers.read(client, ATTRIBUTE)) await parts.endLogin(client, call);
    };
    this.callers = new ForwardedCallers(parts.runtime.store, parts.perClient, loginEnded, (call) =>
      parts.followLogin(call),
    );
    this.gate = new LoginGate(parts, this.callers);
  }

  /** Resolves with the user, or with the other server's refusal. */
  async login(credentials: Credentials, call: Call | undefined): Promise<Principal | MessageException> {
    const { forwarder, channels } = this.parts;
    const caller = call ? this.callers.ofCall(call) : detachedCaller({ channel: [...channels.values()][0] });
    const reply = await forwarder.forward(loginCommand(credentials), caller);
    if (!call) await forwarder.forward(logoutCommand(), caller);
    if (reply instanceof ErrorMessage) {
      const { faultString, faultCode: code, faultDetail: detail, extendedData, rootCause } = reply;
      return new MessageException(faultString, { code, detail, extendedData, rootCause });
    }
    if (call) {
      call.aftermath.loginResult = reply.body;
      await this.callers.change(call.client, ATTRIBUTE, (current) => current ?? { calls: 0, checked: 0, retryAt: 0 });
    }
    // Spring describes the user, and plain BlazeDS says "success".
    const { name, authorities } = Object(reply.body) as Record<string, unknown>;
    return {
      name: typeof name === 'string' && name ? name : credentials.username,
      authorities: Array.isArray(authorities) ? [...authorities].filter((role) => typeof role === 'string') : [],
    };
  }

  async logout(call: Call): Promise<void> {
    if (!this.parts.perClient && !call.exchange.inLobby) {
      await this.callers.change(call.client, LEAVING, () => Date.now() + LEAVING_MILLIS);
    }
    await this.callers.change(call.client, ATTRIBUTE, () => undefined);
    await this.parts.forwarder.forward(logoutCommand(), this.callers.ofCall(call));
  }

  /** Its session is about to end. Were that taken for a loss, its stream would end in a way that makes Flex come back. */
  async isLoggingOut(client: ClientIds): Promise<boolean> {
    return Date.now() < Number(await this.callers.read(client, LEAVING));
  }

  /** After each forwarded call, however it went. */
  async forwarded(call: Call): Promise<void> {
    if (!call.user || !this.parts.forwarder.checkLogin) return;
    this.#haveForwarded.add(call.exchange);
    await this.#change(call.client, (standing) => ({ ...standing, calls: standing.calls + 1 }));
  }

  /** Before a message is served here: asks whether the login still holds, if that is in doubt. */
  confirm(call: Call): Promise<void> | undefined {
    const { message, exchange } = call;
    const standing = this.callers.inHand(call, ATTRIBUTE) as Standing | undefined;
    const isStale = this.#haveForwarded.has(exchange);
    if ((!standing && !isStale) || !this.parts.forwarder.checkLogin) return undefined;
    // The next user of a browser must be able to log in, however the last one's session there has ended.
    const name = exchange.transport.credentials?.username;
    const logsIn = isCommand(message, CommandMessage.LOGIN) || (name !== undefined && name !== call.user?.name);
    if (logsIn) return this.#check(call, true);
    const isForwarded = !(message instanceof CommandMessage) && this.parts.destinations.isForwarded(message);
    if (isForwarded || isCommand(message, CommandMessage.LOGOUT)) return undefined;
    return isStale || isInDoubt(standing!) ? this.#check(call, false) : undefined;
  }

  async #check(call: Call, always: boolean): Promise<void> {
    const { forwarder, runtime } = this.parts;
    const { client } = call;
    const standing = (await this.callers.read(client, ATTRIBUTE)) as Standing | undefined;
    if (!standing || !(always || isInDoubt(standing))) return;
    try {
      await forwarder.checkLogin!(this.callers.ofCall(call));
    } catch (err) {
      runtime.logger.warn({ err }, 'Could not ask the old server whether a login still holds, so it is taken to');
      const retryAt = Date.now() + PAUSE_AFTER_FAILURE_MILLIS;
      return this.#change(client, (current) => ({ ...current, retryAt }));
    }
    await this.#change(client, (current) => ({ ...current, checked: Math.max(current.checked, standing.calls) }));
  }

  async #change(client: ClientIds, change: (standing: Standing) => Standing): Promise<void> {
    await this.callers.change(client, ATTRIBUTE, (current) => current && change(current as Standing));
  }
}

const isInDoubt = ({ calls, checked, retryAt }: Standing): boolean => calls > checked && retryAt <= Date.now();
