import { type AllLimits, overLimit } from '../model/limits.js';

/** What something that a session leaves behind costs. */
export interface Charge {
  readonly memory: number;
  /** The most work that it can add to one step of somebody else's, such as the publishing of a message. */
  readonly work: number;
}

class Account {
  /** By a key that names what is charged for. */
  readonly charges = new Map<string, Charge>();
  cost = 0;
  memory = 0;
  chargedAt = 0;

  constructor(readonly sessionId: string) {}
}

/** The rest of the total is for requests. */
const SHARE_OF_TOTAL = 1 / 2;
/** An ordinary session stays below this, and is served even when costly ones have used up the total. */
const ALWAYS_ALLOWED = 16 * 1024;

/** What each session has left behind on this node, however many clients it has made. */
export class SessionAccounts {
  /** Of all of them together. */
  memory = 0;
  readonly #bySession = new Map<string, Account>();
  readonly #byKey = new Map<string, Account>();
  readonly #unread = new Map<string, number>();

  constructor(private readonly limits: AllLimits) {}

  costOf(sessionId: string): number {
    return this.#bySession.get(sessionId)?.cost ?? 0;
  }

  memoryOf(sessionId: string): number {
    return this.#bySession.get(sessionId)?.memory ?? 0;
  }

  chargeFor(key: string): Charge | undefined {
    return this.#byKey.get(key)?.charges.get(key);
  }

  /** The oldest first. */
  keysOf(sessionId: string): string[] {
    return [...(this.#bySession.get(sessionId)?.charges.keys() ?? [])];
  }

  /** The limit that this charge would exceed in place of the key's present one. Less is always allowed. */
  obstacle(sessionId: string, key: string, { memory, work }: Charge): 'maxSessionCost' | 'maxTotalCost' | undefined {
    const account = this.#bySession.get(sessionId);
    const before = account?.charges.get(key) ?? { memory: 0, work: 0 };
    const moreMemory = memory - before.memory;
    const more = moreMemory + work - before.work;
    if (more > 0 && (account?.cost ?? 0) + more > this.limits.maxSessionCost) return 'maxSessionCost';
    if (moreMemory <= 0 || (account?.memory ?? 0) + moreMemory <= ALWAYS_ALLOWED) return undefined;
    return this.memory + moreMemory > this.limits.maxTotalCost * SHARE_OF_TOTAL ? 'maxTotalCost' : undefined;
  }

  /** @throws {MessageException} which calls the thing `what`, if there is an obstacle. */
  charge(sessionId: string, key: string, charge: Charge, what: string): void {
    const limit = this.obstacle(sessionId, key, charge);
    if (limit) {
      const full = limit === 'maxSessionCost' ? 'The session holds too much' : 'The sessions together hold too much';
      throw overLimit(`${full} to keep ${what}`, this.limits, limit);
    }
    this.release(key);
    const account = this.#bySession.get(sessionId) ?? new Account(sessionId);
    this.#bySession.set(sessionId, account);
    this.#byKey.set(key, account);
    account.charges.set(key, charge);
    account.chargedAt = Date.now();
    this.#add(account, charge, 1);
  }

  release(key: string): void {
    const account = this.#byKey.get(key);
    if (!account) return;
    this.#add(account, account.charges.get(key)!, -1);
    this.#byKey.delete(key);
    account.charges.delete(key);
    if (!account.charges.size) this.#bySession.delete(account.sessionId);
  }

  close(sessionId: string): void {
    for (const key of this.keysOf(sessionId)) this.release(key);
  }

  /** The sessions that have been charged for nothing since then. */
  unchargedSince(time: number): string[] {
    return [...this.#bySession.values()].filter(({ chargedAt }) => chargedAt <= time).map(({ sessionId }) => sessionId);
  }

  changeUnread(sessionId: string, cost: number): void {
    const unread = (this.#unread.get(sessionId) ?? 0) + cost;
    if (unread > 0) this.#unread.set(sessionId, unread);
    else this.#unread.delete(sessionId);
  }

  /** Whether it has left so much unread that it is sent nothing large until it has caught up. */
  isBehind(sessionId: string): boolean {
    const unread = this.#unread.size ? this.#unread.get(sessionId) : undefined;
    return unread !== undefined && unread + this.costOf(sessionId) > this.limits.maxSessionCost;
  }

  #add(account: Account, { memory, work }: Charge, sign: number): void {
    account.cost += sign * (memory + work);
    account.memory += sign * memory;
    this.memory += sign * memory;
  }
}
