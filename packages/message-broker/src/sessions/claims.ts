// A request has a session of its own, and names a client of another one. Tabs share one cookie, so that happens to
// honest clients whenever two of them start a session at once. It is also how a stolen DSId arrives.
import type { Exchange } from '../calls/exchange.js';
import type { BrokerStore, ClientRecord, SessionRecord } from '../store/store.js';
import { wasIssued } from './client-id.js';
import { areRelated, bringsTokenOf, isHeir } from './lineage.js';

export type Verdict =
  /** The client joins the request's session, with all that it has. */
  | 'move'
  /** The request goes back to the client's session, whose login the browser has lost by a late cookie. */
  | 'return'
  /** The client ends, and the request gets its id and nothing else. */
  | 'restart'
  /** The same, unless its own session uses it again soon. */
  | 'contest'
  | 'refuse';

export interface Claim {
  readonly exchange: Exchange;
  readonly client: ClientRecord;
  readonly owner: SessionRecord;
  readonly isHandshake: boolean;
}

/** How far apart one browser's parallel first requests can be. */
const TWINS_MILLIS = 30_000;

export async function judge(store: BrokerStore, { exchange, client, owner, isHandshake }: Claim): Promise<Verdict> {
  const own = exchange.session!;
  if (client.id === owner.id) return 'refuse';
  const ownersUser = userOf(owner);
  if (owner.lobbyOf === own.id || (ownersUser !== null && ownersUser === userOf(own))) return 'move';

  if (areRelated(owner, own) || bringsTokenOf(exchange, owner)) {
    if (ownersUser === null && !client.user) return 'move';
    if (client.user && client.user.name === own.lineage?.login?.name) return 'move';
    if (!wasIssued(client.id)) return 'contest';
    if (ownersUser === null) return 'move';
    const mayReturn = isHeir(client.id, owner) && owner.hostUser === own.hostUser && !own.lineage?.followsLogout;
    return mayReturn && !own.user ? 'return' : 'restart';
  }
  if (owner.lobbyOf !== undefined) return areTwins(owner, own) ? 'contest' : 'refuse';
  if (!owner.confirmed && ownersUser === null && (await hasNothing(store, owner))) return 'move';
  if (!areTwins(owner, own)) return 'refuse';
  return isHandshake && !owner.confirmed ? 'restart' : 'contest';
}

const userOf = ({ hostUser, user }: SessionRecord): string | null => hostUser ?? user?.name ?? null;

/** Without a token in common, all that tells of one browser is when and from where they were started. */
function areTwins({ origin: one }: SessionRecord, { origin: other }: SessionRecord): boolean {
  return !!one && !!other && one.address === other.address && Math.abs(one.at - other.at) < TWINS_MILLIS;
}

async function hasNothing({ sessions, queues }: BrokerStore, session: SessionRecord): Promise<boolean> {
  for (const { id, user } of await sessions.listClients({ sessionId: session.id })) {
    if (user || (await queues.listSubscriptions({ clientId: id })).length) return false;
  }
  return true;
}
