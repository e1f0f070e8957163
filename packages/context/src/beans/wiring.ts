import { advise, type MethodAdvice } from '../advice/around.js';
import type { ApplicationContext } from '../application-context.js';
import { inTurn } from '../awaitable.js';
import { convertLike } from '../properties/convert.js';
import type { Members, Method } from '../reflection.js';
import type { Awaitable, MemberName } from '../types.js';
import type { WiringStep } from './blueprint.js';
import type { Wiring } from './linker.js';

/** An object may be wired again, say by `autowire` and then as a factory's result, but is advised only once. */
const wiredBefore = new WeakSet<object>();

/** Applies the wiring to an object, given the value of each link. Only an async injection method makes it wait. */
export function wire(
  target: object,
  { steps }: Wiring,
  values: readonly unknown[],
  context: ApplicationContext,
): Awaitable<void> {
  if (steps.length === 0) return;
  const isAdvised = wiredBefore.has(target);
  wiredBefore.add(target);
  let next = 0;
  return inTurn(steps, (step) => {
    const own = values.slice(next, (next += step.points.length));
    return step.kind === 'advice' && isAdvised ? undefined : apply(target as Members, step, own, context);
  });
}

function apply(target: Members, step: WiringStep, values: unknown[], context: ApplicationContext): unknown {
  const [value] = values;
  switch (step.kind) {
    case 'method':
      return (target[step.name] as Method)(...values);
    case 'fields':
      Object.assign(target, value);
      return;
    case 'property': {
      const [point] = step.points;
      if (point.kind === 'value') target[step.name] = convertLike(value, target[step.name], point);
      else if (value !== undefined) target[step.name] = value;
      return;
    }
    case 'advice': {
      const bean = value as MethodAdvice | undefined;
      const invoke: MethodAdvice['invoke'] = bean
        ? (call) => bean.invoke(call)
        : (step.use.advice as MethodAdvice['invoke']);
      advise(target, step.name, { invoke, options: step.use.options }, context);
    }
  }
}

export function injectedProperties({ steps }: Wiring): MemberName[] {
  return steps.flatMap((step) => (step.kind === 'property' ? [step.name] : []));
}
