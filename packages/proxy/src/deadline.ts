export interface Deadline {
  readonly signal: AbortSignal;
  /** Aborts before the time is up. */
  abort(this: void, reason: unknown): void;
  cancel(this: void): void;
}

/** Timers fire before sockets are read, so this waits one more turn: a busy process first sees what has arrived. */
export function deadline(millis: number, reason: () => Error): Deadline {
  const controller = new AbortController();
  let turn: NodeJS.Immediate | undefined;
  const timer = setTimeout(() => (turn = setImmediate(() => controller.abort(reason()))), millis);
  return {
    signal: controller.signal,
    abort: (cause) => controller.abort(cause),
    cancel() {
      clearTimeout(timer);
      clearImmediate(turn);
    },
  };
}
