import { type IncomingMessage, validateHeaderName, validateHeaderValue } from 'node:http';
import { type Channel, type Gateway, invalidOption } from '#broker';
import { isOverTls } from '../http/peer.js';
import type { SessionCookie } from '../http/session-cookie.js';
import type { FlexMiddlewareOptions } from '../options.js';
import { type WireFormat, wireFormat } from './wire-format.js';

/** What the endpoints of one `flexMiddleware` share. */
export interface Mount {
  readonly gateway: Gateway;
  readonly options: FlexMiddlewareOptions;
  readonly cookie: SessionCookie;
}

/** One channel at one mount. */
export interface Endpoint extends Mount {
  readonly channel: Channel;
  readonly format: WireFormat;
  /** Of every reply: names and values in turn, as `writeHead` takes them fastest. */
  readonly headers: readonly string[];
  readonly headersForExplorer: readonly string[];
}

const NO_CACHE = { 'Cache-Control': 'no-cache', Pragma: 'no-cache', Expires: 'Thu, 01 Jan 1970 00:00:00 GMT' };
/** Over HTTPS, Internet Explorer keeps a reply with those from its plug-in, which reports Error #2032. */
const NO_STORE = {
  'Cache-Control': 'no-store, no-cache, must-revalidate, post-check=0, pre-check=0, no-transform, private',
  Expires: NO_CACHE.Expires,
};

/** By lower-case path with its leading slash. Where two channels share a path, the secure one is first. */
export function endpointsOf(mount: Mount): Map<string, Endpoint[]> {
  const endpoints = new Map<string, Endpoint[]>();
  for (const channel of mount.gateway.channels) {
    const format = wireFormat(channel.format, mount.gateway.limits);
    const endpoint = {
      ...mount,
      channel,
      format,
      headers: replyHeaders(channel, format, NO_CACHE),
      headersForExplorer: replyHeaders(channel, format, NO_STORE),
    };
    const path = channel.path && `/${channel.path.toLowerCase()}`;
    const others = endpoints.get(path) ?? [];
    endpoints.set(path, channel.secure ? [endpoint, ...others] : [...others, endpoint]);
  }
  return endpoints;
}

export function headersFor(endpoint: Endpoint, request: IncomingMessage): readonly string[] {
  const agent = request.headers['user-agent'] ?? '';
  // Version 11 no longer calls itself MSIE.
  const isExplorer = agent.includes('MSIE') || agent.includes('Trident/');
  return isExplorer && isOverTls(request, endpoint.options.trustProxy) ? endpoint.headersForExplorer : endpoint.headers;
}

function replyHeaders(channel: Channel, format: WireFormat, noCache: object): string[] {
  const own = Object.entries(channel.responseHeaders ?? {});
  for (const [name, value] of own) {
    try {
      validateHeaderName(name);
      validateHeaderValue(name, value);
    } catch (error) {
      throw invalidOption(`Channel "${channel.id}", responseHeaders`, (error as Error).message);
    }
  }
  const standard = Object.entries({ 'Content-Type': format.contentType, ...(channel.noCacheHeaders && noCache) });
  return [...new Map([...standard, ...own].map((header) => [header[0].toLowerCase(), header])).values()].flat();
}
