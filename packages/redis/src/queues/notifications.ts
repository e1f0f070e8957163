import type { StoreHost } from 'flexwire';
import type { Connection } from '../connection.js';
import { script } from '../script.js';
import type { LogCache } from './log-cache.js';
import type { Watchers } from './watchers.js';

export type StreamSignal = Parameters<StoreHost['signalled']>[0];

const SIGNAL_MICROS = 60_000_000;
/** Sweeps in a row at which the subscriber was behind, before it is taken for dead. */
const MOST_DEAF_SWEEPS = 4;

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

  constructor(
    private readonly connection: Connection,
    private readonly host: StoreHost,
    private readonly logs: LogCache,
    private readonly watchers: Watchers,
  ) {}

  hear(text: string): void {
    const [previous, sequence, kind, ...details] = text.split('\n');
    this.#deafSweeps = 0;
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
    if (this.#lastSignal === undefined) this.#lastSignal = this.#heard = sequence;
    if (this.#heard < this.#expected) {
      this.#heard = sequence;
      this.#catchUp();
      if (++this.#deafSweeps % MOST_DEAF_SWEEPS === 0) this.connection.reconnectSubscriber();
    } else if (this.#isBehind) this.#catchUp();
    this.#expected = sequence;
  }

  /** When it resolves, this node has also acted on all earlier signals, so none can end a stream that opens next. */
  async signal(signal: StreamSignal): Promise<void> {
    await this.#exchangeSignals([JSON.stringify(signal)]);
  }

  #catchUp(): void {
    this.#isBehind = false;
    this.#readSignals();
    this.#endOrphans().catch(() => (this.#isBehind = true));
    for (const clientId of this.watchers.clientIds()) this.watchers.mailboxChanged(clientId);
  }

  #readSignals(): void {
    if (this.#lastSignal !== undefined) this.#exchangeSignals([]).catch(() => (this.#isBehind = true));
  }

  /** After Redis has lost its data a stream would wait for ever. Once it is ended, its client subscribes again. */
  async #endOrphans(): Promise<void> {
    const { connection } = this;
    const endIfGone = async (clientId: string): Promise<void> => {
      const exists = await connection.send((redis) => redis.exists(connection.key(`client:${clientId}`)));
      if (!exists) this.host.signalled({ clientId });
    };
    await Promise.all(this.watchers.clientIds().map(endIfGone));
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
