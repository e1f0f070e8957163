import { pace } from '../budget/allowance.js';
import type { Charge } from '../budget/session-accounts.js';
import type { Runtime } from '../runtime.js';

/** Its record, and its part in ending the session or logging it in. An allowance of 64 MiB covers 4,096. */
const CLIENT: Charge = { memory: 768, work: 16 * 1024 - 768 };
const PREFIX = 'client\n';
const MOST_CANDIDATES = 16;
const KEY_COST = 16;

export const clientKey = (clientId: string): string => PREFIX + clientId;

/**
 * Charges a session for one more client. Each reload of a page makes one, so once they take half of the allowance, or
 * it is used up, the oldest that has no subscription and no login of its own makes room. It is adopted again if it
 * comes back.
 *
 * @throws {MessageException} if the allowance is used up and there is none.
 */
export async function chargeClient(
  { budget: { sessions: accounts, limits }, store }: Runtime,
  sessionId: string,
  clientId: string,
  end: (clientId: string) => Promise<void>,
): Promise<void> {
  const isFull = (): boolean => accounts.obstacle(sessionId, clientKey(clientId), CLIENT) !== undefined;
  // The other half is for the subscriptions and attributes of the page that is open now.
  const half = limits.maxSessionCost / 2;
  const keys = isFull() || accounts.costOf(sessionId) >= half ? accounts.keysOf(sessionId) : [];
  const clients = keys.filter((key) => key.startsWith(PREFIX));
  const mostCost = clients.length * (CLIENT.memory + CLIENT.work) >= half ? accounts.costOf(sessionId) : Infinity;
  await pace(keys.length * KEY_COST);
  for (const key of clients.slice(0, MOST_CANDIDATES)) {
    if (!isFull() && accounts.costOf(sessionId) < mostCost) break;
    const id = key.slice(PREFIX.length);
    const client = await store.sessions.getClient(id);
    // Another node may have ended it, or a login moved it.
    if (client?.sessionId !== sessionId) accounts.release(key);
    else if (!client.user && !(await store.queues.listSubscriptions({ clientId: id })).length) await end(id);
    // This moves it to the end, so that the next search looks at others.
    else accounts.charge(sessionId, key, CLIENT, 'this client');
  }
  accounts.charge(sessionId, clientKey(clientId), CLIENT, 'another client');
}
