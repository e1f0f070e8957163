import type { AbstractMessage, AcknowledgeMessage, AsyncMessage } from '#codec';
import type { Awaitable, Logger } from '#context';
import type { UnsubscribeReason } from '../events.js';
import type { Principal } from '../security/access.js';
import type { Subscription } from '../store/store.js';

/** The broker, as its forwarder sees it. */
export interface ForwardingHost {
  readonly logger: Logger;
  /** Queues a message from the other server for the Consumer that its `clientId` names. */
  deliver(message: AsyncMessage): Promise<void>;
  /** Ends a subscription that the other server has lost, and tells its Consumer. */
  invalidate(consumerId: string): Promise<void>;
}

/**
 * Serves every destination that the broker does not have, from another server. `flexwire/forward` has one for BlazeDS.
 * `forward`, `login` and `logout` run within the client's call, so `FlexContext` tells whose they are.
 */
export interface Forwarder {
  start(host: ForwardingHost): Awaitable<void>;
  /** Given calls, published messages and subscription commands. Throws a `MessageException` for a fault. */
  forward(message: AbstractMessage): Promise<AcknowledgeMessage>;
  /** Asked at each login. Its answer counts when no local provider knows the user. */
  login(username: string, password: string): Promise<Principal | null>;
  logout(): Promise<void>;
  /** A forwarded subscription has ended. Unless the reason is `unsubscribed`, the other server has not been told. */
  unsubscribed(subscription: Subscription, reason: UnsubscribeReason): Awaitable<void>;
  checkHealth?(): Awaitable<void>;
  stop(): Awaitable<void>;
}
