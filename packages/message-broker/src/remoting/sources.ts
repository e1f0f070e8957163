// One destination for several beans, among which the RemoteObject's `source` chooses.
import { quote } from '#codec';
import type { Class } from '#context';
import { invalidOption } from '../support/option-checks.js';
import { isBrokerMachinery } from '../support/roles.js';
import { namePattern } from '../support/patterns.js';
import { publicMethods } from '../support/public-methods.js';
import { remotingAnnotation } from './decorators.js';
import type { RemotingSetup } from './exposure.js';
import { unavailable } from './operation.js';
import type { RemotingDestinationOptions } from './options.js';
import { type Targets, beanTargets } from './targets.js';

export function sourceTargets(setup: RemotingSetup, options: RemotingDestinationOptions): Targets {
  const { context, brokerId } = setup;
  const { allow, exclude = [], default: defaultBean, names: nameList = {} } = options.sources!;
  const beans = new Map<string, Targets>();
  for (const { name, type } of context.describeBeans()) {
    if (!type || !isServable(type) || !matchesAny(allow, name) || matchesAny(exclude, name)) continue;
    const own = remotingAnnotation.of(type.prototype as object);
    if ((own?.broker ?? brokerId) !== brokerId) continue;
    // A bean that is a destination of its own has the same instances here.
    const attributeId = own
      ? (own.attributeId ?? context.resolvePlaceholders(own.id ?? name))
      : `${options.id}:${name}`;
    beans.set(name, beanTargets(setup, { ...options, bean: name, scope: own?.scope ?? options.scope, attributeId }));
  }
  const names = new Map(Object.entries(nameList));
  const unreachable = [defaultBean, ...names.values()].find((name) => name !== undefined && !beans.has(name));
  if (unreachable !== undefined || !beans.size) {
    const which = unreachable === undefined ? 'no bean' : `no bean "${unreachable}"`;
    const problem = `${which} of the broker "${brokerId}" matches sources.allow and escapes sources.exclude.`;
    throw invalidOption(`Destination "${options.id}"`, problem);
  }
  warnOfIdleNames(setup, options, beans);

  const nameOf = (source: string): string => names.get(source) ?? (beans.has(source) ? source : beanNameOf(source));
  return {
    source: `the beans ${[...beans.keys()].join(', ')}`,
    known: () => [...beans].map(([name, bean]) => [`${name}:`, bean.known()[0][1]]),
    select(message) {
      const name = message.source === null ? defaultBean : nameOf(message.source);
      const bean = name === undefined ? undefined : beans.get(name);
      if (!bean) throw unavailable(`The destination "${options.id}" has no source ${quote(message.source ?? '')}.`);
      return bean.select(message);
    },
  };
}

/** A name need not fit every bean, but one that fits none is a typo, and may leave open what it was to close. */
function warnOfIdleNames(
  { context, warn }: RemotingSetup,
  { id, sources, includeMethods, excludeMethods, methodSecurity, args }: RemotingDestinationOptions,
  beans: ReadonlyMap<string, Targets>,
): void {
  const check = (option: string, names: readonly string[] | undefined, fits: (name: string) => boolean): void => {
    for (const name of names ?? []) {
      if (!fits(name)) warn(`Destination "${id}": "${name}" in ${option} matches nothing. Correct or remove it.`);
    }
  };
  const everyBean = context.describeBeans().map(({ name }) => name);
  const among = (names: string[]) => (pattern: string) => names.some((name) => matchesAny([pattern], name));
  const holders = [...beans.values()].map(({ only }) => only!.holder);
  const isMethod = (name: string): boolean => holders.some((holder) => name in holder);
  check('sources.allow', sources!.allow, among([...beans.keys()]));
  check('sources.exclude', sources!.exclude, among(everyBean));
  check('includeMethods', includeMethods, isMethod);
  check('excludeMethods', excludeMethods, isMethod);
  check('args', Object.keys(args ?? {}), isMethod);
  const methods = holders.flatMap((holder) => [...publicMethods(holder).keys()]);
  check('methodSecurity', Object.keys(methodSecurity ?? {}), among(methods));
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
