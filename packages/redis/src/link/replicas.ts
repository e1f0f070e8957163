import { type Socket, describeError } from '../driver.js';
import type { Patience } from '../patience.js';

/**
 * Finds out whether the replicas have what was written so far. WAIT blocks its connection, so it has one of its own,
 * and all writes that end during one WAIT share the next.
 */
export class Replicas {
  /** Why they did not confirm, until they do again. */
  problem: string | undefined;
  #running: Promise<unknown> = Promise.resolve();
  #next: Promise<boolean> | undefined;

  /** @param write WAIT is about the latest write of its own connection. Replicas get all in order, so any will do. */
  constructor(
    private readonly socket: Socket,
    private readonly wanted: number,
    private readonly patience: Patience,
    private readonly write: () => Promise<unknown>,
  ) {}

  /** Never rejects. */
  confirm(): Promise<boolean> {
    return (this.#next ??= this.#running.then(() => {
      this.#next = undefined;
      return (this.#running = this.#wait());
    }));
  }

  async #wait(): Promise<boolean> {
    const { socket, wanted, patience } = this;
    const millis = Math.ceil(patience.millis / 2);
    // A socket that has gone silent would never confirm again. Closing it ends the link.
    const stopWaiting = patience.wait(() => socket.close());
    try {
      const [, count] = await Promise.all([this.write(), socket.redis.wait(wanted, millis)]);
      this.problem =
        count < wanted
          ? `${count} replicas confirmed a write in ${millis} ms, and waitForReplicas is ${wanted}`
          : undefined;
    } catch (error) {
      this.problem = `the replicas could not be asked (${describeError(error)})`;
    }
    stopWaiting();
    return this.problem === undefined;
  }
}
