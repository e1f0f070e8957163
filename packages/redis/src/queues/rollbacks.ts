import type { StoreHost } from 'flexwire';
import type { Argument } from '../script.js';
import type { ConsumerQueue } from './consumer-queue.js';
import type { Watchers } from './watchers.js';

/**
 * Defines `rolledBackAt`, which takes a node's `evidence` and returns the sequence of the latest rollback. `resumedFrom`
 * is the sequence that a server had when the first node reached it, before any could publish and so hide the gap.
 */
export const ROLLBACKS = `
local function rolledBackAt(lastChange, suspicion, server)
  local state = call('HMGET', meta, 'sequence', 'server', 'resumedFrom', 'rolledBackAt')
  local sequence, latest = state[1], state[4] or '0'
  if server ~= '' and server ~= state[2] then call('HSET', meta, 'server', server, 'resumedFrom', sequence)
  elseif suspicion == 'new server' then sequence = state[3] or sequence end
  local isLost = suspicion == 'certain' or tonumber(lastChange) > tonumber(sequence)
  if not isLost or tonumber(lastChange) <= tonumber(latest) then return latest end
  call('HSET', meta, 'sequence', whole(math.max(state[1], lastChange + 1)))
  latest = notify('rollback')
  call('HSET', meta, 'rolledBackAt', latest)
  return latest
end
`;

/**
 * Notices when Redis comes back without a change of subscriptions that it had announced: from an older snapshot, or as
 * a replica that was behind. Nobody can tell whose it was, so every client is made to subscribe again, once.
 */
export class Rollbacks {
  /** The sequence of the latest that this node knows of, or 0. */
  latest = 0;
  /** The sequence of the latest notification that was, or may have been, about subscriptions. */
  #lastChange = 0;
  /** Such a sequence that Redis has been seen to have forgotten. */
  #lostChange = 0;
  #heard: number | undefined;
  #server: string | undefined;

  constructor(
    private readonly host: StoreHost,
    private readonly watchers: Watchers,
  ) {}

  hear(previous: number, sequence: number, kind: string): void {
    if (previous < this.#lastChange) this.#lostChange = this.#lastChange;
    if (previous !== (this.#heard ?? previous)) this.#lastChange = previous;
    if (kind === 'mailbox') this.#lastChange = sequence;
    this.#heard = sequence;
  }

  /** @param server The run id of the server that a new link has reached. */
  evidence(server = ''): Argument[] {
    if (this.#lostChange > this.latest) return [this.#lostChange, 'certain', server];
    return [this.#lastChange, server && server !== this.#server ? 'new server' : '', server];
  }

  /** Ends this node's streams and answers its held polls, if there has been a rollback that is news to it. */
  learn(latest: number, server?: string): void {
    const isNews = latest > this.latest && this.#server !== undefined;
    this.latest = latest;
    this.#server = server ?? this.#server;
    if (!isNews) return;
    this.host.logger.warn({}, 'Redis has come back with older data, so clients are made to subscribe again');
    for (const clientId of this.watchers.clientIds()) this.host.signalled({ clientId });
  }
}

/** Whether its client has yet to hear of that rollback. */
export const predates = ({ position }: ConsumerQueue, rolledBackAt: number): boolean =>
  Math.max(position.since, position.toldOf ?? 0) < rolledBackAt;
