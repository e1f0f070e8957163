import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'flexwire';
import type { Endpoint } from './endpoint.js';
import { Session } from './session.js';

export interface BrokerAddress {
  readonly endpoints: readonly Endpoint[];
  readonly maxReconnectDelayMillis: number;
  /** Told of each session that has logged in. */
  met(session: Session, endpoint: Endpoint, logger: Logger): void;
}

export interface LinkOptions {
  /** Completes "The JMS connection …" in a log entry. */
  readonly purpose: string;
  readonly logger: Logger;
  readonly clientId?: string;
  /** Runs on each new session. If it throws, the session is given up. */
  prepare?(session: Session): Promise<void>;
  /** Whether a failure to connect is in order, and no cause for a warning. */
  isExpected?(problem: Error): boolean;
}

const FIRST_DELAY_MILLIS = 100;
/** A session that lasted this long starts the back-off afresh. */
const STABLE_MILLIS = 5000;
const MAX_REPORTED = 100;

/** Keeps one session open, connecting again with back-off until it is closed. */
export class Link {
  /** Resolves when a session is ready, or when every address has been tried once. */
  readonly attempted: Promise<void>;
  /** Why there is no session. */
  problem: Error | undefined = new Error('it is still connecting');
  #session: Session | undefined;
  #failures = 0;
  readonly #closing = new AbortController();
  readonly #finished: Promise<void>;

  constructor(
    private readonly address: BrokerAddress,
    private readonly options: LinkOptions,
  ) {
    let attempted!: () => void;
    this.attempted = new Promise((resolve) => (attempted = resolve));
    this.#finished = this.#run(attempted).finally(attempted);
  }

  get session(): Session | undefined {
    return !this.problem && this.#session?.isOpen ? this.#session : undefined;
  }

  /** Replaces the session without a long pause. */
  renew(): void {
    this.#failures = 0;
    void this.#session?.close();
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await this.#session?.close();
    await this.#finished;
  }

  async #run(attempted: () => void): Promise<void> {
    const { endpoints, maxReconnectDelayMillis } = this.address;
    const { signal } = this.#closing;
    const reported = new Set<string>();
    while (!signal.aborted) {
      for (const endpoint of endpoints) {
        const startedAt = Date.now();
        const problem = await this.#serve(endpoint, () => {
          if (reported.size) this.#log('info', endpoint, 'is back');
          reported.clear();
          attempted();
        });
        const wasOpen = !this.problem;
        this.problem = problem;
        if (signal.aborted) return;
        if (wasOpen && Date.now() - startedAt > STABLE_MILLIS) this.#failures = 0;
        if (reported.has(endpoint.label + problem.message)) continue;
        if (reported.size > MAX_REPORTED) reported.clear();
        reported.add(endpoint.label + problem.message);
        const level = this.options.isExpected?.(problem) ? 'info' : 'warn';
        this.#log(level, endpoint, 'is down, and will be tried again', problem.message);
      }
      attempted();
      const delay = Math.min(FIRST_DELAY_MILLIS * 2 ** this.#failures++, maxReconnectDelayMillis);
      // The jitter keeps the nodes of a cluster from returning all at once.
      await sleep(delay * (1 - Math.random() / 4), undefined, { signal }).catch(() => {});
    }
  }

  /** Resolves with why the session has ended. */
  async #serve(endpoint: Endpoint, ready: () => void): Promise<Error> {
    const session = (this.#session = new Session(endpoint, this.options.clientId));
    try {
      await session.opened;
      this.address.met(session, endpoint, this.options.logger);
      await this.options.prepare?.(session);
    } catch (error) {
      await session.close();
      return error as Error;
    }
    this.problem = undefined;
    ready();
    return session.ended;
  }

  #log(level: 'info' | 'warn', { label }: Endpoint, news: string, reason?: string): void {
    const { logger, purpose } = this.options;
    logger[level]({ broker: label, ...(reason && { reason }) }, `The JMS connection ${purpose} ${news}`);
  }
}
