import type { StoreHost } from 'flexwire';
import type { Connection } from '../connection.js';
import { mapFew } from '../lanes.js';
import type { LogCache } from '../log/log-cache.js';
import { script } from '../script.js';
import type { Rollbacks } from './rollbacks.js';
import type { Watchers } from './watchers.js';

export type StreamSignal = Parameters<StoreHost['signalled']>[0];

const SIGNAL_MICROS = 60_000_000;
/** Sweeps in a row at which the subscriber was behind, before it is taken for dead. */
const MOST_DEAF_SWEEPS = 4;
const CLIENTS_AT_A_TIME = 250;

/** Adds a signal, if given one, and replies with those after a sequence. Each is its sequence, a space and JSON. */
const SIGNALS = script(
  'signals',
  `
local key = base .. 'signals'
if ARGV[2] then
  local sequence = notify('signal')
  call('ZADD', key, sequence, sequence .. ' ' .. ARGV[2])
  call('ZREMRANGEBYSCORE', key, 0, whole(sequence - ${SIGNAL_MICROS}))
  call('PEXPIRE', key, ${SIGNAL_MICROS / 1000})
end
return call('ZRANGEBYSCORE', key, '(' .. ARGV[1], '+inf')`,
  'tidies',
);

/**
 * What nodes tell each other. Pub/sub loses messages, so a notification only says where to look, and names the one
 * before it. After a gap, everything is looked at.
 */
export class Notifications {
  #heard = 0;
  /** The sequence in Redis at the last sweep, which must have been heard by the next. */
  #expected = 0;
  #deafSweeps = 0;
  #lastSignal: number | undefined;
  /** Catching up has failed, and is owed. */
  #isBehind = false;
  /** The Consumers that each client's watchers waited for when notifications were lost, until Redis has been asked. */
  readonly #unverified = new Map<string, string[]>();
  #isVerifying = false;

  constructor(
    private readonly connection: Connection,
    private readonly host: StoreHost,
    private readonly logs: LogCache,
    private readonly watchers: Watchers,
    private readonly rollbacks: Rollbacks,
  ) {}

  hear(text: string): void {
    const [previous, sequence, kind, ...details] = text.split('\n');
    this.#deafSweeps = 0;
    this.rollbacks.hear(Number(previous), Number(sequence), kind);
    if (Number(previous) !== this.#heard) this.#catchUp();
    this.#heard = Number(sequence);
    if (kind === 'signal') this.#readSignals();
    else if (kind === 'mailbox') this.watchers.mailboxChanged(details.join('\n'));
    else if (kind === 'log') {
      const [previousEntry, floor, name] = details;
      this.logs.trimmed(name, Number(floor));
      this.watchers.appended(name, Number(previousEntry), Number(sequence));
    }
  }

  /** Given the sequence in Redis at each sweep, it notices a loss that no later notification shows. */
  check(sequence: number): void {
    if (this.#heard < this.#expected) {
      this.#heard = sequence;
      this.#catchUp();
      if (++this.#deafSweeps % MOST_DEAF_SWEEPS === 0) this.connection.reconnectSubscriber();
    } else if (this.#isBehind) this.#catchUp();
    this.#expected = sequence;
  }

  /** A new link has come into use, on which Redis was at that sequence. It may be lower than it has been. */
  resume(sequence: number): void {
    const isFirst = this.#lastSignal === undefined;
    this.#lastSignal = Math.min(this.#lastSignal ?? sequence, sequence);
    this.#heard = this.#expected = sequence;
    if (isFirst) return;
    this.logs.forgetAll();
    this.#catchUp();
  }

  /** When it resolves, this node has also acted on all earlier signals, so none can end a stream that opens next. */
  async signal(signal: StreamSignal): Promise<void> {
    await this.#exchangeSignals([JSON.stringify(signal)]);
  }

  #catchUp(): void {
    this.#isBehind = false;
    this.#readSignals();
    for (const clientId of this.watchers.clientIds()) {
      if (!this.#unverified.get(clientId)?.length)
        this.#unverified.set(clientId, this.watchers.consumerIdsOf(clientId));
      this.watchers.mailboxChanged(clientId);
    }
    if (this.#isVerifying) return;
    this.#isVerifying = true;
    this.#endOrphans()
      .catch(() => (this.#isBehind = true))
      .finally(() => (this.#isVerifying = false));
  }

  #readSignals(): void {
    if (this.#lastSignal !== undefined) this.#exchangeSignals([]).catch(() => (this.#isBehind = true));
  }

  /** A stream would wait for ever for a client or a Consumer that Redis has lost. Once ended, it subscribes again. */
  async #endOrphans(): Promise<void> {
    const { connection } = this;
    const endIfGone = async ([clientId, consumerIds]: [string, string[]]): Promise<void> => {
      const [exists, owners] = await Promise.all([
        connection.send((redis) => redis.exists(connection.key(`client:${clientId}`))),
        consumerIds.length ? connection.send((redis) => redis.hmget(connection.key('consumers'), ...consumerIds)) : [],
      ]);
      this.#unverified.delete(clientId);
      if (!exists || owners.some((owner) => owner !== clientId)) this.host.signalled({ clientId });
    };
    while (this.#unverified.size) await mapFew([...this.#unverified], CLIENTS_AT_A_TIME, endIfGone);
  }

  async #exchangeSignals(sent: string[]): Promise<void> {
    for (const text of await this.connection.run<string[]>(SIGNALS, [this.#lastSignal!, ...sent])) {
      const sequence = parseInt(text);
      if (sequence <= this.#lastSignal!) continue;
      this.#lastSignal = sequence;
      this.host.signalled(JSON.parse(text.slice(text.indexOf(' '))) as StreamSignal);
    }
  }
}
