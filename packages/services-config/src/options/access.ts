// Constraints as the broker's access rules.
import { type AccessRule, CommandMessage, type MessageBrokerOptions, RemotingMessage, allOf } from 'flexwire';
import type { ConstraintConfig, DestinationConfig } from '../model.js';

export type SecurityRule = NonNullable<NonNullable<MessageBrokerOptions['security']>['rules']>[number];

const NOBODY: AccessRule = () => false;

export function accessOf(constraint: ConstraintConfig | undefined): AccessRule | undefined {
  return constraint?.closed ? NOBODY : constraint?.roles;
}

export function destinationAccess({ closed, security }: DestinationConfig): AccessRule | undefined {
  return closed ? NOBODY : accessOf(security);
}

/** A rule that passes only if both do. */
export function both(a: AccessRule | undefined, b: AccessRule | undefined): AccessRule | undefined {
  return a === undefined || b === undefined ? (a ?? b) : allOf(a, b);
}

export function constraintsOf({ security, remoting, messaging }: DestinationConfig): ConstraintConfig[] {
  const ofMethods = remoting?.includeMethods?.map((method) => method.security) ?? [];
  return [security, messaging?.sendSecurity, messaging?.subscribeSecurity, ...ofMethods].filter((it) => !!it);
}

/**
 * The restrictions of a destination that is left out, for whoever comes to serve its id: the old server, or code that
 * adds a destination later.
 *
 * @param channels The ids of the channels that serve it, or undefined for all.
 */
export function guardRules(
  destination: DestinationConfig,
  channels: readonly string[] | undefined,
  checksRoles: boolean,
): SecurityRule[] {
  const { id, closed, security, remoting, messaging } = destination;
  const rules: SecurityRule[] = [];
  const add = (access: AccessRule | undefined, applies: NonNullable<SecurityRule['when']>): void => {
    if (access) {
      // The pattern ignores case, and tells `describe()` which destination is meant.
      rules.push({
        destination: id,
        when: (message, via) => message.destination === id && applies(message, via),
        access,
      });
    }
  };
  const access = (constraint: ConstraintConfig | undefined): AccessRule | undefined =>
    constraint && !constraint.closed && !checksRoles ? [] : accessOf(constraint);
  // BlazeDS finds a method whatever its case, so neither may a list be escaped that way.
  const calls = (message: object, names: readonly string[] = []): boolean =>
    message instanceof RemotingMessage && names.some((name) => sameName(name, message.operation));
  const included = remoting?.includeMethods?.map(({ name }) => name);

  add(closed ? NOBODY : access(security), () => true);
  if (channels) add(NOBODY, (_, via) => !channels.includes(via));
  if (included) add(NOBODY, (message) => message instanceof RemotingMessage && !calls(message, included));
  if (remoting?.excludeMethods) add(NOBODY, (message) => calls(message, remoting.excludeMethods));
  for (const method of remoting?.includeMethods ?? []) {
    add(access(method.security), (message) => calls(message, [method.name]));
  }
  add(access(messaging?.sendSecurity), (message) => !(message instanceof CommandMessage));
  add(
    access(messaging?.subscribeSecurity),
    (message) => message instanceof CommandMessage && message.operation !== CommandMessage.UNSUBSCRIBE,
  );
  return rules;
}

/** Upper case first, so that "ſ" and "ı" count as "s" and "i", as they do for Java. */
const folded = (name: string): string => name.toUpperCase().toLowerCase().replaceAll('\u0307', '');

export const sameName = (a: string, b: string): boolean => folded(a) === folded(b);
