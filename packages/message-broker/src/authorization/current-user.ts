import { AsyncLocalStorage } from 'node:async_hooks';
import { type ScopeFrame, currentFrame } from '#context';
import { Call } from '../calls/call.js';
import type { Principal } from '../model/access.js';

/** Holds only within the frame that it was set in, so that a server started inside `runAs` gives nothing away. */
const impersonation = new AsyncLocalStorage<{ user: Principal; frame: ScopeFrame | undefined }>();
const routeUsers = new WeakMap<object, Principal | undefined>();

export function runAs<T>(user: Principal, work: () => T): T {
  return impersonation.run({ user, frame: currentFrame() }, work);
}

export function currentUser(): Principal | undefined {
  const frame = currentFrame();
  const assumed = impersonation.getStore();
  if (assumed && assumed.frame === frame) return assumed.user;
  if (frame instanceof Call) return frame.user;
  const request = hostRequestOf(frame)?.request;
  return request && (routeUsers.has(request) ? routeUsers.get(request) : userOnRequest(request));
}

/** Settles who made an ordinary route's request, in place of its `user` property. */
export function setRouteUser(request: object, user: Principal | undefined): void {
  routeUsers.set(request, user);
}

export function hostRequestOf(frame: ScopeFrame | undefined): { request?: object; response?: object } | undefined {
  return frame instanceof Call ? frame.exchange.transport : (frame as { request?: object } | undefined);
}

/** Reads `req.user`, as Passport leaves it. A display name is not unique, so `name` comes after the login name. */
export function userOnRequest(request: object): Principal | undefined {
  const { user } = request as { user?: Record<string, unknown> };
  if (!user) return undefined;
  const name = [user.username, user.name, user.id].find(
    (value) => typeof value === 'string' || typeof value === 'number',
  );
  if (name === undefined) {
    throw new TypeError('req.user has no username, name or id. Give security.hostUser a function that reads it.');
  }
  const authorities = user.authorities ?? user.roles;
  return { name: String(name), authorities: Array.isArray(authorities) ? authorities.map(String) : [] };
}
