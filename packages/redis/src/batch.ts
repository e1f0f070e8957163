interface Waiting<Request, Reply> {
  readonly request: Request;
  readonly resolve: (reply: Reply) => void;
  readonly reject: (error: unknown) => void;
}

/** Redis serves nobody else while a script runs. */
const LARGEST_BATCH = 250;
const HEAVIEST_BATCH_BYTES = 1024 * 1024;

/**
 * Sends the requests of one turn of the event loop together. `send` answers them in order. One that it leaves
 * undefined goes with the next batch.
 */
export function batched<Request, Reply>(
  send: (requests: Request[]) => Promise<(Reply | undefined)[]>,
  bytesOf: (request: Request) => number = () => 0,
): (request: Request) => Promise<Reply> {
  const waiting: Waiting<Request, Reply>[] = [];
  const add = (one: Waiting<Request, Reply>): void => void (waiting.push(one) === 1 && setImmediate(flush));
  const flush = (): void => {
    while (waiting.length) {
      let count = 0;
      for (let bytes = 0; count < Math.min(waiting.length, LARGEST_BATCH) && bytes < HEAVIEST_BATCH_BYTES; count++) {
        bytes += bytesOf(waiting[count].request);
      }
      const batch = waiting.splice(0, count);
      send(batch.map(({ request }) => request)).then(
        (replies) => batch.forEach((one, at) => (replies[at] === undefined ? add(one) : one.resolve(replies[at]))),
        (error: unknown) => batch.forEach(({ reject }) => reject(error)),
      );
    }
  };
  return (request) => new Promise((resolve, reject) => add({ request, resolve, reject }));
}
