import type { ApplicationContext } from './application-context.js';
import { Context } from './context.js';
import { FlexwireError } from './errors.js';
import { checkContextOptions, type ContextOptions } from './options.js';

/**
 * Creates a context and its singletons, and resolves once every `@PostConstruct` has finished.
 * If the start fails, the beans that had started are destroyed before the promise rejects.
 *
 * @example
 * const root = await createContext({ beans: [ProductRepository, ProductService] });
 * const web = await createContext({ name: 'web', parent: root, beans: [ProductController] });
 */
export async function createContext(options: ContextOptions = {}): Promise<ApplicationContext> {
  checkContextOptions(options);
  const context = new Context(
    options.parent === undefined ? undefined : asContext(options.parent, 'The option "parent"'),
    options,
  );
  await context.start(options);
  return context;
}

/** Checks that a user's argument is a context. `what` starts the error's sentence. */
export function asContext(value: unknown, what = 'The argument'): Context {
  if (value instanceof Context) return value;
  const remedy =
    value instanceof Promise ? 'It is a promise: await createContext().' : 'Pass the result of createContext().';
  throw new FlexwireError('CTX_INVALID_OPTION', `${what} is not an application context. ${remedy}`);
}
