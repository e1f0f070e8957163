import { type Awaitable, isThenable } from '#context';
import { currentAccount, pace } from '../budget/allowance.js';
import { turns } from '../budget/turns.js';

/** Work that yields the cost of each piece, is given the 0 at which the next starts, and returns the cost of the last. */
export type Pieces = Generator<number, number, 0>;

/** Does long work in pieces, between which the event loop has its turns. What is in one lane keeps its order. */
export class Lanes {
  readonly #unfinished = new Map<string, Promise<unknown>>();

  /** Makes no promise when the lane is empty and the work is short. */
  run<T>(lane: string, work: () => Awaitable<T>): Awaitable<T> {
    const result = this.#unfinished.get(lane)?.then(work) ?? work();
    if (!isThenable(result)) return result;
    const leave = (): void => void (this.#unfinished.get(lane) === last && this.#unfinished.delete(lane));
    const last: Promise<unknown> = Promise.resolve(result).then(leave, leave);
    this.#unfinished.set(lane, last);
    return result;
  }

  runInPieces(lane: string, pieces: Pieces): Awaitable<void> {
    const proceed = (): Awaitable<number> => {
      for (;;) {
        const { done, value: cost } = pieces.next(0);
        if (done) return cost;
        (currentAccount() ?? turns).note(cost);
        // Ahead of all who wait, since they might only lengthen the lane.
        if (turns.isOver) return turns.wait(0).then(proceed);
      }
    };
    const rest = this.run(lane, proceed);
    return isThenable(rest) ? rest.then(pace) : pace(rest as number);
  }
}
