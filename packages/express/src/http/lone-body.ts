// Bodies that are read with no broker at hand, and so within a budget of their own.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { type Budget, MessageException, RequestAccount } from '#broker';
import { type Awaitable, andThen, attempt } from '#context';
import { HttpError, readBody } from './body.js';
import { closeWithConnection } from './pipelining.js';

/** Reads and decodes a body, whose values count until the response has closed. `done` is called once. */
export function decodeLoneBody<T>(
  request: IncomingMessage,
  response: ServerResponse,
  budget: Budget,
  decode: (bytes: Buffer, account: RequestAccount) => Awaitable<{ value: T }>,
  done: (outcome: { value: T } | { error: unknown }) => void,
): void {
  const account = new RequestAccount(budget);
  closeWithConnection(request, response);
  readBody(request, budget.limits, account, (refusal, bytes) => {
    const outcome = attempt<Parameters<typeof done>[0]>(
      () => {
        if (refusal) throw refusal;
        return account.decode(bytes.length, () => decode(bytes, account));
      },
      (error) => ({ error: error instanceof MessageException ? new HttpError(503, error.message) : error }),
    );
    void andThen(outcome, (settled) => {
      if (response.closed || response.destroyed || 'error' in settled) account.close();
      else response.once('close', () => account.close());
      done(settled);
    });
  });
}
