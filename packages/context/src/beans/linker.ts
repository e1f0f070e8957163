import { ApplicationContext } from '../application-context.js';
import type { Context } from '../context.js';
import { convert } from '../properties/convert.js';
import { readGroup } from '../properties/group.js';
import { isObject } from '../reflection.js';
import { createBeanProxy } from '../scopes/proxy.js';
import type { Instance } from '../scopes/scope-instances.js';
import type { Awaitable, Class } from '../types.js';
import { wiringStepsOf, type WiringStep } from './blueprint.js';
import type { BeanDefinition } from './definition.js';
import { constructorPoints, methodPoints, type BeanPoint, type InjectionPoint } from './injection-points.js';
import { select } from './lookup.js';

/** An injection point, resolved in one context. */
export interface Link {
  readonly point: InjectionPoint;
  /** The beans that must be created first. Those behind a proxy are not among them. */
  readonly needs: readonly BeanDefinition[];
  /** Makes the value to inject from the instances of `needs`. */
  supply(beans: readonly unknown[]): unknown;
}

export interface Wiring {
  readonly steps: readonly WiringStep[];
  /** For the points of all steps, in order. */
  readonly links: readonly Link[];
}

/** Everything that creating one bean takes. */
export interface Recipe {
  readonly parameters: readonly Link[];
  /** A factory's result is wired by its class, which is certain only once it has run. */
  readonly wiring?: Wiring;
}

const NO_NEEDS: readonly BeanDefinition[] = [];

export function linkBean(definition: BeanDefinition): Recipe {
  const { source, context } = definition;
  const linkAll = (points: InjectionPoint[]): Link[] => points.map((point) => link(context, point, definition));
  switch (source.kind) {
    case 'value':
      return { parameters: [] };
    case 'function':
      return { parameters: linkAll(source.points) };
    case 'method': {
      const point: InjectionPoint = { kind: 'nothing', where: () => `the @Bean method ${definition.label}` };
      const owner: Link = { point, needs: [source.owner], supply: first };
      return { parameters: [owner, ...linkAll(methodPoints(source.ownerType, source.method))] };
    }
    case 'class':
      return {
        parameters: linkAll(constructorPoints(source.type)),
        wiring: linkWiring(context, source.type, definition),
      };
  }
}

export function linkWiring(context: Context, type: Class, asker: BeanDefinition | undefined): Wiring {
  const steps = wiringStepsOf(type);
  const links: Link[] = [];
  for (const { points } of steps) for (const point of points) links.push(link(context, point, asker));
  return { steps, links };
}

export function linksOf({ parameters, wiring }: Recipe): readonly Link[] {
  return wiring?.links.length ? [...parameters, ...wiring.links] : parameters;
}

function link(context: Context, point: InjectionPoint, asker: BeanDefinition | undefined): Link {
  const { properties } = context;
  switch (point.kind) {
    case 'nothing':
      return constant(point, () => undefined);
    case 'value':
      return constant(point, () => convert(properties.evaluate(point.expression, point.where), point.type, point));
    case 'group':
      return constant(point, () => readGroup(properties, point.prefix, point.schema, point.where));
    case 'bean':
      return point.key === ApplicationContext
        ? { point, needs: [], supply: () => context }
        : linkToBeans(point, select(context, point, asker), asker);
  }
}

/** Evaluates now, so that a mistake stops start-up; and again for each bean if the value can be changed. */
function constant(point: InjectionPoint, evaluate: () => unknown): Link {
  const value = evaluate();
  return { point, needs: NO_NEEDS, supply: isObject(value) ? evaluate : () => value };
}

function linkToBeans(
  point: InjectionPoint & BeanPoint,
  targets: readonly BeanDefinition[],
  asker: BeanDefinition | undefined,
): Link {
  if (!point.all && !point.lazy && targets[0]?.scope === 'singleton') return { point, needs: targets, supply: first };

  const isDirect = ({ scope, source }: BeanDefinition): boolean =>
    source.kind === 'value' ||
    (!point.lazy && (scope === 'singleton' || scope === 'prototype' || scope === asker?.scope));
  if (targets.every(isDirect)) return { point, needs: targets, supply: point.all ? (beans) => [...beans] : first };

  const supply = (beans: readonly unknown[]): unknown => {
    let next = 0;
    const values = targets.map((target) => (isDirect(target) ? beans[next++] : proxyFor(target)));
    return point.all ? values : values[0];
  };
  return { point, needs: targets.filter(isDirect), supply };
}

function proxyFor(target: BeanDefinition): object {
  const obtain = (): Awaitable<Instance> => target.context.factory.obtain(target);
  if (target.scope !== 'prototype') return createBeanProxy(target.type, target.label, obtain);

  // A lazy prototype is still one instance for each injection.
  let instance: Awaitable<Instance> | undefined;
  return createBeanProxy(target.type, target.label, () => {
    if (instance) return instance;
    instance = obtain();
    if (instance instanceof Promise) {
      instance.then(
        (ready) => (instance = ready),
        () => (instance = undefined),
      );
    }
    return instance;
  });
}

function first(beans: readonly unknown[]): unknown {
  return beans[0];
}
