// What a token that no longer opens a session still proves. docs/architecture.md has the rule.
import { createHash } from 'node:crypto';
import type { Exchange } from '../calls/exchange.js';
import type { SessionRecord } from '../store/store.js';
import { wasIssued } from './client-id.js';
import { hasTokenForm, tokenOf } from './session-token.js';

const MOST_EARLIER_TOKENS = 8;

const digestOf = (token: string): string => createHash('sha256').update(token).digest('base64url').slice(0, 24);

const presentedBy = ({ transport }: Exchange): string[] => transport.sessionTokens.filter(hasTokenForm).map(digestOf);

/** Digests of the token that it has, and of those that it had or came from. */
export function tokensOf(session: SessionRecord): string[] {
  const { lineage, previous } = session;
  return [digestOf(tokenOf(session)), ...(previous ? [digestOf(previous.token)] : []), ...(lineage?.tokens ?? [])];
}

/** For what follows `session`. The request's own tokens come first, so a client that keeps one is never forgotten. */
export function earlierTokens(exchange: Exchange, session?: SessionRecord): string[] {
  return [...new Set([...presentedBy(exchange), ...(session ? tokensOf(session) : [])])].slice(0, MOST_EARLIER_TOKENS);
}

/** Whether the request brings a token that the session has or once had, or that it came from. */
export function bringsTokenOf(exchange: Exchange, session: SessionRecord): boolean {
  const presented = presentedBy(exchange);
  return presented.length > 0 && tokensOf(session).some((token) => presented.includes(token));
}

/** Whether both came from one token, and so belong to one browser. */
export function areRelated(one: SessionRecord, other: SessionRecord): boolean {
  const tokens = tokensOf(one);
  return tokensOf(other).some((token) => tokens.includes(token));
}

/** Also true when the login is a client's own, or has ended under `perClient`. */
export function hasSeenLogin({ user, lineage, previous }: SessionRecord): boolean {
  return user !== null || lineage?.login !== undefined || previous?.loggedIn === true;
}

/** The request's DSId, if a login would make it an heir. */
export function heirOf({ namedClientId: id }: Exchange): string | null {
  return id !== undefined && wasIssued(id) ? id : null;
}

export function isHeir(clientId: string, { lineage }: SessionRecord): boolean {
  return lineage?.login?.heirs.includes(clientId) ?? false;
}
