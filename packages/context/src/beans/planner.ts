import { FlexwireError } from '../errors.js';
import type { BeanDefinition } from './definition.js';
import { linkBean, linksOf, type Recipe } from './linker.js';

/** Recipes that are not adopted yet, each bean after those that it needs. */
export type Plan = Map<BeanDefinition, Recipe>;

interface Visit {
  definition: BeanDefinition;
  recipe: Recipe;
  needs: BeanDefinition[];
  next: number;
}

/**
 * Resolves the dependencies of `roots`, and theirs, without creating anything. It keeps its own stack, since a
 * chain of beans may be deeper than the call stack.
 */
export function plan(roots: Iterable<BeanDefinition>): Plan {
  const planned: Plan = new Map();
  const stack: Visit[] = [];
  const onStack = new Set<BeanDefinition>();

  const enter = (definition: BeanDefinition): void => {
    if (definition.recipe || planned.has(definition)) return;
    if (onStack.has(definition)) throw circular(stack, definition);
    let recipe: Recipe;
    try {
      recipe = linkBean(definition);
    } catch (error) {
      throw error instanceof FlexwireError ? new PathError(error, [...onStack, definition]) : error;
    }
    const needs: BeanDefinition[] = [];
    for (const link of linksOf(recipe)) for (const need of link.needs) needs.push(need);
    stack.push({ definition, recipe, needs, next: 0 });
    onStack.add(definition);
  };

  for (const root of roots) {
    enter(root);
    for (let visit = stack.at(-1); visit; visit = stack.at(-1)) {
      if (visit.next < visit.needs.length) {
        enter(visit.needs[visit.next++]);
      } else {
        stack.pop();
        onStack.delete(visit.definition);
        planned.set(visit.definition, visit.recipe);
      }
    }
  }
  return planned;
}

/** Plans `roots` for good, and returns the beans that this covers, in the order in which to create them. */
export function prepare(roots: Iterable<BeanDefinition>): BeanDefinition[] {
  let planned: Plan;
  try {
    planned = plan(roots);
  } catch (error) {
    throw error instanceof PathError ? error.explain() : error;
  }
  for (const [definition, recipe] of planned) definition.recipe = recipe;
  return [...planned.keys()];
}

/** Carries a failure out of the search. The whole path is worked out only if the failure is reported. */
class PathError extends Error {
  constructor(
    private readonly error: FlexwireError,
    private readonly path: BeanDefinition[],
  ) {
    super(error.message);
  }

  explain(): FlexwireError {
    const path = withDependents(this.path);
    if (path.length > 1) this.error.message += `\nDependency path: ${path.map(({ label }) => label).join(' -> ')}`;
    return new FlexwireError(this.error.code, this.error.message.slice(this.error.code.length + 2));
  }
}

/** Extends a path back to a bean that nothing depends on, whatever the order of declaration. */
function withDependents(path: BeanDefinition[]): BeanDefinition[] {
  const dependents = new Map<BeanDefinition, BeanDefinition>();
  for (const definition of path[0].context.registry.own.toReversed()) {
    try {
      for (const { needs } of linksOf(linkBean(definition))) needs.forEach((need) => dependents.set(need, definition));
    } catch {
      // A second mistake is reported once the first is mended.
    }
  }
  const backwards = new Set(path.toReversed());
  for (let user = dependents.get(path[0]); user && !backwards.has(user); user = dependents.get(user)) {
    backwards.add(user);
  }
  return [...backwards].reverse();
}

function circular(stack: readonly Visit[], repeated: BeanDefinition): FlexwireError {
  const path = [...stack.map(({ definition }) => definition), repeated];
  const steps = stack.slice(path.indexOf(repeated)).map(({ recipe, needs, next }) => {
    const target = needs[next - 1];
    const link = linksOf(recipe).find((each) => each.needs.includes(target))!;
    return `\n  ${link.point.where()} needs ${target.label}`;
  });
  return new FlexwireError(
    'CTX_CIRCULAR_DEPENDENCY',
    `Beans of context "${repeated.context.name}" depend on each other: ${path.map(({ label }) => label).join(' -> ')}` +
      `${steps.join('')}\nMove what they share into another bean, or inject one of them with ` +
      '@Inject(() => SomeClass, { lazy: true }).',
  );
}
