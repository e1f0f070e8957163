import { type Awaitable, isThenable } from '#context';

/** Maps the items one after the other, and makes no promise unless a step does. */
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
