// A call to a synchronous bean over the memory store makes no promise at all; these helpers keep it that way.
import type { Awaitable } from '#context';

export function isThenable<T>(value: Awaitable<T>): value is Promise<T> {
  return typeof (value as Promise<T> | null | undefined)?.then === 'function';
}

/** `next(await value)`, without waiting when there is nothing to wait for. */
export function andThen<T, R>(value: Awaitable<T>, next: (value: T) => Awaitable<R>): Awaitable<R> {
  return isThenable(value) ? Promise.resolve(value).then(next) : next(value as T);
}

/** `try { return await work() } catch (error) { return recover(error) }`, likewise. */
export function attempt<T>(work: () => Awaitable<T>, recover: (error: unknown) => Awaitable<T>): Awaitable<T> {
  let result: Awaitable<T>;
  try {
    result = work();
  } catch (error) {
    return recover(error);
  }
  return isThenable(result) ? Promise.resolve(result).then(undefined, recover) : result;
}

/** Maps the items one after the other. */
export function inSequence<T, R>(items: readonly T[], map: (item: T, index: number) => Awaitable<R>): Awaitable<R[]> {
  const results: R[] = [];
  const finish = async (pending: Promise<R>): Promise<R[]> => {
    results.push(await pending);
    while (results.length < items.length) results.push(await map(items[results.length], results.length));
    return results;
  };
  for (const item of items) {
    const result = map(item, results.length);
    if (isThenable(result)) return finish(result);
    results.push(result as R);
  }
  return results;
}
