import { setTimeout as sleep } from 'node:timers/promises';
import type { AsyncMessage } from 'flexwire';
import { AmfError } from 'flexwire/codec';
import { type Arrival, type Feed, type FeedParts, MAX_WAITING_BYTES, Pump } from './feed.js';
import { Handovers, type Subscriber } from './handovers.js';

export interface QueueRules {
  readonly deliverTo: 'one' | 'all';
  /** A topic does not keep a message that its subscribers have declined. */
  readonly isTopic: boolean;
  /** The most that the broker sends ahead. */
  readonly prefetch: number;
  /** The most that may wait for one subscriber. */
  readonly share: number;
}

interface Held extends Arrival {
  isWaiting: boolean;
  vanishings: number;
}

const MAX_HELD_BYTES = 128 * 2 ** 20;
/** Nodes of release 0.1 report nothing, so their clients would otherwise get a message for ever. */
const MAX_VANISHINGS = 2;
const MAX_SPENT_IDS = 50_000;
const STALL_MILLIS = 60_000;
const SETTLING = { pauseMillis: 50, rounds: 20 };

/**
 * A queue or a durable topic. A message is acknowledged only when a client has taken it. Until then the broker keeps
 * it, and sends it again if this node goes; if only its subscriber goes, it is offered to the others from here.
 */
export class QueueFeed implements Feed {
  /** In the broker's order. */
  readonly #held = new Map<string, Held>();
  readonly #handovers = new Handovers();
  /** What has been queued under its id and is not there any more, so that the id would only keep it out. */
  readonly #spentIds = new Set<string>();
  readonly #pump: Pump;
  readonly #bytes = { held: 0, waiting: 0, largest: 0 };
  #turn = 0;
  #movedAt = Date.now();
  #isFinishing = false;

  constructor(
    private readonly parts: FeedParts,
    private readonly rules: QueueRules,
  ) {
    this.#pump = new Pump(parts.destination, () => this.#offerAll());
  }

  add(arrival: Arrival): void {
    // Its sender has sent it twice, and the first copy stands for both.
    if (this.#held.has(arrival.id)) return arrival.ack();
    const held = { ...arrival, isWaiting: false, vanishings: 0 };
    this.#held.set(held.id, held);
    this.#bytes.held += held.bytes;
    this.#bytes.largest = Math.max(this.#bytes.largest, held.bytes);
    this.#movedAt = Date.now();
    this.#setWaiting(held, !this.#handovers.has(held.id));
    this.wake();
  }

  wake(): void {
    if (this.#held.size) this.#pump.wake();
  }

  taken(receipts: readonly string[], consumerId: string | undefined): void {
    for (const id of receipts) {
      this.#handovers.remove(id, consumerId);
      this.#spentIds.delete(id);
      this.#release(id)?.ack();
    }
    this.wake();
  }

  left(consumerId: string): void {
    this.#handovers.left(consumerId);
  }

  sessionEnded(): void {
    for (const id of this.#held.keys()) this.#release(id);
  }

  /** Waits a little for what streams and other nodes are just delivering, which would otherwise come twice. */
  async finish(): Promise<void> {
    this.#isFinishing = true;
    await this.#pump.running;
    for (let round = 0, before = Infinity; round < SETTLING.rounds; round++) {
      const { size } = this.#handovers;
      if (size === 0 || size === before) break;
      before = size;
      await sleep(SETTLING.pauseMillis);
    }
    this.sessionEnded();
    this.#isFinishing = false;
  }

  /** Works from one list of subscribers, so that a newcomer or freed room lets no message overtake another. */
  async #offerAll(): Promise<void> {
    if (this.#isFinishing) return;
    const subscribers = (await this.parts.destination.listSubscribers()).map((item) => ({ ...item }));
    this.#reclaim(subscribers);
    if (subscribers.every(({ queued }) => !queued)) {
      this.#bytes.largest = [...this.#held.values()].reduce((most, { bytes }) => Math.max(most, bytes), 0);
    }
    // What another node has queued may be what the broker now sends here.
    const others = subscribers.filter(({ consumerId, queued }) => queued > this.#handovers.countFor(consumerId));
    // Room that is freed during the pass belongs to the next one.
    const counts = new Map(
      subscribers.map((subscriber) => [subscriber, this.#handovers.countFor(subscriber.consumerId)]),
    );
    const budget = { free: this.rules.prefetch - this.#handovers.size, counts };
    for (const held of [...this.#held.values()]) {
      if (this.#isFinishing) return;
      if (!held.isWaiting) continue;
      const takers = this.#takersOf(held.message, subscribers, (subscriber) => this.#hasRoom(subscriber, budget));
      if (takers?.length) {
        await this.#handOver(held, takers, others);
        budget.free--;
        for (const taker of takers) {
          taker.queued++;
          counts.set(taker, counts.get(taker)! + 1);
        }
      } else if (!takers || hasExpired(held.message)) this.#release(held.id)?.ack();
      await this.#pump.breathe();
    }
    this.#warnOfStall(subscribers);
  }

  #reclaim(subscribers: readonly Subscriber[]): void {
    for (const { id, hasVanished } of this.#handovers.reclaim(subscribers, Date.now())) {
      if (this.#spentIds.size >= MAX_SPENT_IDS) this.#spentIds.clear();
      this.#spentIds.add(id);
      const held = this.#held.get(id);
      if (!held) continue;
      this.#setWaiting(held, true);
      if (hasExpired(held.message)) this.#release(id)!.ack();
      else if (hasVanished) this.#vanished(held);
    }
  }

  #vanished(held: Held): void {
    const { id, logger } = this.parts.destination;
    const text = "A JMS message has left its subscriber's queue without a report of its delivery";
    // It may never have reached a client, so it must stay where an operator can find it.
    if (++held.vanishings >= MAX_VANISHINGS) return this.#release(held.id)!.reject(new Error(`${text}, twice.`));
    const fields = { destination: id, messageId: held.message.messageId };
    logger.warn(fields, `${text}, and is offered again`);
  }

  /** Empty while it must wait, and undefined if it is declined. */
  #takersOf(
    message: AsyncMessage,
    subscribers: readonly Subscriber[],
    hasRoom: (subscriber: Subscriber) => boolean,
  ): Subscriber[] | undefined {
    const wants = (subscriber: Subscriber): boolean => this.parts.destination.matches(message, subscriber);
    if (this.rules.deliverTo === 'all') {
      if (subscribers.some((subscriber) => hasRoom(subscriber) && wants(subscriber))) return subscribers.filter(wants);
      return this.rules.isTopic && subscribers.length && !subscribers.some(wants) ? undefined : [];
    }
    let best: Subscriber | undefined;
    for (let index = 0; index < subscribers.length; index++) {
      const subscriber = subscribers[(this.#turn + index) % subscribers.length];
      if (subscriber.queued < (best?.queued ?? Infinity) && hasRoom(subscriber) && wants(subscriber)) best = subscriber;
    }
    if (!best) return [];
    this.#turn++;
    return [best];
  }

  /** Nobody gets more than is left for the others, so that clients that have vanished cannot hold the whole prefetch. */
  #hasRoom(subscriber: Subscriber, { free, counts }: { free: number; counts: Map<Subscriber, number> }): boolean {
    const { queued, queue } = subscriber;
    const fits =
      queued < Math.min(this.rules.share, queue.maxMessages) && (queued + 1) * this.#bytes.largest <= queue.maxBytes;
    return (queued === 0 || fits) && counts.get(subscriber)! < Math.max(free, 1);
  }

  async #handOver(held: Held, takers: readonly Subscriber[], others: readonly Subscriber[]): Promise<void> {
    const { destination } = this.parts;
    const { id, message, isRedelivered } = held;
    // A shared store queues a key once, whichever node offers it.
    const usesId = destination.shared && !this.#spentIds.has(id);
    const isUncertain = Boolean(usesId && isRedelivered);
    // Before the push, since a stream may take the message before that returns.
    this.#handovers.add(id, isUncertain ? [...takers, ...others] : takers, isUncertain);
    this.#setWaiting(held, false);
    try {
      await destination.push(message, {
        receipt: id,
        onceKey: usesId ? id : undefined,
        audience: this.rules.deliverTo === 'one' ? { consumerId: takers[0].consumerId } : undefined,
      });
    } catch (error) {
      this.#handovers.remove(id);
      if (error instanceof AmfError) return this.#release(id)?.reject(error);
      // The broker may have sent it anew meanwhile.
      const current = this.#held.get(id);
      if (current) this.#setWaiting(current, true);
      throw error;
    }
  }

  #release(id: string): Held | undefined {
    const held = this.#held.get(id);
    if (!held) return undefined;
    this.#held.delete(id);
    this.#bytes.held -= held.bytes;
    this.#movedAt = Date.now();
    this.#setWaiting(held, false);
    return held;
  }

  #setWaiting(held: Held, isWaiting: boolean): void {
    this.#bytes.waiting += (Number(isWaiting) - Number(held.isWaiting)) * held.bytes;
    held.isWaiting = isWaiting;
    this.parts.setReading(this.#hasMemory());
  }

  #hasMemory(): boolean {
    return this.#bytes.waiting < MAX_WAITING_BYTES && this.#bytes.held < MAX_HELD_BYTES;
  }

  #warnOfStall(subscribers: readonly Subscriber[]): void {
    const isFull = this.#held.size >= this.rules.prefetch || !this.#hasMemory();
    if (!isFull || !subscribers.length || Date.now() - this.#movedAt < STALL_MILLIS) return;
    this.#movedAt = Infinity;
    const { id, logger } = this.parts.destination;
    logger.warn(
      { destination: id, held: this.#held.size, queued: this.#handovers.size },
      'A JMS queue stands still: the messages taken ahead match no subscriber, or their clients do not fetch them',
    );
  }
}

function hasExpired({ timestamp, timeToLive }: AsyncMessage): boolean {
  return timeToLive > 0 && timestamp + timeToLive <= Date.now();
}
