// Which subscribers' queues hold the messages that no client has taken yet.
import type { Subscription } from 'flexwire';

export type Subscriber = Subscription & { queued: number };

interface Handover {
  /** By Consumer id. */
  readonly holders: Set<string>;
  readonly sequence: number;
  /** Another node may have queued it earlier, and then ours was ignored as a repeat. */
  readonly isUncertain: boolean;
  missingSince?: number;
}

/** A reply may be this long on its way before its messages count as lost. */
const GRACE_MILLIS = 10_000;
const UNCERTAIN_GRACE_MILLIS = 1500;

/** It outlives a session: what the broker then sends again may still be in a queue. */
export class Handovers {
  readonly #byId = new Map<string, Handover>();
  /** For each Consumer, how many it holds, and the latest that it has taken. */
  readonly #consumers = new Map<string, { count: number; latestTaken: number }>();
  #sequence = 0;

  get size(): number {
    return this.#byId.size;
  }

  has(id: string): boolean {
    return this.#byId.has(id);
  }

  countFor(consumerId: string): number {
    return this.#consumers.get(consumerId)?.count ?? 0;
  }

  add(id: string, holders: readonly Subscriber[], isUncertain: boolean): void {
    const ids = new Set(holders.map(({ consumerId }) => consumerId));
    this.#byId.set(id, { holders: ids, sequence: ++this.#sequence, isUncertain });
    for (const consumerId of ids) {
      const consumer = this.#consumers.get(consumerId) ?? { count: 0, latestTaken: 0 };
      consumer.count++;
      this.#consumers.set(consumerId, consumer);
    }
  }

  remove(id: string, takenBy?: string): void {
    const handover = this.#byId.get(id);
    if (!handover) return;
    this.#byId.delete(id);
    for (const consumerId of handover.holders) {
      const consumer = this.#consumers.get(consumerId)!;
      if (consumerId === takenBy && !handover.isUncertain) {
        consumer.latestTaken = Math.max(consumer.latestTaken, handover.sequence);
      }
      if (--consumer.count === 0) this.#consumers.delete(consumerId);
    }
  }

  /** Its queue has gone with it. */
  left(consumerId: string): void {
    if (!this.#consumers.delete(consumerId)) return;
    for (const { holders } of this.#byId.values()) holders.delete(consumerId);
  }

  /**
   * Forgets and returns what is in no queue any more, although nobody has reported taking it. `hasVanished` is true
   * where no end of a subscription explains that: a node died with the message in hand, or the store lost it.
   */
  reclaim(subscribers: readonly Subscriber[], now: number): { id: string; hasVanished: boolean }[] {
    const queued = new Map(subscribers.map((subscriber) => [subscriber.consumerId, subscriber.queued]));
    for (const consumerId of this.#consumers.keys()) if (!queued.has(consumerId)) this.left(consumerId);
    const reclaimed = [];
    for (const [id, handover] of this.#byId) {
      const { holders, isUncertain } = handover;
      handover.missingSince = this.#mayBeQueued(handover, queued) ? undefined : (handover.missingSince ?? now);
      const missingFor = now - (handover.missingSince ?? now);
      if (holders.size && missingFor < (isUncertain ? UNCERTAIN_GRACE_MILLIS : GRACE_MILLIS)) continue;
      reclaimed.push({ id, hasVanished: holders.size > 0 && !isUncertain });
      this.remove(id);
    }
    return reclaimed;
  }

  #mayBeQueued({ holders, sequence }: Handover, queued: ReadonlyMap<string, number>): boolean {
    for (const consumerId of holders) {
      if (queued.get(consumerId)! > 0 && this.#consumers.get(consumerId)!.latestTaken < sequence) return true;
    }
    return false;
  }
}
