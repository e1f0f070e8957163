import type { IncomingMessage } from 'node:http';

const LOOPBACK = /^(localhost|(::ffff:)?127(\.\d{1,3}){3}|::1|\[::1\])$/i;

export const isLoopback = (host: string): boolean => LOOPBACK.test(host);

/**
 * Whether a browser on this machine meant this machine. A foreign page can make its own name point here, but then that
 * name is the `Host`; a proxy in front may hide it, but mostly says whom it serves.
 */
export function isMeantForLoopback({ headers }: IncomingMessage): boolean {
  const isProxied = ['forwarded', 'x-forwarded-for', 'x-forwarded-host'].some((name) => name in headers);
  return !isProxied && isLoopback((headers.host ?? '').replace(/:\d+$/, ''));
}
