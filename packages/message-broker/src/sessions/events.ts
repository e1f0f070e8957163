// Published in the broker's context, for @EventListener methods.
import type { Principal } from '../model/access.js';

export class SessionCreatedEvent {
  constructor(readonly sessionId: string) {}
}

export class SessionDestroyedEvent {
  constructor(
    readonly sessionId: string,
    /** Who was logged in. Of the host's user, only the name is known. */
    readonly user?: Principal,
    readonly attributes: Readonly<Record<string, unknown>> = {},
  ) {}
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
    /** Who was logged in under `security.perClient`. */
    readonly user?: Principal,
    readonly attributes: Readonly<Record<string, unknown>> = {},
  ) {}
}
