import type { Awaitable } from '#context';
import type { SecurityRule } from '../authorization/rules.js';
import type { Principal } from '../model/access.js';
import type { BeanReference } from '../support/bean-reference.js';
import { type KeysOf, checkChoice, checkKeys, checkNumbers, invalidOption, show } from '../support/option-checks.js';
import type { PasswordEncoder } from './passwords.js';

export interface SecurityOptions {
  rules?: readonly SecurityRule[];
  /** Keeps a login for each running application, and not for the whole browser session. */
  perClient?: boolean;
  /** What a login is answered with: `{ name, authorities }` as by Spring, or `'success'` as by plain BlazeDS. `user`. */
  loginResult?: 'user' | 'success';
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
  rules: 'list',
  perClient: 'flag',
  loginResult: true,
  basic: 'flag or object',
  hostUser: true,
  passwordEncoder: 'bean',
  maxLoginDelayMillis: true,
  lockout: 'object',
};

export function checkSecurityOptions(options: SecurityOptions): void {
  checkKeys('security', options, KEYS);
  const { maxLoginDelayMillis, lockout, basic, hostUser } = options;
  if (hostUser && hostUser !== true && typeof hostUser !== 'function') {
    throw invalidOption('security', `hostUser must be true or a function of the request, but is ${show(hostUser)}.`);
  }
  if (basic && basic !== true && typeof basic.realm !== 'string') {
    throw invalidOption('security.basic', 'give it a realm, or write basic: true.');
  }
  checkChoice('security', 'loginResult', options.loginResult, ['user', 'success']);
  checkNumbers('security', { maxLoginDelayMillis });
  if (lockout) {
    checkNumbers(
      'security.lockout',
      { attempts: lockout.attempts ?? null, durationMillis: lockout.durationMillis ?? null },
      1,
    );
  }
}
