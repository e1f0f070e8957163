import type { Awaitable } from '#context';
import type { SecurityRule } from '../authorization/rules.js';
import type { Principal } from '../model/access.js';
import type { BeanReference } from '../support/bean-reference.js';
import { type KeysOf, checkKeys, checkNumbers } from '../support/option-checks.js';
import type { PasswordEncoder } from './passwords.js';

export interface SecurityOptions {
  rules?: readonly SecurityRule[];
  /** Keeps a login for each running application, and not for the whole browser session. */
  perClient?: boolean;
  /** Accepts HTTP Basic, and answers a request that lacks a login with a challenge. */
  basic?: boolean | { realm: string };
  /**
   * Trusts the login of middleware that ran before the broker. `true` reads `req.user`, as Passport sets it;
   * a function is given the request.
   */
  hostUser?: boolean | ((request: never) => Awaitable<Principal | null | undefined>);
  passwordEncoder?: BeanReference<PasswordEncoder>;
  /** The longest that the answer to a failed login is held back. 1,000. */
  maxLoginDelayMillis?: number;
  /** After this many failures in a row, refuses the name until nobody has tried it for `durationMillis`. Off. */
  lockout?: { attempts: number; durationMillis: number };
}

const KEYS: KeysOf<SecurityOptions> = {
  rules: true,
  perClient: true,
  basic: true,
  hostUser: true,
  passwordEncoder: true,
  maxLoginDelayMillis: true,
  lockout: true,
};

export function checkSecurityOptions(options: SecurityOptions): void {
  const { maxLoginDelayMillis, lockout } = options;
  checkKeys('security', options, KEYS);
  checkNumbers('security', { maxLoginDelayMillis });
  if (lockout) {
    checkNumbers(
      'security.lockout',
      { attempts: lockout.attempts ?? null, durationMillis: lockout.durationMillis ?? null },
      1,
    );
  }
}
