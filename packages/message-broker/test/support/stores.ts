import type { BrokerStore, SessionStore } from 'flexwire';
import { MemoryStore } from '../../src/store/memory-store.js';

/**
 * Somebody else's shared store, with only the methods that are required: every answer comes late, and is a copy.
 * Each call of the result gives one more node's view of it.
 */
export function thirdPartyStores(): () => BrokerStore {
  const memory = new MemoryStore();
  const hosts: any[] = [];
  const sessions = new Proxy({} as SessionStore, {
    get(_, method: keyof SessionStore) {
      if (!(method in memory.sessions)) return undefined;
      return async (...args: unknown[]) => {
        const copies = structuredClone(args);
        await new Promise(setImmediate);
        const result = structuredClone((memory.sessions as any)[method](...copies));
        await new Promise(setImmediate);
        return result;
      };
    },
  });
  return () => ({
    shared: true,
    sessions,
    counters: memory.counters,
    get queues() {
      return memory.queues;
    },
    open(host) {
      if (hosts.push(host) > 1) return;
      memory.open({ ...host, signalled: (signal) => hosts.forEach((each) => each.signalled(signal)) });
    },
    overdue: () => memory.overdue(),
    checkHealth() {},
    close() {},
  });
}
