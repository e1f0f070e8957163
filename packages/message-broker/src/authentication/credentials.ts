import { isUtf8 } from 'node:buffer';
import type { CommandMessage } from '#codec';
import type { Credentials } from '../calls/transport.js';

const NONE: Credentials = { username: '', password: '' };

/** Base64 of `user:password`. Without a charset it is Latin-1, unless the bytes are evidently UTF-8. */
export function decodeCredentials(base64: string): Credentials {
  const bytes = Buffer.from(base64, 'base64');
  // A login sent as the handshake never names its charset, even when the client encoded it in UTF-8.
  const text = bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
  const colon = text.indexOf(':');
  return colon < 0 ? NONE : { username: text.slice(0, colon), password: text.slice(colon + 1) };
}

export function loginCredentials({ body }: CommandMessage): Credentials {
  return typeof body === 'string' ? decodeCredentials(body) : NONE;
}
