// Tells an adapter, on whichever node it runs, that a client has taken a message that it pushed with a `receipt`.
import type { Delivery } from '../model/publication.js';
import type { Runtime } from '../runtime.js';
import type { TakenMessages } from '../store/store.js';

/** Among a publication's headers, which every store keeps. No client can forge it: its objects are emptied there. */
const HEADER = 'flexwire.receipt';
const MEMORY_MILLIS = 60_000;

export function withReceipt(headers: Record<string, unknown>, receipt: string | undefined): Record<string, unknown> {
  return receipt === undefined ? headers : { ...headers, [HEADER]: { receipt } };
}

export function receiptOf({ publication }: Delivery): string | undefined {
  return (publication.headers[HEADER] as { receipt?: string } | undefined)?.receipt;
}

export class Receipts {
  /** By destination. */
  readonly listeners = new Map<string, (taken: TakenMessages) => void>();
  /** What has been taken lately, in two generations, so that forgetting costs nothing. */
  #recent = [new Set<string>(), new Set<string>()];
  #nextGeneration = 0;

  constructor(private readonly runtime: Runtime) {}

  /** They were written to their client, or dropped on its behalf. */
  report(deliveries: readonly Delivery[]): void {
    let byConsumer: Map<string, TakenMessages> | undefined;
    for (const delivery of deliveries) {
      const receipt = receiptOf(delivery);
      if (receipt === undefined) continue;
      const { destination, consumerId } = delivery.subscription;
      byConsumer ??= new Map();
      if (!byConsumer.has(consumerId)) byConsumer.set(consumerId, { destination, consumerId, receipts: [] });
      byConsumer.get(consumerId)!.receipts.push(receipt);
    }
    if (byConsumer) for (const taken of byConsumer.values()) this.#announce(taken);
  }

  heard(taken: TakenMessages): void {
    const [latest] = this.#generations();
    for (const receipt of taken.receipts) latest.add(keyOf(taken.destination, receipt));
    this.listeners.get(taken.destination)?.(taken);
  }

  /** Within the last minute. */
  async wasTaken(destination: string, receipt: string): Promise<boolean> {
    const key = keyOf(destination, receipt);
    const { shared, counters } = this.runtime.store;
    if (this.#generations().some((keys) => keys.has(key))) return true;
    // It may have been before this node started.
    return shared && Boolean(await counters.count?.(key));
  }

  #announce(taken: TakenMessages): void {
    const { runtime } = this;
    const { shared, counters, queues } = runtime.store;
    this.heard(taken);
    if (!shared) return;
    void runtime.logFailure('Could not tell the other nodes that messages were taken; they may come again', () =>
      Promise.all([
        ...taken.receipts.map(async (receipt) => counters.increment(keyOf(taken.destination, receipt), MEMORY_MILLIS)),
        // To a node of an older release, this is about a client that it does not have.
        queues.signal({ clientId: '', taken }),
      ]),
    );
  }

  #generations(): Set<string>[] {
    const overdue = Date.now() - this.#nextGeneration;
    if (overdue >= 0) {
      this.#recent = [new Set(), overdue < MEMORY_MILLIS ? this.#recent[0] : new Set()];
      this.#nextGeneration = Date.now() + MEMORY_MILLIS;
    }
    return this.#recent;
  }
}

const keyOf = (destination: string, receipt: string): string => `taken:${destination}:${receipt}`;
