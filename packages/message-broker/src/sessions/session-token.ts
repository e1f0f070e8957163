// A token, the value of the cookie, is the session's id and its current secret.
import { randomBytes } from 'node:crypto';
import type { SessionRecord } from '../store/store.js';

const ID_LENGTH = 36;
const SECRET_BYTES = 18;
const TOKEN_LENGTH = ID_LENGTH + 1 + (SECRET_BYTES / 3) * 4;

/** Starts the secret of a session that began on plain HTTP, and that would be lost there if its cookie became Secure. */
const PLAIN_HTTP = 'http';
const PREVIOUS_MILLIS = 10_000;

export function createSecret(forPlainHttp: boolean): string {
  const secret = randomBytes(SECRET_BYTES).toString('base64url');
  return forPlainHttp ? PLAIN_HTTP + secret.slice(PLAIN_HTTP.length) : secret;
}

export const isForPlainHttp = (token: string): boolean => token.startsWith(PLAIN_HTTP, ID_LENGTH + 1);

export function previousOf(token: string, loggedIn: boolean): SessionRecord['previous'] {
  return { token, until: Date.now() + PREVIOUS_MILLIS, loggedIn };
}

export const tokenOf = ({ id, secret }: SessionRecord): string => `${id}-${secret}`;

export const hasTokenForm = (text: string): boolean => text.length === TOKEN_LENGTH && text[ID_LENGTH] === '-';

export const sessionIdOf = (token: string): string => token.slice(0, ID_LENGTH);

export const opens = (token: string, session: SessionRecord): boolean => endsWith(token, session.secret);

/** Takes the same time wherever the texts differ. For texts this short it is far cheaper than `timingSafeEqual`. */
function endsWith(text: string, secret: string): boolean {
  const start = text.length - secret.length;
  let difference = start < 0 ? 1 : 0;
  for (let index = 0; index < secret.length; index++) {
    difference |= text.charCodeAt(start + index) ^ secret.charCodeAt(index);
  }
  return difference === 0;
}
