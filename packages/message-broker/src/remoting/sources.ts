// One destination for several beans, among which the RemoteObject's `source` chooses.
import { quote } from '#codec';
import type { ApplicationContext, Class } from '#context';
import { notOnChannel } from '../destinations/destinations.js';
import { checkAccess } from '../model/access.js';
import { invalidOption } from '../support/option-checks.js';
import { isBrokerMachinery } from '../support/roles.js';
import { namePattern } from '../support/patterns.js';
import { declaredRemotingOptions, remotingAnnotation } from './decorators.js';
import { unavailable } from './operation.js';
import type { RemotingDestinationOptions } from './options.js';
import { type Targets, beanTargets } from './targets.js';

type OwnOptions = Partial<RemotingDestinationOptions>;

export function sourceTargets(
  context: ApplicationContext,
  options: RemotingDestinationOptions,
  requireInclude: boolean,
): Targets {
  const { allow, exclude = [], default: defaultBean, names: nameList = {} } = options.sources!;
  const beans = new Map<string, { targets: Targets; own: OwnOptions }>();
  for (const { name, type } of context.describeBeans()) {
    if (!type || !isServable(type) || !matchesAny(allow, name) || matchesAny(exclude, name)) continue;
    const own: OwnOptions = remotingAnnotation.of(type) ? declaredRemotingOptions(context, name, type) : {};
    beans.set(name, { targets: beanTargets(context, restricted(options, own, name), requireInclude), own });
  }
  const names = new Map(Object.entries(nameList));
  const unreachable = [defaultBean, ...names.values()].find((name) => name !== undefined && !beans.has(name));
  if (unreachable !== undefined || !beans.size) {
    const which = unreachable === undefined ? 'no bean' : `no bean "${unreachable}"`;
    throw invalidOption(`Destination "${options.id}"`, `${which} matches sources.allow and escapes sources.exclude.`);
  }

  const nameOf = (source: string): string => names.get(source) ?? (beans.has(source) ? source : beanNameOf(source));
  return {
    source: `the beans ${[...beans.keys()].join(', ')}`,
    known: new Map([...beans].map(([name, { targets }]) => [`${name}:`, targets.known.get('')!])),
    select(message, call) {
      const name = message.source === null ? defaultBean : nameOf(message.source);
      const bean = name === undefined ? undefined : beans.get(name);
      if (!bean) throw unavailable(`The destination "${options.id}" has no source ${quote(message.source ?? '')}.`);
      const { channels, security } = bean.own;
      if (channels && !channels.includes(call.channel.id)) throw notOnChannel(options.id, call.channel);
      if (security !== undefined) checkAccess(security, call.user, message.body as unknown[], `the source "${name}"`);
      return bean.targets.select(message, call);
    },
  };
}

/** A bean that is also a destination of its own keeps that one's restrictions. */
function restricted(shared: RemotingDestinationOptions, own: OwnOptions, bean: string): RemotingDestinationOptions {
  return {
    ...shared,
    bean,
    scope: own.scope ?? shared.scope,
    attributeId: own.attributeId ?? own.id ?? `${shared.id}:${bean}`,
    includeMethods: own.includeMethods ?? shared.includeMethods,
    excludeMethods: [...(own.excludeMethods ?? []), ...(shared.excludeMethods ?? [])],
    methodSecurity: { ...shared.methodSecurity, ...own.methodSecurity },
    args: { ...shared.args, ...own.args },
  };
}

/** However wide the pattern, it never reaches the broker's own helpers. */
const isServable = (type: Class): boolean => type !== Object && !isBrokerMachinery(type);

const matchesAny = (patterns: readonly string[], name: string): boolean =>
  patterns.some((pattern) => namePattern(pattern).test(name));

/** As in Spring, a name that starts with two capitals keeps them. */
function beanNameOf(source: string): string {
  const className = source.split(/[./]/).at(-1)!;
  return /^[A-Z]{2}/.test(className) ? className : className.charAt(0).toLowerCase() + className.slice(1);
}
