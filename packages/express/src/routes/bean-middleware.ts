import {
  asContext,
  beanSupplier,
  existingSingleton,
  FlexwireError,
  runInFrame,
  type ApplicationContext,
  type BeanKey,
} from '#context';
import { frameFinder, type RouteMiddleware } from './context-middleware.js';

type MethodName<T> = unknown extends T
  ? string
  : { [Name in keyof T]: T[Name] extends (...args: never[]) => unknown ? Name : never }[keyof T] & string;

/**
 * Turns a bean's method into middleware or a route handler. The method receives `(request, response, next)`, and
 * what it throws or rejects with goes to `next`. The bean is looked up for each request, so it may have any scope.
 *
 * @param method Defaults to `handle`.
 * @throws {FlexwireError} at once if there is no such bean, or if it is a singleton without that method.
 * @example
 * router.get('/products', beanMiddleware(web, ProductController, 'list'));
 */
export function beanMiddleware<T = unknown>(
  context: ApplicationContext,
  key: BeanKey<T>,
  method?: MethodName<T>,
): RouteMiddleware {
  const name: string = method ?? 'handle';
  const supply = beanSupplier(asContext(context, 'The first argument of beanMiddleware()'), key);
  const frameOf = frameFinder(context);

  const handlerOf = (bean: object): ((...args: Parameters<RouteMiddleware>) => unknown) => {
    // A bean may itself be middleware, such as the result of cors() or Router().
    const handler: unknown =
      method === undefined && typeof bean === 'function' ? bean : Reflect.get(Object(bean), name);
    // Not `handler.bind`: on an Express router that is the HTTP verb.
    if (typeof handler === 'function') return (...args) => Reflect.apply(handler, bean, args);
    throw new FlexwireError(
      'CTX_INVALID_BEAN',
      `The bean ${typeof key === 'function' ? key.name : String(key)} has no method "${name}" to use as middleware. ` +
        'Name its method as the third argument of beanMiddleware().',
    );
  };
  const singleton = existingSingleton(context, key);
  if (singleton) handlerOf(singleton);

  return (request, response, next) =>
    void runInFrame(frameOf(request, response), async () => {
      try {
        const bean = supply();
        await handlerOf(bean instanceof Promise ? await bean : bean)(request, response, next);
      } catch (error) {
        // Express would take a falsy value for success, and go on to the handler that this one guards.
        next(error || new Error(`The middleware bean threw ${String(error)}`));
      }
    });
}
