import { currentAccount } from '../budget/allowance.js';
import type { Charge } from '../budget/session-accounts.js';
import { weigh } from '../budget/weigh.js';
import type { Runtime } from '../runtime.js';

interface AttributeCharge extends Charge {
  /** What the attributes weighed when they were last gone through. */
  readonly weighed: number;
}

const WEIGHING_RATE = 2;

export const attributesKey = (ownerId: string, kind: string): string => `attributes\n${kind}\n${ownerId}`;

/**
 * Charges a session for the attributes that it or one of its clients is about to have. In memory they never count for
 * more than its requests have brought, so what the application shares among all sessions is free.
 *
 * @throws {MessageException} if its allowance does not cover them.
 */
export function chargeAttributes(
  { budget: { sessions: accounts, limits }, store }: Runtime,
  sessionId: string,
  key: string,
  attributes: () => object,
): void {
  const account = currentAccount();
  const before = accounts.chargeFor(key) as AttributeCharge | undefined;
  const brought = store.shared ? Math.min(2 * limits.maxSessionCost, Number.MAX_SAFE_INTEGER) : (account?.decoded ?? 0);
  if (!before && !brought) return;
  let charge: AttributeCharge = { memory: (before?.memory ?? 0) + brought, work: 0, weighed: before?.weighed ?? 0 };
  // Going through them whenever the estimate has doubled keeps both the work and the error in proportion.
  if (charge.memory > 2 * charge.weighed || accounts.obstacle(sessionId, key, charge)) {
    const memory = weigh(attributes(), charge.memory);
    account?.note(memory * WEIGHING_RATE);
    charge = { memory, work: 0, weighed: memory };
  }
  accounts.charge(sessionId, key, charge, 'this attribute');
}
