import type { ReceivedFrame, Session } from '../stomp/session.js';

const SUDDEN_MILLIS = 2000;
const SUDDEN_ENDS = 3;

/**
 * ActiveMQ closes the connection when it cannot turn a message into XML, as with an ObjectMessage of a class that it
 * lacks, and offers the same message to the next. Without a transformation the message does arrive, with no body.
 */
export class PoisonWatch {
  /** What the broker did manage to write in the sessions that ended suddenly. */
  readonly #innocent = new Set<string>();
  #suddenEnds = 0;
  #isWatching = true;

  get isSuspected(): boolean {
    return this.#suddenEnds >= SUDDEN_ENDS;
  }

  /** Call it when the broker has accepted the subscription. */
  watch(session: Session): void {
    this.#isWatching = true;
    const timer = setTimeout(() => {
      this.#isWatching = false;
      this.#forget();
    }, SUDDEN_MILLIS).unref();
    void session.ended.then(() => {
      clearTimeout(timer);
      if (session.wasClosedByUs) this.#forget();
      else if (this.#isWatching) this.#suddenEnds++;
      this.#isWatching = true;
    });
  }

  saw({ headers }: ReceivedFrame): void {
    if (this.#isWatching) this.#innocent.add(headers['message-id']);
  }

  /** Looks at the first message that never got through. Acknowledges nothing. */
  async find(
    subscribe: (receive: (frame: ReceivedFrame) => void) => Promise<void>,
  ): Promise<ReceivedFrame | undefined> {
    let timer: NodeJS.Timeout | undefined;
    const suspect = await new Promise<ReceivedFrame | void>((resolve, reject) => {
      timer = setTimeout(resolve, SUDDEN_MILLIS);
      subscribe((frame) => this.#innocent.has(frame.headers['message-id']) || resolve(frame)).catch(reject);
    }).finally(() => {
      clearTimeout(timer);
      this.#forget();
    });
    return suspect && !suspect.body.length && !('content-length' in suspect.headers) ? suspect : undefined;
  }

  #forget(): void {
    this.#suddenEnds = 0;
    this.#innocent.clear();
  }
}
