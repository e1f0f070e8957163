/** A sliding window: with a limit of n, an event is over it while the n-th admitted one before it is too recent. */
export class RateWindow {
  #admitted: number[] = [];
  #oldest = 0;

  /** How long an event at time `at` would have to wait; 0 when it is within the limit. */
  waitFor(at: number, limit: number, windowMillis: number): number {
    const admitted = this.#admitted;
    while (this.#oldest < admitted.length && admitted[this.#oldest] + windowMillis <= at) this.#oldest++;
    if (this.#oldest > admitted.length / 2) {
      this.#admitted = admitted.slice(this.#oldest);
      this.#oldest = 0;
    }
    const count = this.#admitted.length - this.#oldest;
    return count < limit ? 0 : this.#admitted[this.#admitted.length - Math.ceil(limit)] + windowMillis - at;
  }

  record(at: number): void {
    this.#admitted.push(at);
  }
}
