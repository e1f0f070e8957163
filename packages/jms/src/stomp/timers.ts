/**
 * Timers fire before sockets are read, so this waits one more turn: a busy process first sees what has arrived.
 * Returns the way to cancel.
 */
export function afterReading(millis: number, action: () => void): () => void {
  let turn: NodeJS.Immediate | undefined;
  const timer = setTimeout(() => (turn = setImmediate(action)), Math.min(millis, 2 ** 31 - 1));
  return () => {
    clearTimeout(timer);
    clearImmediate(turn);
  };
}

/** The heartbeats of one session, in both directions. */
export class Heartbeats {
  /** Whether the broker has agreed to send any. */
  readonly areExpected: boolean;
  #silences = 0;
  #stopListening: (() => void) | undefined;
  readonly #sending: NodeJS.Timeout | undefined;

  /** @param offer The header `heart-beat` of CONNECTED. */
  constructor(
    wishMillis: number,
    offer: string | undefined,
    private readonly session: { beat(): void; isReading(): boolean; lost(): void },
  ) {
    const [incoming, outgoing] = (offer ?? '0,0')
      .split(',')
      .map((text) => (wishMillis && Number(text) > 0 ? Math.min(Math.max(wishMillis, Number(text)), 2 ** 31 - 1) : 0));
    this.areExpected = incoming > 0;
    if (incoming) this.#listen(incoming);
    // Twice as often as promised, since a broker allows a busy client little delay.
    if (outgoing) this.#sending = setInterval(() => session.beat(), outgoing / 2);
  }

  heard(): void {
    this.#silences = 0;
  }

  stop(): void {
    this.#stopListening?.();
    clearInterval(this.#sending);
  }

  /** Counts rounds and not time, so that a pause of this process is not held against the broker. */
  #listen(millis: number): void {
    this.#stopListening = afterReading(millis / 2, () => {
      if (!this.session.isReading()) this.heard();
      if (++this.#silences > 4) this.session.lost();
      else this.#listen(millis);
    });
  }
}
