import type { Budget } from '../budget/budget.js';
import { MemoryCounters } from './memory-counters.js';
import { MemoryQueues } from './memory-queues.js';
import { MemorySessions } from './memory-sessions.js';
import type { BrokerStore, Overdue, StoreHost } from './store.js';

/** The store for a single process. Only a long fan-out makes it asynchronous. */
export class MemoryStore implements BrokerStore {
  readonly shared = false;
  readonly counters = new MemoryCounters();
  sessions!: MemorySessions;
  queues!: MemoryQueues;

  /** @param budget Is charged for the queues. */
  constructor(private readonly budget?: Budget) {}

  open(host: StoreHost): void {
    this.sessions = new MemorySessions(host, {
      isSubscribed: (clientId) => this.queues.isSubscribed(clientId),
      clientRemoved: (clientId) => this.queues.forgetClient(clientId),
    });
    this.queues = new MemoryQueues(host, this.sessions, this.counters, this.budget);
  }

  overdue(): Overdue {
    const now = Date.now();
    this.counters.sweep(now);
    return { ...this.sessions.overdue(now), subscriptions: this.queues.overdue(now) };
  }

  checkHealth(): void {}

  close(): void {}
}
