// How a remoting destination finds the object to call.
import type { RemotingMessage } from '#codec';
import {
  type ApplicationContext,
  type Awaitable,
  type BeanDescription,
  type Class,
  andThen,
  describeBean,
  scopedSupplier,
} from '#context';
import { describeReference, lookUp, referenceSupplier } from '../support/bean-reference.js';
import { invalidOption } from '../support/option-checks.js';
import { type Exposure, type RemotingSetup, expose, isPrototype, methodHolder } from './exposure.js';
import { unavailable } from './operation.js';
import type { RemotingDestinationOptions } from './options.js';

export interface Target {
  readonly exposure: Exposure;
  /** Not called for a message that is refused, so that it creates no scoped bean. */
  instance(): Awaitable<object>;
  /** The target for an instance that turns out to be of a subclass, which may have rules of its own. */
  narrowedTo?(instance: object): Target | undefined;
}

export interface Targets {
  readonly source: string;
  /** Set if every call goes to one class that is known before any call. */
  readonly only?: Exposure;
  /** The classes that are known so far, each with the prefix that tells its methods from the others'. */
  known(): [prefix: string, exposure: Exposure][];
  select(message: RemotingMessage): Awaitable<Target>;
}

/** A factory may make a class for each call. */
const MAX_DESCRIBED_CLASSES = 50;

export function factoryTargets(setup: RemotingSetup, options: RemotingDestinationOptions): Targets {
  const supplier = referenceSupplier(setup.context, options.factory!, `The factory of "${options.id}"`, 'lookup');
  if (options.scope) setup.warn(`The destination "${options.id}" has a factory, so its scope is ignored. Remove it.`);
  const { target, known } = byInstance(setup, options);
  return {
    source: describeReference(options.factory),
    known,
    select: async (message) => target(await (await supplier()).lookup(message)),
  };
}

export function beanTargets(setup: RemotingSetup, options: RemotingDestinationOptions): Targets {
  const { instance, holder } = locate(setup.context, options);
  const late = byInstance(setup, options);
  if (!holder) {
    return {
      source: describeReference(options.bean),
      known: late.known,
      select: () => andThen(instance(), late.target),
    };
  }
  const exposure = expose(setup, holder, options);
  const narrowedTo = (bean: object): Target | undefined =>
    Object.getPrototypeOf(bean) !== holder && isOf(holder, bean) ? late.target(bean) : undefined;
  const target = { exposure, instance, narrowedTo };
  const known = (): [string, Exposure][] => {
    const actual = late.known();
    return actual.length === 1 ? actual : [['', exposure], ...actual];
  };
  return { source: describeReference(holder), only: exposure, known, select: () => target };
}

const isOf = (prototype: object, value: unknown): value is object =>
  Object.prototype.isPrototypeOf.call(prototype, value as object);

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
  if (type && (hasOwnInstance || declared?.type)) return { instance, holder: type.prototype as object };
  return { instance, holder: declared?.scope === 'singleton' ? methodHolder(context.get<object>(key)) : undefined };
}

function describedBean(
  context: ApplicationContext,
  key: string | Class,
): Pick<BeanDescription, 'type' | 'scope'> | undefined {
  try {
    return describeBean(context, key);
  } catch {
    // Several beans fit. That is reported when one is looked up, which a destination with a scope of its own never does.
    return { type: undefined, scope: 'singleton' };
  }
}

/** For objects whose class is known only once they exist. */
function byInstance(
  setup: RemotingSetup,
  options: RemotingDestinationOptions,
): { target: (object: object) => Target; known: Targets['known'] } {
  const byHolder = new WeakMap<object, Exposure>();
  const seen: Exposure[] = [];
  return {
    known: () => seen.map((exposure) => [seen.length > 1 ? `${exposure.holder.constructor.name}:` : '', exposure]),
    target(object) {
      if (typeof object !== 'object' || object === null)
        throw unavailable(`Nothing serves "${options.id}" for this call.`);
      const holder = methodHolder(object);
      let exposure = byHolder.get(holder);
      if (!exposure) {
        byHolder.set(holder, (exposure = expose(setup, holder, options)));
        if (isPrototype(holder) && seen.length < MAX_DESCRIBED_CLASSES) seen.push(exposure);
      }
      return { exposure, instance: () => object };
    },
  };
}
