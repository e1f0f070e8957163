// Which queues lose their backlog when they hold too much between them.
import { BUFFER_WEIGHT, type Budget } from '../budget/budget.js';
import { BYTES_PER_COPY, type ConsumerQueue, type QueueTotals } from './consumer-queue.js';

/** Going well under a bound keeps these scans rare. */
const TARGET_SHARE = 0.75;
/** Sessions are looked at whenever all queues have grown by this share of one session's allowance. */
const AUDIT_SHARE = 0.25;

export interface BacklogParts<Q extends ConsumerQueue> {
  readonly totals: QueueTotals;
  readonly maxTotalBytes: number;
  readonly budget: Budget | undefined;
  queues(): Q[];
  sessionOf(queue: Q): string | undefined;
  shed(queue: Q): void;
}

export class Backlogs<Q extends ConsumerQueue> {
  #lowestSinceAudit = 0;

  constructor(private readonly parts: BacklogParts<Q>) {}

  /** After each message. The slowest readers lose first. */
  enforce(): void {
    const { totals, maxTotalBytes, budget } = this.parts;
    this.#lowestSinceAudit = Math.min(this.#lowestSinceAudit, totals.bytes);
    if (budget && totals.bytes - this.#lowestSinceAudit > budget.limits.maxSessionCost * AUDIT_SHARE) {
      this.#auditSessions(budget);
      this.#lowestSinceAudit = totals.bytes;
    }
    if (totals.bytes <= maxTotalBytes) return;
    for (const queue of largestFirst(this.parts.queues())) {
      if (totals.bytes <= maxTotalBytes * TARGET_SHARE) return;
      this.parts.shed(queue);
    }
  }

  #auditSessions({ limits, sessions }: Budget): void {
    const bySession = new Map<string | undefined, Q[]>();
    for (const queue of this.parts.queues()) {
      const id = queue.length ? this.parts.sessionOf(queue) : undefined;
      if (id !== undefined) (bySession.get(id) ?? bySession.set(id, []).get(id)!).push(queue);
    }
    for (const [id, queues] of bySession) {
      // One queue alone is held to its own bounds, which its destination may have raised.
      if (queues.length < 2) continue;
      const room = Math.max(limits.maxSessionCost - sessions.costOf(id!), limits.maxSessionCost * AUDIT_SHARE);
      if (queues.reduce((sum, { weight, length }) => sum + weight + length * BYTES_PER_COPY, 0) <= room) continue;
      const costs = addedCosts(largestFirst(queues).reverse());
      if (costs.reduce((sum, cost) => sum + cost) <= Math.max(room, costs[0], ownBound(queues))) continue;
      let kept = 0;
      costs.forEach((cost, index) => {
        if ((kept += cost) > room * TARGET_SHARE && index > 0) this.parts.shed(queues[index]);
      });
    }
  }
}

const largestFirst = <Q extends ConsumerQueue>(queues: Q[]): Q[] => queues.sort((a, b) => b.bytes - a.bytes);

const ownBound = (queues: readonly ConsumerQueue[]): number =>
  queues.reduce((most, { subscription }) => Math.max(most, subscription.queue.maxBytes * BUFFER_WEIGHT * 2), 0);

/** What each queue adds to those before it, with which it may share messages. */
function addedCosts(queues: readonly ConsumerQueue[]): number[] {
  const count = {};
  return queues.map(({ items }) => {
    let cost = items.length * BYTES_PER_COPY;
    for (const { holding, publication } of items) {
      if (holding.countedIn === count || holding.weight === 0) continue;
      holding.countedIn = count;
      cost += holding.weight - publication.bytes.length * (1 - BUFFER_WEIGHT);
    }
    return cost;
  });
}
