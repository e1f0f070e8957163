import { type ApplicationContext, type Awaitable, type Class, FlexwireError, beanSupplier, andThen } from '#context';

/** A bean by its name or class, or a ready object. */
export type BeanReference<T extends object> = string | Class<T> | T;

/** @param method What the object must have in order to play its role. */
export function referenceSupplier<T extends object>(
  context: ApplicationContext,
  reference: BeanReference<T>,
  role: string,
  method?: keyof T & string,
): () => Awaitable<T> {
  const isBean = typeof reference === 'string' || typeof reference === 'function';
  const supplier = isBean ? lookUp(context, reference as string | Class<T>, role) : (): T => reference;
  return () =>
    andThen(supplier() as Awaitable<T>, (bean) => {
      if (bean && (method === undefined || typeof bean[method] === 'function')) return bean;
      throw missingMethod(`${role}, ${describeReference(reference)},`, [method ?? 'of any kind']);
    });
}

export function lookUp(
  context: ApplicationContext,
  key: string | Class<object>,
  role: string,
): () => Awaitable<object> {
  try {
    return beanSupplier(context, key);
  } catch (cause) {
    throw new FlexwireError(
      'BROKER_UNKNOWN_BEAN',
      `${role} is ${describeReference(key)}, which the context "${context.name}" cannot supply. ${(cause as Error).message}`,
      { cause },
    );
  }
}

export function missingMethod(owner: string, methods: readonly string[]): FlexwireError {
  return new FlexwireError('BROKER_MISSING_METHOD', `${owner} has no method ${methods.join(' or ')}. Add one.`);
}

export function describeReference(reference: unknown): string {
  if (typeof reference === 'string') return `"${reference}"`;
  if (typeof reference === 'function') return reference.name;
  return reference == null ? String(reference) : (reference.constructor?.name ?? 'Object');
}
