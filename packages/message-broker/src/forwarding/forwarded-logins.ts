import { ErrorMessage } from '#codec';
import type { Call } from '../calls/call.js';
import type { Credentials } from '../calls/transport.js';
import type { Principal } from '../model/access.js';
import type { Channel } from '../model/channel.js';
import { MessageException } from '../model/message-exception.js';
import { type ForwardedCallers, detachedCaller } from './forwarded-caller.js';
import { loginCommand, logoutCommand } from './forwarded-commands.js';
import type { Forwarder } from './forwarder.js';

/** Logs users in to the other server and out of it. This is all that authentication knows of forwarding. */
export class ForwardedLogins {
  constructor(
    private readonly forwarder: Forwarder,
    private readonly callers: ForwardedCallers,
    /** For a login that arrives on no channel. */
    private readonly firstChannel: Channel,
  ) {}

  /** Resolves with the user, or with the other server's refusal. */
  async login(credentials: Credentials, call: Call | undefined): Promise<Principal | MessageException> {
    const { forwarder } = this;
    const caller = call ? this.callers.ofCall(call) : detachedCaller({ channel: this.firstChannel });
    const reply = await forwarder.forward(loginCommand(credentials), caller);
    if (!call) await forwarder.forward(logoutCommand(), caller);
    if (reply instanceof ErrorMessage) {
      const { faultString, faultCode: code, faultDetail: detail, extendedData, rootCause } = reply;
      return new MessageException(faultString, { code, detail, extendedData, rootCause });
    }
    if (call) call.aftermath.loginResult = reply.body;
    // Spring describes the user, and plain BlazeDS says "success".
    const { name, authorities } = Object(reply.body) as Record<string, unknown>;
    return {
      name: typeof name === 'string' && name ? name : credentials.username,
      authorities: Array.isArray(authorities) ? [...authorities].filter((role) => typeof role === 'string') : [],
    };
  }

  async logout(call: Call): Promise<void> {
    await this.forwarder.forward(logoutCommand(), this.callers.ofCall(call));
  }
}
