// Published in the broker's context, for @EventListener methods.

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
