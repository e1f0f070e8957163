import { AsyncResource } from 'node:async_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Awaitable } from '#context';
import { pace } from '../budget/allowance.js';
import { overLimit } from '../model/limits.js';
import { MessageException } from '../model/message-exception.js';
import type { ThrottlePolicy } from '../model/subscription.js';
import type { Runtime } from '../runtime.js';

export interface Passage {
  /** Whose rate it counts toward. */
  readonly sender: string;
  readonly conflationKey: string;
  /** Its size, asked for only if it has to wait. */
  bytes(): number;
  proceed(): Awaitable<void>;
}

interface Waiting {
  readonly bytes: number;
  readonly proceed: () => Awaitable<void>;
}

interface Backlog {
  /** In order of arrival; by conflation key under CONFLATE. */
  readonly waiting: Map<unknown, Waiting>;
  timer?: NodeJS.Timeout;
}

const SECOND = 1000;

/** Holds the messages that enter or leave one destination to a rate. */
export class Throttle {
  readonly #backlogs = new Map<string, Backlog>();
  #count = 0;
  #bytes = 0;

  constructor(
    private readonly runtime: Runtime,
    private readonly name: string,
    private readonly destination: string,
    private readonly policy: ThrottlePolicy,
    private readonly frequency: number,
  ) {}

  async pass(passage: Passage): Promise<void> {
    const { sender } = passage;
    // While some are waiting, the next must not overtake them.
    const wait = this.#backlogs.has(sender) ? SECOND : await this.#admit(sender);
    if (wait === 0 && !this.#backlogs.has(sender)) return passage.proceed();
    if (this.policy === 'BUFFER' || this.policy === 'CONFLATE') return this.#hold(passage, wait);
    this.runtime.statistics.throttled++;
    if (this.policy === 'ERROR') {
      throw new MessageException(
        `Too many messages for "${this.destination}": ${this.name} is ${this.frequency} a second.`,
      );
    }
  }

  /** For a sender that can wait, and so need lose nothing, whatever the policy. */
  async turn(): Promise<void> {
    for (let wait; (wait = await this.#admit('')) > 0;) await sleep(wait);
  }

  /** What has been acknowledged must not be lost to a shutdown, so it goes out at once. */
  async flush(): Promise<void> {
    for (const [sender, backlog] of this.#backlogs) {
      clearTimeout(backlog.timer);
      this.#backlogs.delete(sender);
      while (backlog.waiting.size) await this.#release(backlog);
    }
  }

  #admit(sender: string): Awaitable<number> {
    // A frequency below 1, such as 0.2, is one message in a longer window.
    const limit = Math.ceil(this.frequency);
    const key = `throttle:${this.destination}:${this.name}:${sender}`;
    return this.runtime.store.counters.admit(key, limit, Math.round((SECOND * limit) / this.frequency));
  }

  #hold(passage: Passage, wait: number): void {
    const { limits, statistics } = this.runtime;
    const backlog = this.#backlogs.get(passage.sender) ?? { waiting: new Map<unknown, Waiting>() };
    const key = this.policy === 'CONFLATE' ? passage.conflationKey : passage;
    const replaced = backlog.waiting.get(key);
    const bytes = passage.bytes();
    const [count, total] = [this.#count + (replaced ? 0 : 1), this.#bytes + bytes - (replaced?.bytes ?? 0)];
    const exceeded =
      count > limits.maxQueueMessages ? 'maxQueueMessages' : total > limits.maxQueueBytes && 'maxQueueBytes';
    if (replaced || exceeded) statistics.throttled++;
    if (exceeded) throw overLimit(`The throttle of "${this.destination}" can hold no more`, limits, exceeded);
    [this.#count, this.#bytes] = [count, total];
    // Bound, so that adapters and listeners still see who sent it.
    backlog.waiting.set(key, { bytes, proceed: AsyncResource.bind(() => passage.proceed()) });
    if (this.#backlogs.has(passage.sender)) return;
    this.#backlogs.set(passage.sender, backlog);
    this.#schedule(passage.sender, backlog, wait);
  }

  #schedule(sender: string, backlog: Backlog, wait: number): void {
    backlog.timer = this.runtime.detached(() => setTimeout(() => void this.#drain(sender, backlog), wait));
  }

  async #drain(sender: string, backlog: Backlog): Promise<void> {
    while (backlog.waiting.size) {
      // Freezing a message is a step, and must not follow straight on another.
      await pace(0);
      const wait = await Promise.resolve(this.#admit(sender)).catch(() => SECOND);
      if (this.#backlogs.get(sender) !== backlog) return;
      if (wait > 0) return this.#schedule(sender, backlog, wait);
      await this.#release(backlog);
    }
    this.#backlogs.delete(sender);
  }

  #release({ waiting }: Backlog): Awaitable<void> {
    const [[key, { bytes, proceed }]] = waiting;
    waiting.delete(key);
    this.#count--;
    this.#bytes -= bytes;
    return this.runtime.logFailure(`A delayed message for "${this.destination}" failed`, proceed);
  }
}
