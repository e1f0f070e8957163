import { type Class, guardMethod } from '#context';
import { type AccessPredicate, type AccessRule, checkAccess, checkAccessRule } from '../model/access.js';
import { MethodAnnotation, prototypeChain } from '../support/annotations.js';
import { publicMethods } from '../support/public-methods.js';
import { currentUser } from './current-user.js';

const methodRules = new MethodAnnotation<AccessRule>('Secured');
const classRules = new WeakMap<object, AccessRule>();
/** By prototype, the methods whose rule is checked when they are called on it. */
const guarded = new WeakMap<object, Map<string, AccessRule>>();

/**
 * Requires a logged-in user with any one of the roles, or one whom the predicate accepts, whoever calls the method:
 * a client, a route, another bean or the bean itself. On a class it covers each method that has no rule of its own.
 */
export function Secured(...roles: string[]): ClassDecorator & MethodDecorator;
export function Secured<Args extends readonly unknown[]>(
  predicate: AccessPredicate<Args>,
): ClassDecorator & MethodDecorator;
export function Secured(...given: (string | AccessPredicate)[]): ClassDecorator & MethodDecorator {
  const rule = given.length === 1 ? given[0] : (given as string[]);
  checkAccessRule('@Secured', rule);
  return (target: object, method?: string | symbol, descriptor?: PropertyDescriptor): void => {
    if (method === undefined) {
      classRules.set((target as Class<object>).prototype as object, rule);
      return enforceSecured(target as Class<object>);
    }
    methodRules.checkTarget(target, method, descriptor);
    methodRules.set(target, method as string, rule);
    guard(target, method as string, rule, descriptor);
  };
}

/** The rule of each method that has one, inherited rules included. */
export function securedMethods(type: Class<object>): Map<string, AccessRule> {
  const prototype = type.prototype as object;
  const classRule = prototypeChain(prototype)
    .map((link) => classRules.get(link))
    .find((rule) => rule !== undefined);
  const covered = classRule === undefined ? [] : [...publicMethods(prototype).keys()];
  return new Map([...covered.map((name) => [name, classRule!] as const), ...methodRules.all(prototype)]);
}

/** Guards every method that has a rule. For a subclass without decorators, those are its overrides and additions. */
export function enforceSecured(type: Class<object>): void {
  const prototype = type.prototype as object;
  for (const [name, rule] of securedMethods(type)) {
    const owner = prototypeChain(prototype).find((link) => Object.hasOwn(link, name))!;
    if (guarded.get(owner)?.get(name) !== rule) guard(prototype, name, rule);
  }
}

function guard(prototype: object, name: string, rule: AccessRule, descriptor?: PropertyDescriptor): void {
  const what = `the method ${name}`;
  guardMethod(prototype, name, (args) => checkAccess(rule, currentUser(), args, what), descriptor);
  guarded.set(prototype, (guarded.get(prototype) ?? new Map<string, AccessRule>()).set(name, rule));
}
