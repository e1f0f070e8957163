import { type Class, guardMethod, originalMethod } from '#context';
import { type AccessPredicate, type AccessRule, allOf, checkAccess, checkAccessRule } from '../model/access.js';
import { MethodAnnotation, lacksParentheses, prototypeChain } from '../support/annotations.js';
import { type Method, publicMethods } from '../support/public-methods.js';
import { currentUser } from './current-user.js';

const methodRules = new MethodAnnotation<AccessRule>('Secured');
const classRules = new WeakMap<object, AccessRule>();
const guards = new WeakSet<object>();
/** By prototype. Forgotten whenever a rule is declared. */
let resolved = new WeakMap<object, ReadonlyMap<string, AccessRule>>();

/**
 * Requires a logged-in user with any one of the roles, or one whom the predicate accepts, whoever calls the method:
 * a client, a route, another bean or the bean itself. On a class it covers each method that has no rule of its own.
 */
export function Secured(...roles: string[]): ClassDecorator & MethodDecorator;
export function Secured<Args extends readonly unknown[]>(
  predicate: AccessPredicate<Args>,
): ClassDecorator & MethodDecorator;
export function Secured(rule: AccessRule): ClassDecorator & MethodDecorator;
export function Secured(...given: unknown[]): ClassDecorator & MethodDecorator {
  if (isClassSyntax(given[0]) || (given.length === 3 && typeof given[2] === 'object'))
    throw lacksParentheses('Secured');
  const rule = (given.length === 1 ? given[0] : given) as AccessRule;
  // A constant that is undefined must not pass for no rule.
  checkAccessRule('@Secured', rule ?? null);
  const beside = (other: AccessRule | undefined): AccessRule => (other === undefined ? rule : allOf(other, rule));
  return (target: object, method?: string | symbol, descriptor?: PropertyDescriptor): void => {
    resolved = new WeakMap();
    if (method === undefined && descriptor === undefined) {
      const prototype = (target as Class).prototype as object;
      classRules.set(prototype, beside(classRules.get(prototype)));
      return enforceSecured(prototype);
    }
    methodRules.checkTarget(target, method ?? 'the constructor', descriptor);
    methodRules.set(target, method as string, beside(methodRules.own(target, method as string)));
    guard(target, method as string, () => rule, descriptor);
  };
}

const isClassSyntax = (value: unknown): boolean =>
  typeof value === 'function' && /^class\b/.test(Function.prototype.toString.call(value));

/** The rule of each method that has one: that of the nearest method of its name, or else that of the nearest class. */
export function securedMethods(prototype: object): ReadonlyMap<string, AccessRule> {
  let rules = resolved.get(prototype);
  if (rules) return rules;
  const classRule = ruleOfClass(prototype);
  const covered = classRule === undefined ? [] : [...publicMethods(prototype).keys()];
  rules = new Map([...covered.map((name) => [name, classRule!] as const), ...methodRules.all(prototype)]);
  resolved.set(prototype, rules);
  return rules;
}

/** That of the nearest class that has one. */
export function ruleOfClass(prototype: object): AccessRule | undefined {
  return prototypeChain(prototype)
    .map((link) => classRules.get(link))
    .find((rule) => rule !== undefined);
}

export const hasOwnRule = (prototype: object, name: string): boolean => methodRules.all(prototype).has(name);

/** The rules of the overridden methods that this one calls through `super`. They check these themselves. */
export function rulesThroughSuper(prototype: object, name: string): AccessRule[] {
  const rules: AccessRule[] = [];
  // The second form is the compilers' for targets that have no classes.
  const call = new RegExp(`super(\\.prototype)?\\.${name.replace(/\W/g, '\\$&')}\\b|super\\[`);
  for (const link of prototypeChain(prototype).filter((owner) => Object.hasOwn(owner, name))) {
    const rule = methodRules.own(link, name);
    if (rule !== undefined) rules.push(rule);
    const method: unknown = Object.getOwnPropertyDescriptor(link, name)!.value;
    if (typeof method !== 'function' || !call.test(String(originalMethod(method as Method)))) break;
  }
  return rules;
}

/**
 * Makes a guard the outermost layer of every method that has a rule. Those that lack one were added or overridden
 * by a subclass, or wrapped by another decorator, which might answer without calling the method.
 */
export function enforceSecured(prototype: object): void {
  resolved.delete(prototype);
  for (const name of securedMethods(prototype).keys()) {
    const owner = prototypeChain(prototype).find((link) => Object.hasOwn(link, name))!;
    const method: unknown = Object.getOwnPropertyDescriptor(owner, name)!.value;
    if (typeof method !== 'function' || checksItsRule(method)) continue;
    // A subclass may have another rule, so the object that is called decides.
    guard(prototype, name, (self) => {
      const isInstance = Object.prototype.isPrototypeOf.call(prototype, self);
      return securedMethods(isInstance ? (Object.getPrototypeOf(self) as object) : prototype).get(name);
    });
  }
}

export const checksItsRule = (method: object): boolean => guards.has(method);

function guard(
  prototype: object,
  name: string,
  ruleFor: (self: object) => AccessRule | undefined,
  descriptor?: PropertyDescriptor,
): void {
  const what = `the method ${name}`;
  const check = (args: unknown[], self: object): void => {
    const rule = ruleFor(self);
    if (rule !== undefined) checkAccess(rule, currentUser(), args, what);
  };
  guards.add(guardMethod(prototype, name, check, descriptor).value as object);
}
