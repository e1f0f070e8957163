import { keepAsArray } from '#codec';
import { type Awaitable, andThen } from '#context';
import { userOnRequest } from '../authorization/current-user.js';
import type { Call } from '../calls/call.js';
import type { Credentials } from '../calls/transport.js';
import type { ForwardedLogins } from '../forwarding/forwarded-logins.js';
import { type Principal, toPrincipal } from '../model/access.js';
import { FaultCode, MessageException } from '../model/message-exception.js';
import type { Runtime } from '../runtime.js';
import type { Logins } from '../sessions/logins.js';
import { LoginEvent, LoginFailedEvent, LogoutEvent } from './events.js';
import { LoginThrottle } from './login-throttle.js';
import type { SecurityOptions } from './options.js';
import type { AuthenticationProvider } from './providers.js';

export interface AuthenticationParts {
  readonly runtime: Runtime;
  readonly options: SecurityOptions;
  readonly providers: readonly AuthenticationProvider[];
  readonly oldServer: ForwardedLogins | undefined;
  readonly logins: Logins;
}

const MAX_CREDENTIAL_LENGTH = 8192;

const refused = (text: string): MessageException => new MessageException(text, { code: FaultCode.authentication });

/** Logs users in and out. */
export class Authentication {
  readonly #throttle: LoginThrottle;

  constructor(private readonly parts: AuthenticationParts) {
    this.#throttle = new LoginThrottle(parts.runtime, parts.options);
  }

  get checksPasswords(): boolean {
    return this.parts.providers.length > 0 || this.parts.oldServer !== undefined;
  }

  get isConfigured(): boolean {
    return this.checksPasswords || Boolean(this.parts.options.hostUser);
  }

  /** What a login command is answered with, unless the old server has answered it. */
  loginResult({ name, authorities }: Principal): unknown {
    return this.parts.options.loginResult === 'success'
      ? 'success'
      : { name, authorities: keepAsArray([...authorities]) };
  }

  hostUser(request: object | undefined): Awaitable<Principal | undefined> {
    const { hostUser } = this.parts.options;
    if (!hostUser || !request) return undefined;
    if (hostUser === true) return userOnRequest(request);
    return andThen(hostUser(request as never), (user) => (user ? toPrincipal(user) : undefined));
  }

  /** Such credentials come with every request, so they are checked only until the session has that user. */
  checkTransportCredentials(call: Call): Awaitable<unknown> {
    const { exchange } = call;
    const { credentials } = exchange.transport;
    if (!credentials || !this.checksPasswords) return;
    if (call.user?.name === credentials.username) return;
    return (exchange.credentialsCheck ??= this.login(call, credentials));
  }

  login(call: Call, credentials: Credentials): Promise<Principal> {
    const work = (): Promise<Principal> => this.#login(call, credentials);
    return this.parts.oldServer?.gate.pass(call, 'login', work) ?? work();
  }

  async #login(call: Call, credentials: Credentials): Promise<Principal> {
    const { runtime, logins, oldServer } = this.parts;
    const { exchange, user: current } = call;
    if (!this.checksPasswords) {
      if (current?.name === credentials.username) return current;
      throw refused('Login is not available: the server has no authentication provider or user service.');
    }
    // Strangers share a lobby's session on the old server, so nobody may be logged in to that one.
    const { inLobby } = exchange;
    const user = await this.verify(credentials, exchange.transport.address, current, inLobby ? undefined : call);
    if (current) {
      logins.repeat(call);
      return current;
    }

    if (!(await logins.logIn(call, user))) throw refused('The session changed during the login. Log in again.');
    if (inLobby)
      await runtime.logFailure('Could not log in to the forwarded server', () => oldServer?.login(credentials, call));
    await runtime.emit(LoginEvent, user);
    return user;
  }

  /** Checks credentials and changes no session. With a `current` user, they must be that user's. */
  async verify(credentials: Credentials, address: string, current?: Principal, call?: Call): Promise<Principal> {
    const { runtime } = this.parts;
    const { username, password } = credentials;
    const usable = [username, password].every(({ length }) => length > 0 && length <= MAX_CREDENTIAL_LENGTH);
    let user: Principal | undefined;
    let refusal: MessageException | undefined;
    const ask = async (): Promise<Principal | undefined> => {
      const outcome = await this.#ask(credentials, current, call);
      return outcome instanceof MessageException ? void (refusal = outcome) : outcome;
    };
    try {
      if (usable) user = await this.#throttle.guard(username, address, ask);
    } finally {
      if (!user) await runtime.emit(LoginFailedEvent, username.slice(0, MAX_CREDENTIAL_LENGTH), address);
    }
    if (!user) throw refusal ?? refused('The user name or the password is wrong.');
    return user;
  }

  async logout(call: Call): Promise<void> {
    const { runtime, logins, oldServer } = this.parts;
    const { user } = call;
    await runtime.logFailure('Could not log out of the forwarded server', () => oldServer?.logout(call));
    await logins.logOut(call);
    if (user) await runtime.emit(LogoutEvent, user);
  }

  async #ask(
    credentials: Credentials,
    current?: Principal,
    call?: Call,
  ): Promise<Principal | MessageException | undefined> {
    const { runtime, providers, oldServer } = this.parts;
    const { username, password } = credentials;
    let user: Principal | null | undefined;
    for (const provider of providers) if ((user = await provider.authenticate(username, password))) break;
    // Judged before the old server is asked, which would otherwise end up with another user than this one.
    if (current && (user?.name ?? username) !== current.name) {
      throw refused('Another user is logged in. Log out first.');
    }
    if (user) {
      if (call)
        await runtime.logFailure('Could not log in to the forwarded server', () => oldServer?.login(credentials, call));
      return toPrincipal(user);
    }
    const outcome = await oldServer?.login(credentials, call);
    // That the old server has no login of its own is no answer to somebody who mistyped a password of this one.
    const isBesideThePoint =
      providers.length > 0 && outcome instanceof MessageException && outcome.code !== FaultCode.authentication;
    return isBesideThePoint ? undefined : outcome;
  }
}
