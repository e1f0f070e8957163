import { attempt, inTurn, type Awaitable } from '../awaitable.js';
import { FlexwireError } from '../errors.js';
import { callMethod, classOf, type MemberName, type Members } from '../reflection.js';
import { lifecycleOf } from './4-inspect.js';
import type { BeanDefinition } from './definition.js';

/** What destroys the object, if anything does. A method that fails is logged, and the rest still run. */
export function destroyerOf(definition: BeanDefinition, target: object): (() => Awaitable<void>) | undefined {
  const methods = destroyMethods(definition, target);
  if (methods.length === 0) return undefined;
  const { logger, name: context } = definition.context;
  const report = (err: unknown): void =>
    logger.error({ err, bean: definition.name, context }, 'Destroying a bean failed');
  return () => inTurn(methods, (method) => attempt(() => callMethod(target, method), report));
}

function destroyMethods(definition: BeanDefinition, target: object): readonly MemberName[] {
  const type = classOf(target);
  const declared = type ? lifecycleOf(type).preDestroy : [];
  const has = (method: string): boolean => typeof (target as Members)[method] === 'function';
  const { destroyMethod } = definition.options;
  if (!definition.isFactory || destroyMethod === false) return declared;
  if (destroyMethod === undefined) return declared.length === 0 && has('close') ? ['close'] : declared;
  if (has(destroyMethod)) return [...new Set([...declared, destroyMethod])];
  throw new FlexwireError(
    'CTX_INVALID_BEAN',
    `The result of ${definition.label} has no method "${destroyMethod}". Correct its destroyMethod.`,
  );
}
