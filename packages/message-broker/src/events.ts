// What the broker publishes in its context, for @EventListener methods.
import type { Principal } from './security/access.js';
import type { Subscription } from './store/store.js';

export class SessionCreatedEvent {
  constructor(readonly sessionId: string) {}
}

export class SessionDestroyedEvent {
  constructor(readonly sessionId: string) {}
}

export class ClientCreatedEvent {
  constructor(
    readonly clientId: string,
    readonly sessionId: string,
  ) {}
}

export class ClientDestroyedEvent {
  constructor(
    readonly clientId: string,
    readonly sessionId: string,
  ) {}
}

/** A Consumer has subscribed. A change to its topics raises no further event. */
export class SubscribeEvent {
  constructor(readonly subscription: Subscription) {}
}

export type UnsubscribeReason =
  'unsubscribed' | 'disconnected' | 'client-ended' | 'timed-out' | 'overflow' | 'throttled' | 'destination-removed';

export class UnsubscribeEvent {
  constructor(
    readonly subscription: Subscription,
    readonly reason: UnsubscribeReason,
  ) {}
}

export class LoginEvent {
  constructor(readonly user: Principal) {}
}

export class LoginFailedEvent {
  constructor(
    readonly username: string,
    readonly address: string,
  ) {}
}

export class LogoutEvent {
  constructor(readonly user: Principal) {}
}
