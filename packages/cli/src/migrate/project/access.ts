// The rules of BlazeDS and Spring Security as Flexwire's. What is in doubt lets nobody in.
import type { AccessRule, Destination } from '#legacy-project';
import { type Imports, comment, literal } from '../code.js';
import { where } from './notes.js';

export type Constraint = NonNullable<Destination['security']>;

export interface Rule {
  /** Any one will do, and none means any user. Undefined lets nobody in. */
  readonly roles?: readonly string[];
  /** Why nobody is let in. */
  readonly reason?: string;
}

/** In a list of roles Flexwire reads Spring's keywords, which would let more people in. */
const isRole = (role: string): boolean => role !== '' && !role.startsWith('IS_AUTHENTICATED_');

function anyOf(roles: readonly string[], place: string): Rule {
  const usable = roles.filter(isRole);
  return usable.length ? { roles: usable } : { reason: `The rule at ${place} names no role that a user can have.` };
}

export function ofConstraint(constraint: Constraint | undefined): Rule[] {
  if (!constraint) return [];
  if (constraint.closed) return [{ reason: `The constraint at ${where(constraint)} is not understood.` }];
  return [constraint.roles.length ? anyOf(constraint.roles, where(constraint)) : { roles: [] }];
}

export function ofSpring(rules: readonly AccessRule[]): Rule[] {
  return rules.flatMap((rule): Rule[] => {
    if (rule.allows === 'anyone') return [];
    if (rule.allows === 'authenticated') return [{ roles: [] }];
    if (rule.allows === 'roles') return [anyOf(rule.roles, where(rule))];
    const verdict = rule.allows === 'nobody' ? 'lets nobody in' : 'is not translated';
    return [{ reason: `The rule "${rule.written}" at ${where(rule)} ${verdict}.` }];
  });
}

export function ofDestination({ closed, security }: Destination): Rule[] {
  const reason = 'One of its rules could not be translated: see README.md.';
  return [...(closed ? [{ reason }] : []), ...ofConstraint(security)];
}

/** Undefined if anybody may. What is known stays beside what closes, for the day when that is taken away. */
export function ruleSource(rules: readonly Rule[], imports: Imports): string | undefined {
  const needsRole = rules.some(({ roles }) => roles?.length);
  const sources = rules
    .filter(({ roles }) => !needsRole || roles?.length !== 0)
    .map(({ roles }) => {
      if (!roles) return '() => false';
      return roles.length === 1 ? literal(roles[0]) : `[${roles.map(literal).join(', ')}]`;
    });
  const distinct = [...new Set(sources)];
  return distinct.length > 1 ? `${imports.value('allOf')}(${distinct.join(', ')})` : distinct.at(0);
}

const reasonsOf = (rules: readonly Rule[]): string =>
  comment([...new Set(rules.map(({ reason }) => reason && `Closed. ${reason}`))], '');

/** The entry of an object literal, if there is a rule. */
export function accessEntry(name: string, rules: readonly Rule[], imports: Imports): string[] {
  const source = ruleSource(rules, imports);
  return source ? [`${reasonsOf(rules)}${name}: ${source}`] : [];
}

export function securedDecorator(rules: readonly Rule[], imports: Imports): string {
  const source = ruleSource(rules, imports);
  return source ? `${reasonsOf(rules)}@${imports.value('Secured')}(${source.replace(/^\[(.*)\]$/, '$1')})\n` : '';
}
