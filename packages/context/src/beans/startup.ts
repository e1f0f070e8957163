import { ApplicationContext } from '../application-context.js';
import { andThen, inTurn, type Awaitable } from '../awaitable.js';
import type { BeanPostProcessor } from '../decorators/components.js';
import { classOf, isClass } from '../reflection.js';
import { linksOf, plan, prepare, type Plan } from './6-plan.js';
import type { BeanFactory } from './bean-factory.js';
import type { BeanDefinition } from './definition.js';

/**
 * Checks the dependencies of every bean, and creates the singletons.
 *
 * Two kinds go first. Post-processors must exist before the beans that they process. And a factory that declares
 * no class, as every async one does, has to run before anything can depend on its result by class.
 */
export async function createSingletons(factory: BeanFactory): Promise<void> {
  const { registry } = factory;
  const processors = new Set(registry.own.filter((definition) => definition.postProcessor));
  const untyped = new Set(registry.own.filter(({ isFactory, isEager, type }) => isFactory && isEager && !type));

  const create = (definition: BeanDefinition): Awaitable<void> =>
    andThen(definition.factory.obtain(definition), ({ bean, target }) => {
      const type = untyped.delete(definition) && classOf(target ?? bean);
      if (type) registry.learnType(definition, type);
      if (processors.delete(definition) || (type && definition.postProcessor)) {
        factory.postProcessors.add(definition, bean as BeanPostProcessor);
      }
    });

  while (processors.size + untyped.size > 0) {
    const next = chooseNext(processors, untyped);
    const dependencies = prepare([next]).filter((definition) => definition.isEager && definition !== next);
    await inTurn([...dependencies, next], create);
  }
  const inOrder = new Set([...prepare(registry.own), ...registry.own]);
  await inTurn([...inOrder], (definition) => definition.isEager && create(definition));
}

/** Prefers a bean whose dependencies no pending factory could change, then one that can be created at all. */
function chooseNext(processors: Set<BeanDefinition>, untyped: Set<BeanDefinition>): BeanDefinition {
  // What is created ahead of a post-processor escapes it, so the factories that need least go first.
  const size = (definition: BeanDefinition): number => tryPlan(definition)?.size ?? Number.MAX_SAFE_INTEGER;
  const factories = processors.size > 0 ? [...untyped].sort((a, b) => size(a) - size(b)) : untyped;

  let feasible: BeanDefinition | undefined;
  for (const candidates of [processors, factories]) {
    for (const candidate of candidates) {
      const planned = tryPlan(candidate);
      const othersPending = untyped.size > (untyped.has(candidate) ? 1 : 0);
      if (planned && !(othersPending && isProvisional(planned))) return candidate;
      if (planned) feasible ??= candidate;
    }
  }
  return feasible ?? [...untyped, ...processors][0];
}

function tryPlan(definition: BeanDefinition): Plan | undefined {
  try {
    return plan([definition]);
  } catch {
    // It may succeed once another factory has run. If not, `prepare` reports it.
    return undefined;
  }
}

/** Whether the plan asks for a class that it found only in an ancestor, or not at all, or wants all of. */
function isProvisional(planned: Plan): boolean {
  return [...planned].some(([{ factory }, recipe]) =>
    linksOf(recipe).some(
      ({ point }) =>
        point.kind === 'bean' &&
        isClass(point.key) &&
        point.key !== ApplicationContext &&
        (point.all || factory.registry.local(point.key).length === 0),
    ),
  );
}
