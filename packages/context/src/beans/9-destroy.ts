import { attempt, inTurn, type Awaitable } from '../awaitable.js';
import { FlexwireError } from '../errors.js';
import { callMethod, classOf, toArray, type MemberName, type Members } from '../reflection.js';
import { lifecycleOf } from './4-inspect/members.js';
import type { BeanDefinition } from './definition.js';

const INFERRED = '(inferred)';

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
  const has = (method: MemberName | undefined): method is MemberName =>
    method !== undefined && typeof (target as Members)[method] === 'function';
  const { destroyMethod = INFERRED } = definition.options;
  // Spring turns the inference off with an empty name.
  if (!definition.isFactory || destroyMethod === false || destroyMethod === '') return declared;
  if (destroyMethod === INFERRED) {
    const { asyncDispose, dispose } = Symbol as { asyncDispose?: symbol; dispose?: symbol };
    // Never `destroy`: on an ORM's row, that deletes it.
    return declared.length > 0 ? declared : toArray(['close', asyncDispose, dispose, 'shutdown'].find(has));
  }
  if (has(destroyMethod)) return [...new Set([...declared, destroyMethod])];
  throw new FlexwireError(
    'CTX_INVALID_BEAN',
    `The result of ${definition.label} has no method "${destroyMethod}". Correct its destroyMethod.`,
  );
}
