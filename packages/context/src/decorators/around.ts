import type { MethodAdvice, MethodInvocation } from '../advice/advise.js';
import type { Class, MemberName } from '../reflection.js';
import { decorator, wrongArgument, type AdviceUse } from './metadata.js';

/**
 * Puts advice around a method of a bean, or around every method of a class. It also applies when the bean calls
 * its own method. The topmost decorator is the outermost.
 *
 * @param advice A function, or the class of a bean, which the advised bean then depends on.
 * @example
 * const Transactional = () => Around(TransactionAdvice);
 */
export function Around<Options = undefined>(
  advice: Class<MethodAdvice<Options>> | ((invocation: MethodInvocation<Options>) => unknown),
  options?: Options,
): ClassDecorator & MethodDecorator {
  return decorator('Around', ['class', 'method'], ({ metadata, member, label }) => {
    if (typeof advice !== 'function')
      throw wrongArgument(`Around on ${label}`, advice, 'a function or the class of an advice');
    const uses = (metadata.advice ??= new Map<MemberName | undefined, AdviceUse[]>());
    uses.set(member, [{ advice, options } as AdviceUse, ...(uses.get(member) ?? [])]);
  });
}
