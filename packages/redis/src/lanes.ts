/** Lets only so many tasks run at once, and the others in the order in which they came. */
export class Lanes {
  readonly #waiting: (() => void)[] = [];

  constructor(private free: number) {}

  /** Resolves with the way to leave. */
  async enter(): Promise<() => void> {
    if (this.free) this.free--;
    else await new Promise<void>((resolve) => this.#waiting.push(resolve));
    return () => {
      if (this.#waiting.length) this.#waiting.shift()!();
      else this.free++;
    };
  }
}

/** Like `Promise.all` over `map`, with no more than so many under way. After a failure it starts no more. */
export async function mapFew<T, R>(items: readonly T[], atOnce: number, work: (item: T) => Promise<R>): Promise<R[]> {
  const results: R[] = [];
  let next = 0;
  const lane = async (): Promise<void> => {
    try {
      for (let at = next++; at < items.length; at = next++) results[at] = await work(items[at]);
    } finally {
      next = items.length;
    }
  };
  await Promise.all(Array.from({ length: Math.min(atOnce, items.length) }, lane));
  return results;
}
