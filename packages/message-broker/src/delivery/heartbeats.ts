import type { PushStream } from './push-stream.js';

/** Beats are spread over this many ticks, so that thousands of streams do not hold up a call. */
const SLOTS = 25;

/** One timer for the heartbeats of all the streams on a channel. It runs only while there are some. */
export class Heartbeats {
  readonly #slots = Array.from({ length: SLOTS }, () => new Set<PushStream>());
  #timer: NodeJS.Timeout | undefined;
  #count = 0;
  #added = 0;
  #tick = 0;

  constructor(private readonly intervalMillis: number) {}

  get count(): number {
    return this.#count;
  }

  add(stream: PushStream): void {
    this.#slots[this.#added++ % SLOTS].add(stream);
    this.#count++;
    if (this.intervalMillis > 0 && this.intervalMillis < Infinity)
      this.#timer ??= setInterval(() => this.#beat(), this.intervalMillis / SLOTS).unref();
  }

  remove(stream: PushStream): void {
    if (!this.#slots.some((slot) => slot.delete(stream)) || --this.#count > 0) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  #beat(): void {
    for (const { blocked, sink } of this.#slots[this.#tick++ % SLOTS]) if (!blocked) sink.heartbeat();
  }
}
