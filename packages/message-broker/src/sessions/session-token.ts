// A token, the value of the cookie, is the session's id and its current secret.
import { randomBytes } from 'node:crypto';
import type { SessionRecord } from '../store/store.js';

const ID_LENGTH = 36;
const SECRET_BYTES = 18;
const TOKEN_LENGTH = ID_LENGTH + 1 + (SECRET_BYTES / 3) * 4;

export const createSecret = (): string => randomBytes(SECRET_BYTES).toString('base64url');

export const tokenOf = ({ id, secret }: SessionRecord): string => `${id}-${secret}`;

export const hasTokenForm = (text: string): boolean => text.length === TOKEN_LENGTH && text[ID_LENGTH] === '-';

export const sessionIdOf = (token: string): string => token.slice(0, ID_LENGTH);

export const opens = (token: string, session: SessionRecord): boolean => endsWith(token, session.secret);

/** Takes the same time wherever the texts differ. For texts this short it is far cheaper than `timingSafeEqual`. */
export function endsWith(text: string, secret: string): boolean {
  const start = text.length - secret.length;
  let difference = start < 0 ? 1 : 0;
  for (let index = 0; index < secret.length; index++) {
    difference |= text.charCodeAt(start + index) ^ secret.charCodeAt(index);
  }
  return difference === 0;
}
