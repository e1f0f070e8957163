import { createHash } from 'node:crypto';
import { Cookie } from 'tough-cookie';
import type { Answer, Post } from './wire.js';

/** A session on the old server, as plain data that any store can keep. */
export interface SessionState {
  /** Random, and new whenever the session is started afresh. */
  readonly id: string;
  readonly cookies: readonly (readonly [name: string, value: string])[];
  /** For a server that sets no cookies. */
  readonly urlSuffix: string;
  /** A session that this server has lost still holds a client's own DSId there, so its clients go by other ids. */
  readonly renamesClients: boolean;
}

const MAX_COOKIES = 50;

export function credentialsOf({ cookies, urlSuffix }: SessionState): Pick<Post, 'headers' | 'urlSuffix'> {
  if (!cookies.length) return { urlSuffix };
  return { headers: { cookie: cookies.map((pair) => pair.join('=')).join('; ') } };
}

/** The DSId that the old server knows a client by. Servers adopt the id that they are given, so none needs to be kept. */
export function upstreamClientId({ id, renamesClients }: SessionState, clientId: string): string {
  if (!renamesClients) return clientId;
  const hex = createHash('sha256').update(`${id} ${clientId}`).digest('hex').toUpperCase();
  return hex.slice(0, 32).replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

/**
 * `current` with the answer's cookies; the same object if they change nothing. A cookie that has changed since `sent`
 * stays, so that a slow reply from before a login cannot undo that login.
 */
export function updated(current: SessionState, sent: SessionState, answer: Answer): SessionState {
  const [now, before] = [new Map(current.cookies), new Map(sent.cookies)];
  const next = new Map(now);
  for (const line of answer.setCookies) {
    const cookie = Cookie.parse(line);
    if (!cookie || now.get(cookie.key) !== before.get(cookie.key)) continue;
    if (cookie.TTL() <= 0) next.delete(cookie.key);
    else next.set(cookie.key, cookie.value);
  }
  const urlSuffix = next.size ? '' : (answer.urlSuffix ?? current.urlSuffix);
  const state = { ...current, cookies: [...next].slice(-MAX_COOKIES), urlSuffix };
  return isSame(state, current) ? current : state;
}

export function isSame(a: SessionState, b: SessionState): boolean {
  return a.id === b.id && a.urlSuffix === b.urlSuffix && String(a.cookies) === String(b.cookies);
}
