import { invalidOption } from '../support/option-checks.js';
import { FaultCode, MessageException } from './message-exception.js';

/** A logged-in user. It is kept with the session, so it holds plain data and no password. */
export interface Principal {
  readonly name: string;
  readonly authorities: readonly string[];
  /** The application's own data. Never sent to the client. */
  readonly attributes?: Readonly<Record<string, unknown>>;
}

/** Decides for a user who is logged in. `args` are the method's arguments, or the published or subscribing message. */
export type AccessPredicate<Args extends readonly unknown[] = never> = (user: Principal, args: Args) => boolean;

/** A role, a list of which any one will do (empty: any user who is logged in), or a predicate. */
export type AccessRule = string | readonly string[] | AccessPredicate<readonly unknown[]> | AccessPredicate;

/** @param what Names the thing that is protected, in the fault. */
export function checkAccess(
  rule: AccessRule,
  user: Principal | undefined,
  args: readonly unknown[],
  what: string,
): void {
  checkRoles(rule, user, what);
  if (typeof rule !== 'function') return;
  const verdict: unknown = rule(user, args as never);
  if (verdict instanceof Promise) {
    verdict.catch(() => {});
    throw new TypeError(`The access predicate of ${what} returned a promise. It must decide at once.`);
  }
  if (verdict !== true) throw denied(what);
}

/** The part of the check that needs no arguments. */
export function checkRoles(rule: AccessRule, user: Principal | undefined, what: string): asserts user is Principal {
  if (!user) throw new MessageException(`Login is required for ${what}.`, { code: FaultCode.authentication });
  if (typeof rule === 'function') return;
  const roles = typeof rule === 'string' ? [rule] : rule;
  if (roles.length && !roles.some((role) => user.authorities.includes(role))) throw denied(what);
}

export function denied(what: string): MessageException {
  return new MessageException(`Access to ${what} is denied.`, { code: FaultCode.authorization });
}

export function checkAccessRule(owner: string, rule: unknown): void {
  const isRole = (role: unknown): boolean => typeof role === 'string' && role !== '';
  if (rule === undefined || typeof rule === 'function' || isRole(rule) || (Array.isArray(rule) && rule.every(isRole)))
    return;
  throw invalidOption(owner, `an access rule is a role, a list of roles or a predicate, not ${JSON.stringify(rule)}.`);
}

export function describeAccess(rule: AccessRule): string {
  if (typeof rule === 'function') return 'a predicate';
  return typeof rule === 'string' ? rule : rule.join(' or ') || 'any user';
}

/** Keeps only what a session should hold. */
export function toPrincipal({ name, authorities, attributes }: Principal): Principal {
  if (typeof name !== 'string' || !Array.isArray(authorities)) {
    throw new TypeError('A user must have a name (a string) and authorities (an array of strings).');
  }
  return { name, authorities: [...(authorities as string[])], ...(attributes && { attributes }) };
}
