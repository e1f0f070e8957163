// How a remoting destination finds the object to call.
import type { RemotingMessage } from '#codec';
import {
  type ApplicationContext,
  type Awaitable,
  type BeanDescription,
  type Class,
  scopedSupplier,
  andThen,
} from '#context';
import type { Call } from '../calls/call.js';
import { describeReference, lookUp, referenceSupplier } from '../support/bean-reference.js';
import { invalidOption } from '../support/option-checks.js';
import { type Operations, exposedOperations, methodHolder } from './exposure.js';
import { unavailable } from './operation.js';
import type { RemotingDestinationOptions } from './options.js';

export interface Target {
  readonly operations: Operations;
  /** Not called for a message that is refused, so that it creates no scoped bean. */
  instance(): Awaitable<object>;
}

export interface Targets {
  readonly source: string;
  /** The operations that are known before any call, by a prefix that tells their bean from the others. */
  readonly known: ReadonlyMap<string, Operations>;
  select(message: RemotingMessage, call: Call): Awaitable<Target>;
}

export function factoryTargets(
  context: ApplicationContext,
  options: RemotingDestinationOptions,
  requireInclude: boolean,
): Targets {
  const supplier = referenceSupplier(context, options.factory!, `The factory of "${options.id}"`, 'lookup');
  const target = targetByInstance(options, requireInclude);
  return {
    source: describeReference(options.factory),
    known: new Map(),
    select: async (message) => target(await (await supplier()).lookup(message)),
  };
}

export function beanTargets(
  context: ApplicationContext,
  options: RemotingDestinationOptions,
  requireInclude: boolean,
): Targets {
  const { instance, holder } = locate(context, options);
  if (!holder) {
    const target = targetByInstance(options, requireInclude);
    return { source: describeReference(options.bean), known: new Map(), select: () => andThen(instance(), target) };
  }
  const target = { operations: exposedOperations(holder, options, requireInclude), instance };
  return { source: describeReference(holder), known: new Map([['', target.operations]]), select: () => target };
}

function locate(
  context: ApplicationContext,
  { id, bean, scope, attributeId = id }: RemotingDestinationOptions,
): { instance: () => Awaitable<object>; holder: object | undefined } {
  const wanted = scope === 'application' ? 'singleton' : scope;
  const needsClass = (): Error =>
    invalidOption(`Destination "${id}"`, `the scope "${scope}" needs a class as its bean.`);
  if (typeof bean === 'object') {
    if (wanted && wanted !== 'singleton') throw needsClass();
    return { instance: () => bean, holder: methodHolder(bean) };
  }
  const key = bean as string | Class;
  const declared = describedBean(context, key);
  const known = declared?.type ?? (typeof key === 'string' ? undefined : key);
  const type = known === Object ? undefined : known;
  const hasOwnInstance = declared ? wanted !== undefined && wanted !== declared.scope : typeof key !== 'string';
  if (hasOwnInstance && !type) throw needsClass();
  const instance = hasOwnInstance
    ? scopedSupplier(context, type!, wanted ?? 'singleton', `destination:${attributeId}`)
    : lookUp(context, key, `The bean of the destination "${id}"`);
  if (type) return { instance, holder: type.prototype as object };
  return { instance, holder: declared?.scope === 'singleton' ? methodHolder(context.get<object>(key)) : undefined };
}

function describedBean(context: ApplicationContext, key: string | Class): BeanDescription | undefined {
  const beans = context.describeBeans();
  if (typeof key === 'string') return beans.findLast(({ name }) => name === key);
  return beans.findLast(({ type }) => type === key) ?? beans.findLast(({ type }) => type?.prototype instanceof key);
}

/** For objects whose class is known only once they exist. */
function targetByInstance(options: RemotingDestinationOptions, requireInclude: boolean): (object: object) => Target {
  const byHolder = new WeakMap<object, Operations>();
  return (object) => {
    if (typeof object !== 'object' || object === null)
      throw unavailable(`Nothing serves "${options.id}" for this call.`);
    const holder = methodHolder(object);
    if (!byHolder.has(holder)) byHolder.set(holder, exposedOperations(holder, options, requireInclude));
    return { operations: byHolder.get(holder)!, instance: () => object };
  };
}
