interface Waiting<Request, Reply> {
  readonly request: Request;
  readonly resolve: (reply: Reply) => void;
  readonly reject: (error: unknown) => void;
}

/** Redis serves nobody else while a script runs. */
const LARGEST_BATCH = 250;

/** Sends the requests of one turn of the event loop together. `send` answers them in order. */
export function batched<Request, Reply>(
  send: (requests: Request[]) => Promise<Reply[]>,
): (request: Request) => Promise<Reply> {
  const waiting: Waiting<Request, Reply>[] = [];
  const flush = (): void => {
    while (waiting.length) {
      const batch = waiting.splice(0, LARGEST_BATCH);
      send(batch.map(({ request }) => request)).then(
        (replies) => batch.forEach(({ resolve }, index) => resolve(replies[index])),
        (error: unknown) => batch.forEach(({ reject }) => reject(error)),
      );
    }
  };
  return (request) =>
    new Promise((resolve, reject) => {
      if (waiting.push({ request, resolve, reject }) === 1) setImmediate(flush);
    });
}
