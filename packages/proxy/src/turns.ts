/** Lets a bounded number of requests run at once, in all and for each origin, in the order of their arrival. */
export class Turns {
  #running = 0;
  readonly #byOrigin = new Map<string, number>();
  readonly #waiting = new Set<{ origin: string; start(): void }>();

  constructor(
    private readonly total: number,
    private readonly perOrigin: number,
  ) {}

  async run<T>(origin: string, signal: AbortSignal, work: () => Promise<T>): Promise<T> {
    signal.throwIfAborted();
    if (this.#hasRoom(origin)) this.#count(origin, 1);
    else await this.#wait(origin, signal);
    try {
      return await work();
    } finally {
      this.#count(origin, -1);
      this.#startNext();
    }
  }

  #wait(origin: string, signal: AbortSignal): Promise<void> {
    return new Promise((start, reject) => {
      const waiter = { origin, start };
      this.#waiting.add(waiter);
      signal.addEventListener('abort', () => this.#waiting.delete(waiter) && reject(signal.reason as Error));
    });
  }

  #startNext(): void {
    for (const waiter of this.#waiting) {
      if (!this.#hasRoom(waiter.origin)) continue;
      this.#waiting.delete(waiter);
      this.#count(waiter.origin, 1);
      return waiter.start();
    }
  }

  #hasRoom(origin: string): boolean {
    return this.#running < this.total && (this.#byOrigin.get(origin) ?? 0) < this.perOrigin;
  }

  #count(origin: string, change: number): void {
    const count = (this.#byOrigin.get(origin) ?? 0) + change;
    this.#running += change;
    if (count) this.#byOrigin.set(origin, count);
    else this.#byOrigin.delete(origin);
  }
}
