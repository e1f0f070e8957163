interface Wait {
  readonly until: number;
  readonly expire: () => void;
}

const TICKS_PER_WAIT = 20;

/**
 * Bounds waits by the time for which this node was listening. A timer cannot: after a long computation or a pause it
 * fires before the reply that lies in the socket is read. So a wait lasts a number of ticks, and however long the event
 * loop is held up, that is one tick.
 */
export class Patience {
  /** In the order in which they expire. */
  readonly #waits = new Set<Wait>();
  readonly #ticksPerWait: number;
  #ticks = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(readonly millis: number) {
    this.#ticksPerWait = Math.min(millis, TICKS_PER_WAIT);
  }

  /** Returns the way to stop waiting. */
  wait(expire: () => void): () => void {
    // The tick that is under way is not a whole one.
    const wait = { until: this.#ticks + this.#ticksPerWait + (this.#timer ? 1 : 0), expire };
    this.#waits.add(wait);
    this.#timer ??= setInterval(() => this.#tick(), Math.ceil(this.millis / this.#ticksPerWait)).unref();
    return () => void this.#waits.delete(wait);
  }

  within<T>(reply: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      reply.then(resolve, reject).finally(this.wait(() => reject(new Error(this.silence))));
    });
  }

  get silence(): string {
    return `no answer in ${this.millis} ms`;
  }

  #tick(): void {
    this.#ticks++;
    for (const wait of this.#waits) {
      if (wait.until > this.#ticks) return;
      this.#waits.delete(wait);
      wait.expire();
    }
    clearInterval(this.#timer);
    this.#timer = undefined;
  }
}
