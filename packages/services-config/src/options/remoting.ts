// A remoting destination of the XML, joined with the bean that serves it.
import type { AccessRule, Class, RemotingDestinationOptions, ServiceAdapter } from 'flexwire';
import type { DestinationConfig, RemotingConfig } from '../model.js';
import { defined } from '../support.js';
import { accessOf, both, destinationAccess, sameName } from './access.js';
import type { Conversion } from './conversion.js';

type Options = RemotingDestinationOptions;
type Restrictions = Pick<Options, 'security' | 'includeMethods' | 'excludeMethods' | 'methodSecurity'>;

/**
 * @param own What a decorator or an option says about the same id.
 * @returns Undefined if nothing is there to serve it.
 */
export function remotingOptions(
  conversion: Conversion,
  destination: DestinationConfig,
  own: Options | undefined,
): Options | undefined {
  const xml = destination.remoting!;
  const hasTarget = own && (own.bean ?? own.factory ?? own.sources) !== undefined;
  const target = hasTarget ? own : targetOf(conversion, destination);
  if (!target) return undefined;
  const description = conversion.beans.describe(target.bean);
  const ofXml = restrictionsOf(conversion, destination, holderOf(target.bean, description?.type));
  return defined({
    id: destination.id,
    channels: conversion.channels.serving(destination.channels),
    attributeId: xml.attributeId,
    adapter: own?.adapter ?? conversion.javaClass<ServiceAdapter>(destination.adapter, 'adapter'),
    ...defined({ ...target, ...own }),
    scope: own?.scope ?? scopeOf(conversion, destination, target),
    ...(own ? tightened(ofXml, own) : ofXml),
  });
}

function targetOf(conversion: Conversion, destination: DestinationConfig): Partial<Options> | undefined {
  const { source, factory } = destination.remoting!;
  const { factories = {} } = conversion.options;
  if (factory && Object.hasOwn(factories, factory)) return { factory: factories[factory](destination) };
  const found = conversion.beans.find(source);
  return found && { bean: found.reference };
}

function scopeOf(conversion: Conversion, destination: DestinationConfig, target: Partial<Options>): Options['scope'] {
  const { scope, factory } = destination.remoting!;
  if (target.factory) return undefined;
  if (scope || factory || !target.bean) return scope;
  const description = conversion.beans.describe(target.bean);
  if (!description && typeof target.bean === 'function') return 'request';
  if (description && description.scope !== 'singleton') return undefined;
  conversion.warn(
    destination,
    `BlazeDS made an instance for each call to "${destination.id}", but here one bean serves every user. ` +
      'Give the destination the scope request or application to say which it needs.',
  );
  return undefined;
}

/** Where the methods are, if that is known before a call. */
function holderOf(bean: Options['bean'], type: Class | undefined): object | undefined {
  if (type && type !== Object) return type.prototype as object;
  if (typeof bean === 'function') return bean.prototype as object;
  return typeof bean === 'object' ? bean : undefined;
}

/** The Java class had methods that its port lacks, and BlazeDS found them whatever their case. */
function restrictionsOf(conversion: Conversion, destination: DestinationConfig, holder?: object): Restrictions {
  const { includeMethods, excludeMethods }: RemotingConfig = destination.remoting!;
  const methods = holder && methodNames(holder);
  const spellings = (name: string): string[] => methods?.filter((method) => sameName(method, name)) ?? [name];
  const methodSecurity = new Map<string, AccessRule>();
  const included = includeMethods?.flatMap(({ name, security }) => {
    const found = methods?.includes(name) ? [name] : spellings(name);
    if (!found.length) conversion.warn(destination, `The bean of "${destination.id}" has no method "${name}" yet.`);
    for (const method of security ? found : []) {
      methodSecurity.set(method, both(methodSecurity.get(method), accessOf(security))!);
    }
    return found;
  });
  return {
    security: destinationAccess(destination),
    includeMethods: included,
    excludeMethods: excludeMethods?.flatMap(spellings),
    methodSecurity: Object.fromEntries(methodSecurity),
  };
}

function methodNames(holder: object | null): string[] {
  if (!holder || !Object.getPrototypeOf(holder)) return [];
  const own = Object.entries(Object.getOwnPropertyDescriptors(holder))
    .filter(([name, { value }]) => name !== 'constructor' && typeof value === 'function')
    .map(([name]) => name);
  return [...new Set([...own, ...methodNames(Object.getPrototypeOf(holder) as object | null)])];
}

/** What both allow. */
function tightened(a: Restrictions, b: Restrictions): Restrictions {
  const rules = new Map(Object.entries(a.methodSecurity ?? {}));
  for (const [name, rule] of Object.entries(b.methodSecurity ?? {})) rules.set(name, both(rules.get(name), rule)!);
  return {
    security: both(a.security, b.security),
    includeMethods: a.includeMethods?.filter((name) => b.includeMethods?.includes(name) ?? true) ?? b.includeMethods,
    excludeMethods: [...(a.excludeMethods ?? []), ...(b.excludeMethods ?? [])],
    methodSecurity: Object.fromEntries(rules),
  };
}
