import type { AsyncMessage } from 'flexwire/codec';
import { Fault } from './fault.js';

/** A subscription. Messages wait in it until they are read, by `receive` or by `for await`. */
export interface Consumer extends AsyncIterable<AsyncMessage> {
  readonly id: string;
  /**
   * The next message.
   *
   * @throws {Fault} if none comes in time (5 s), or the subscription has ended.
   */
  receive(timeoutMillis?: number): Promise<AsyncMessage>;
  /** Iteration ends once the messages that had arrived are read. */
  unsubscribe(): Promise<void>;
}

const UNSUBSCRIBED = 'Client.Unsubscribed';

export class Inbox implements Consumer {
  readonly #messages: AsyncMessage[] = [];
  readonly #readers = new Set<() => void>();
  #end: Fault | undefined;

  constructor(
    readonly id: string,
    readonly unsubscribe: () => Promise<void>,
  ) {}

  add(message: AsyncMessage): void {
    this.#messages.push(message);
    for (const wake of this.#readers) wake();
  }

  /** Without a fault, it was ended on purpose. */
  end(fault = new Fault(UNSUBSCRIBED, 'The Consumer has unsubscribed.')): void {
    this.#end ??= fault;
    for (const wake of this.#readers) wake();
  }

  async receive(timeoutMillis = 5000): Promise<AsyncMessage> {
    const deadline = Date.now() + timeoutMillis;
    while (!this.#messages.length) {
      if (this.#end) throw this.#end;
      if (Date.now() >= deadline)
        throw new Fault('Client.Error.RequestTimeout', `No message came in ${timeoutMillis} ms.`);
      await this.#change(deadline);
    }
    return this.#messages.shift()!;
  }

  async *[Symbol.asyncIterator](): AsyncIterator<AsyncMessage> {
    try {
      for (;;) yield await this.receive(Infinity);
    } catch (error) {
      if ((error as Fault).faultCode !== UNSUBSCRIBED) throw error;
    }
  }

  #change(deadline: number): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        this.#readers.delete(wake);
        resolve();
      };
      const timer = deadline === Infinity ? undefined : setTimeout(wake, deadline - Date.now());
      this.#readers.add(wake);
    });
  }
}
