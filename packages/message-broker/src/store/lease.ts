import type { CounterStore } from './store.js';

/** How long a node that has died keeps the others waiting. */
const LEASE_MILLIS = 15_000;

/** Runs `work` unless a node is running work under this key, in which case it resolves with undefined. */
export async function withLease<T>(
  counters: CounterStore,
  key: string,
  work: () => Promise<T>,
): Promise<T | undefined> {
  if (await counters.admit(key, 1, LEASE_MILLIS)) return undefined;
  // Both are sent together, to leave another node next to no time between them.
  const renew = async (): Promise<unknown> => Promise.all([counters.reset(key), counters.admit(key, 1, LEASE_MILLIS)]);
  let renewal: Promise<unknown> | undefined;
  const timer = setInterval(() => (renewal = renew().catch(() => {})), LEASE_MILLIS / 3).unref();
  try {
    return await work();
  } finally {
    clearInterval(timer);
    await renewal;
    await counters.reset(key);
  }
}
