// What a request says about who sent it, and how.
import type { IncomingMessage } from 'node:http';
import type { TLSSocket } from 'node:tls';
import { type Credentials, decodeCredentials } from '#broker';

/** Express adds these, by its `trust proxy` setting. */
type ExpressRequest = IncomingMessage & { secure?: boolean; ip?: string };

export function isOverTls(request: ExpressRequest, trustProxy: boolean | undefined): boolean {
  const forwarded = trustProxy ? lastOf(request.headers['x-forwarded-proto']) : undefined;
  if (forwarded) return forwarded.toLowerCase() === 'https';
  return (trustProxy === undefined ? request.secure : undefined) ?? (request.socket as TLSSocket).encrypted === true;
}

export function addressOf(request: ExpressRequest, trustProxy: boolean | undefined): string {
  const forwarded = trustProxy ? lastOf(request.headers['x-forwarded-for']) : trustProxy === undefined && request.ip;
  return (forwarded || request.socket.remoteAddress || 'unknown').slice(0, 64);
}

export function basicCredentials({ headers }: IncomingMessage): Credentials | undefined {
  const [, base64] = /^Basic +(\S*)$/i.exec(headers.authorization ?? '') ?? [];
  return base64 === undefined ? undefined : decodeCredentials(base64);
}

export function basicChallenge(realm: string): string {
  return `Basic realm="${realm.replace(/[^ !#-[\]-~]/g, '_')}", charset="UTF-8"`;
}

/** Only the last entry was written by the proxy; the others are the client's word. */
function lastOf(header: string | string[] | undefined): string | undefined {
  return String(header ?? '')
    .split(',')
    .at(-1)
    ?.trim();
}
