import { FlexwireError } from 'flexwire';
import type { Connection } from './connection.js';
import type { Link } from './link/link.js';
import { TRIMMING } from './log/log-scripts.js';
import type { RedisQueues } from './queues/redis-queues.js';
import { ROLLBACKS } from './queues/rollbacks.js';
import { FORMAT, script } from './script.js';

/** Entries that everybody has read stay this long, so that a message is put back by moving a cursor. */
const READ_ENTRY_MICROS = 2_000_000;
const TRIM_INTERVAL_MILLIS = 1000;
/** A lease is made this much longer than it must be, so that it is not renewed at every sweep. */
const LEASE_SLACK_MILLIS = 30_000;
const LONGEST_PAUSE_MILLIS = 1000;

type Reply = [format: string, sequence: string, rolledBackAt: string];

/** Renews the lease, trims the logs if no node has just done so, and records a rollback. */
const SWEEP = script(
  'sweep',
  `${TRIMMING}${ROLLBACKS}
local format = call('HGET', meta, 'format')
if format and format ~= '${FORMAT}' then return {format, '0'} end
keep(meta)
local now, destinations = millis(), base .. 'destinations'
local function keysOf(name)
  return {base .. 'log:' .. name, base .. 'log-state:' .. name, base .. 'readers:' .. name, base .. 'subscribers:' .. name}
end

if tonumber(lease) < now + ARGV[1] then
  lease, kept = whole(now + ARGV[1] + ${LEASE_SLACK_MILLIS}), {}
  call('HSET', meta, 'lease', lease)
  for _, name in ipairs({'meta', 'sessions', 'clients', 'mailboxes', 'backlogs', 'consumers', 'deadlines', 'destinations'}) do
    keep(base .. name)
  end
  for _, name in ipairs(call('SMEMBERS', destinations)) do
    for _, key in ipairs(keysOf(name)) do keep(key) end
  end
end

if math.abs(now - (call('HGET', meta, 'trimmedAt') or 0)) >= ${TRIM_INTERVAL_MILLIS} then
  call('HSET', meta, 'trimmedAt', whole(now))
  for _, name in ipairs(call('SMEMBERS', destinations)) do
    trim(name, micros() - ${READ_ENTRY_MICROS})
    if call('EXISTS', base .. 'readers:' .. name) == 0 and call('XLEN', base .. 'log:' .. name) == 0 then
      call('DEL', unpack(keysOf(name)))
      call('SREM', destinations, name)
    end
  end
end
local latestRollback = rolledBackAt(ARGV[2], ARGV[3], ARGV[4])
return {'${FORMAT}', call('HGET', meta, 'sequence'), latestRollback}`,
  'tidies',
);

/** A node's regular look at Redis, by which it also finds out what has become of it. */
export class Sweeps {
  /** The sequence that the latest link was greeted with. */
  #resumedAt = 0;
  #timer: NodeJS.Timeout | undefined;
  #isSettling = false;

  /** @param leaseMillis How long the shared keys must outlive the last node. */
  constructor(
    private readonly connection: Connection,
    private readonly queues: RedisQueues,
    private readonly leaseMillis: number,
  ) {}

  /** Before this node writes anything that could hide a rollback. */
  async greet(link: Link): Promise<void> {
    const { rollbacks, notifications } = this.queues;
    const { run_id: server = '' } = await link.info('server');
    const args = [this.leaseMillis, ...rollbacks.evidence(server)];
    this.#resumedAt = this.#read(await this.connection.patience.within(link.run<Reply>(SWEEP, args)), server);
    await link.listen((text) => notifications.hear(text));
  }

  resumed(): void {
    this.queues.notifications.resume(this.#resumedAt);
    this.#settleDoubts();
    // The broker asks for a sweep twice a second, but not while it is busy ending what has timed out.
    this.#timer ??= setInterval(() => void this.sweep().catch(() => {}), LONGEST_PAUSE_MILLIS).unref();
  }

  async sweep(): Promise<void> {
    this.#timer?.refresh();
    this.queues.notifications.check(await this.ask());
    this.#settleDoubts();
    this.queues.compaction.relieveIfLongFull();
    // Not awaited, since missing replicas take their time.
    this.connection.refusal().catch(() => {});
  }

  /** Resolves with the sequence of the latest notification. */
  async ask(): Promise<number> {
    return this.#read(await this.connection.run<Reply>(SWEEP, [this.leaseMillis, ...this.queues.rollbacks.evidence()]));
  }

  stop(): void {
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  #settleDoubts(): void {
    if (this.#isSettling) return;
    this.#isSettling = true;
    this.queues.deliveries
      .settleAll()
      .catch(() => {})
      .finally(() => (this.#isSettling = false));
  }

  #read([format, sequence, rolledBackAt]: Reply, server?: string): number {
    if (format !== String(FORMAT)) {
      throw new FlexwireError(
        'REDIS_NEWER_FORMAT',
        `The data under the prefix "${this.connection.settings.prefix}" has format ${format}, and this release of ` +
          `Flexwire knows format ${FORMAT}. Upgrade Flexwire, or start afresh under another prefix.`,
      );
    }
    this.queues.rollbacks.learn(Number(rolledBackAt), server);
    return Number(sequence);
  }
}
