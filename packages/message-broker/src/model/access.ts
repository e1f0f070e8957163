import { types } from 'node:util';
import { invalidOption, show } from '../support/option-checks.js';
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

/** Spring Security's keywords, which stand where a role does. No login here is a remembered one. */
const ANYBODY = 'IS_AUTHENTICATED_ANONYMOUSLY';
const ANY_USER = ['IS_AUTHENTICATED_FULLY', 'IS_AUTHENTICATED_REMEMBERED'];

const conjunctions = new WeakMap<object, readonly AccessRule[]>();

/** A rule that passes only if each of these does. Unlike a predicate, `describe()` can show what it asks for. */
export function allOf(...rules: AccessRule[]): AccessRule {
  for (const rule of rules.length ? rules : [undefined]) checkAccessRule('allOf', rule ?? null);
  const parts = rulesOf(...rules);
  if (parts.length < 2) return parts[0] ?? ANYBODY;
  const all = (user: Principal, args: readonly unknown[]): boolean =>
    parts.every((rule) => (typeof rule === 'function' ? rule(user, args as never) === true : hasRole(rule, user)));
  conjunctions.set(all, parts);
  return all;
}

/** The distinct rules that must pass, without those that let everybody through. */
export function rulesOf(...given: (AccessRule | undefined)[]): AccessRule[] {
  const rules = given.flatMap((rule): readonly AccessRule[] => {
    if (rule === undefined) return [];
    if (typeof rule === 'function') return conjunctions.get(rule) ?? [rule];
    return rolesOf(rule).includes(ANYBODY) ? [] : [rule];
  });
  return rules.filter((rule, index) => rules.findIndex((other) => isSameRule(rule, other)) === index);
}

export const isSameRule = (a: AccessRule, b: AccessRule): boolean =>
  a === b || (typeof a !== 'function' && typeof b !== 'function' && rolesOf(a).join('\n') === rolesOf(b).join('\n'));

const rolesOf = (rule: string | readonly string[]): readonly string[] => (typeof rule === 'string' ? [rule] : rule);

const takesAnyUser = (roles: readonly string[]): boolean =>
  !roles.length || roles.some((role) => ANY_USER.includes(role));

function hasRole(rule: string | readonly string[], user: Principal): boolean {
  const roles = rolesOf(rule);
  return roles.some((role) => user.authorities.includes(role)) || takesAnyUser(roles);
}

/** @param what Names the thing that is protected, in the fault. */
export function checkAccess(
  rule: AccessRule,
  user: Principal | undefined,
  args: readonly unknown[],
  what: string,
): void {
  checkRoles(rule, user, what);
  if (typeof rule !== 'function') return;
  const parts = conjunctions.get(rule);
  if (parts) return parts.forEach((part) => checkAccess(part, user, args, what));
  const verdict: unknown = rule(user!, args as never);
  if (verdict instanceof Promise) {
    verdict.catch(() => {});
    throw new TypeError(`The access predicate of ${what} returned a promise. It must decide at once.`);
  }
  if (verdict !== true) throw denied(what);
}

/** The part of the check that needs no arguments. */
export function checkRoles(rule: AccessRule, user: Principal | undefined, what: string): void {
  if (typeof rule !== 'function' && rolesOf(rule).includes(ANYBODY)) return;
  if (!user) throw new MessageException(`Login is required for ${what}.`, { code: FaultCode.authentication });
  if (typeof rule !== 'function' && !hasRole(rule, user)) throw denied(what);
}

export function denied(what: string): MessageException {
  return new MessageException(`Access to ${what} is denied.`, { code: FaultCode.authorization });
}

export function checkAccessRule(owner: string, rule: unknown): void {
  const isRole = (role: unknown): boolean => typeof role === 'string' && role !== '';
  if (rule === undefined || typeof rule === 'function' || isRole(rule) || (Array.isArray(rule) && rule.every(isRole)))
    return;
  throw invalidOption(owner, `an access rule is a role, a list of roles or a predicate, not ${show(rule)}.`);
}

export function describeAccess(rule: AccessRule): string {
  if (typeof rule === 'function') return 'a predicate';
  return takesAnyUser(rolesOf(rule)) ? 'any user' : rolesOf(rule).join(' or ');
}

const DOUBTFUL_ROLES: readonly [RegExp, string][] = [
  [
    /^!?\s*\w+(\.\w+)*\s*\(.*\)|^(permitAll|denyAll|authenticated)$|#\w.*==|==.*#\w|^@\w+\./s,
    `Spring's expressions are not evaluated. Give roles, allOf() for "and", ${ANYBODY} for permitAll, or a predicate`,
  ],
  [/^\s*IS_(AUTH|ANON)|^ROLE_ANONYMOUS$/i, `The keywords are ${[ANYBODY, ...ANY_USER].join(', ')}`],
  // A directory's name for a group has commas too, and "=".
  [/^[^=]*,[^=]*$/, 'Give each role as a string of its own'],
  [/\$\{/, 'Placeholders are not resolved in a rule. Use context.resolvePlaceholders()'],
  [/^\s|\s$/, 'Remove the space around it'],
];

/** Why the rule is unlikely to do what its author meant. Such a rule refuses everybody, so a warning is enough. */
export function doubtAbout(rule: AccessRule): string | undefined {
  if (typeof rule === 'function') {
    return types.isAsyncFunction(rule) ? 'the predicate is async, but must decide at once.' : undefined;
  }
  for (const role of rolesOf(rule).filter((name) => !ANY_USER.includes(name))) {
    const remedy = DOUBTFUL_ROLES.find(([pattern]) => pattern.test(role))?.[1];
    if (remedy) return `${show(role)} is taken for the name of one role. ${remedy}.`;
  }
  return undefined;
}

/** Keeps only what a session should hold. */
export function toPrincipal({ name, authorities, attributes }: Principal): Principal {
  if (typeof name !== 'string' || !Array.isArray(authorities)) {
    throw new TypeError('A user must have a name (a string) and authorities (an array of strings).');
  }
  return { name, authorities: [...(authorities as string[])], ...(attributes && { attributes }) };
}
