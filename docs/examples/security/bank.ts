import type { Express, Request } from 'express';
import {
  Include,
  type MessageBrokerOptions,
  RemotingDestination,
  Secured,
  type UserDetails,
  UserDetailsService,
  hashPassword,
  refuseFlexRequest,
} from 'flexwire';

// #region users
@UserDetailsService()
export class Accounts implements UserDetailsService {
  readonly #users = new Map<string, UserDetails>();

  async register(name: string, password: string, authorities: string[]): Promise<void> {
    this.#users.set(name, { name, authorities, passwordHash: await hashPassword(password) });
  }

  loadUserByUsername(name: string): UserDetails | undefined {
    return this.#users.get(name);
  }
}
// #endregion users

// #region secured
@RemotingDestination('bank')
@Secured('ROLE_CUSTOMER', 'ROLE_CLERK')
export class Bank {
  @Include()
  rates(): number[] {
    return [1.5, 2.25];
  }

  @Include()
  @Secured((user, [owner]: [string]) => owner === user.name)
  statement(owner: string): string {
    return `The statement of ${owner}`;
  }
}
// #endregion secured

// #region rules
export const withRules: MessageBrokerOptions = {
  messageDestinations: [{ id: 'news', subscribeSecurity: [], sendSecurity: 'ROLE_EDITOR' }],
  security: {
    rules: [
      { method: 'delete*', access: 'ROLE_ADMIN' },
      { channel: 'my-streaming-amf', access: ['ROLE_TRADER', 'ROLE_ADMIN'] },
    ],
  },
};
// #endregion rules

// #region host
export const withHostLogin: MessageBrokerOptions = {
  security: {
    // With Passport, `hostUser: true` reads req.user.
    hostUser: (request: Request & { account?: { login: string; groups: string[] } }) =>
      request.account && { name: request.account.login, authorities: request.account.groups },
  },
};

export function refuseStrangers(app: Express): void {
  app.use('/messagebroker', (request, response, next) => {
    if ('account' in request) next();
    else refuseFlexRequest(request, response);
  });
}
// #endregion host
