// Published in the broker's context, for @EventListener methods.
import type { Principal } from '../model/access.js';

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
