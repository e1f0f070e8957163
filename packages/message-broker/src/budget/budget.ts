import { type AllLimits, overLimit } from '../model/limits.js';
import { SessionAccounts } from './session-accounts.js';

/** Bytes in buffers do not weigh on the heap, so they count for less. */
export const BUFFER_WEIGHT = 1 / 4;
/** The requests of a busy server never hold nothing at all, so this share of the total counts as nothing. */
const IDLE_SHARE = 1 / 16;
const LONGEST_TIMER_MILLIS = 2 ** 31 - 1;

interface Applicant {
  readonly cost: number;
  readonly admit: () => void;
}

/** The one total on which the allowances of all requests and all sessions draw. */
export class Budget {
  readonly sessions: SessionAccounts;
  /** The most that one step of a request may cost, since nothing else is served meanwhile. */
  readonly maxStepCost: number;
  /** What the queues of a store in memory hold. */
  queuedBytes: () => number = () => 0;
  #held = 0;
  #unread = 0;
  #arrivingBytes = 0;
  /** The cheapest is last. */
  #applicants: Applicant[] = [];

  constructor(readonly limits: AllLimits) {
    this.maxStepCost = limits.maxRequestCost / 4;
    this.sessions = new SessionAccounts(limits);
  }

  /** Whatever the sessions have left behind, one large request at a time is let in. */
  hasRoomFor(cost: number): boolean {
    const { maxTotalCost } = this.limits;
    if (this.#held <= maxTotalCost * IDLE_SHARE && this.#unread <= maxTotalCost / 2) return true;
    const buffered = (this.#arrivingBytes + this.queuedBytes()) * BUFFER_WEIGHT;
    return this.#held + this.#unread + this.sessions.memory + buffered + cost <= maxTotalCost;
  }

  /** Holds `cost` as soon as there is room for it. The cheapest go first. */
  reserve(cost: number, patienceMillis: number): Promise<void> | void {
    const isNext = cost < (this.#applicants.at(-1)?.cost ?? Infinity);
    if (isNext && this.hasRoomFor(cost)) return this.hold(cost);
    return new Promise((resolve, reject) => {
      const applicant = { cost, admit: () => (clearTimeout(timer), resolve()) };
      const timer = setTimeout(
        () => {
          this.#applicants = this.#applicants.filter((other) => other !== applicant);
          reject(this.#noRoom());
          this.#admit();
        },
        Math.min(patienceMillis, LONGEST_TIMER_MILLIS),
      ).unref();
      this.#applicants.splice(this.#applicants.findLastIndex((other) => other.cost > cost) + 1, 0, applicant);
    });
  }

  /** A negative cost gives back. Costs are whole, so that the sum returns to exactly 0. */
  hold(cost: number): void {
    this.#held += cost;
    if (cost < 0) this.#admit();
  }

  #admit(): void {
    while (this.#applicants.length && this.hasRoomFor(this.#applicants.at(-1)!.cost)) {
      const applicant = this.#applicants.pop()!;
      this.#held += applicant.cost;
      applicant.admit();
    }
  }

  /** Holds the bytes of a reply or a stream until its client has read them. Returns the way to give them back. */
  holdUnread(sessionId: string | undefined, bytes: number): () => void {
    const cost = Math.ceil(bytes * BUFFER_WEIGHT);
    const change = (sign: number): void => {
      if (sessionId !== undefined) this.sessions.changeUnread(sessionId, sign * cost);
      this.#unread += sign * cost;
      this.#admit();
    };
    change(1);
    return () => change(-1);
  }

  /**
   * Counts the bytes of bodies that are not decoded yet; a negative number gives them back.
   *
   * @throws {MessageException} if they would take more than half of the total, unless `own` are all that there are.
   */
  changeArriving(bytes: number, own: number): void {
    const isFull = (this.#arrivingBytes + bytes) * BUFFER_WEIGHT > this.limits.maxTotalCost / 2;
    if (bytes > 0 && isFull && this.#arrivingBytes > own) throw this.#noRoom();
    this.#arrivingBytes += bytes;
  }

  #noRoom(): Error {
    return overLimit('The server has no room for another large request now', this.limits, 'maxTotalCost');
  }
}
