import type { IncomingMessage } from 'node:http';

const LOOPBACK_PEER = /^(?:(?:::ffff:)?127(?:\.\d+){3}|::1)$/;
const LOOPBACK_HOST = /^(?:localhost|127(?:\.\d{1,3}){3}|\[::1\])(?::\d+)?$/i;
const PROXY_HEADER = /^(?:forwarded|via|x-forwarded-.*|x-original-.*|.*-(?:real|client|connecting)-ip)$/;

/**
 * A loopback peer alone proves little: it may be a reverse proxy, or the developer's browser showing a site whose
 * name has been pointed at 127.0.0.1.
 */
export function isLocal({ socket, headers, httpVersion }: IncomingMessage): boolean {
  return (
    // No browser speaks HTTP/1.0, but nginx's bare proxy_pass does, and it leaves no other trace.
    httpVersion !== '1.0' &&
    LOOPBACK_PEER.test(socket.remoteAddress ?? '') &&
    LOOPBACK_HOST.test(headers.host ?? '') &&
    !Object.keys(headers).some((name) => PROXY_HEADER.test(name))
  );
}

/** A form cannot set our header. A script can where the host allows CORS, but its browser then says where it is from. */
export function isFromOwnPage({ headers }: IncomingMessage): boolean {
  const { origin, host, 'sec-fetch-site': site } = headers;
  if (headers['x-flexwire-console'] !== '1') return false;
  if (site !== undefined) return site === 'same-origin';
  return origin === undefined || (URL.canParse(origin) && new URL(origin).host === host);
}
