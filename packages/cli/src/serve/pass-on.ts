// Sends one request to the old server, and streams its answer back.
import http, { type IncomingHttpHeaders, type IncomingMessage, type ServerResponse } from 'node:http';
import https from 'node:https';
import { randomUUID } from 'node:crypto';
import { pipeline } from 'node:stream/promises';
import type { LentSession } from '#forward';

const HOP_BY_HOP = /^(connection|keep-alive|proxy-.*|te|trailer|transfer-encoding|upgrade|expect)$/;
/** The browser's cookies are this machine's, and a client must not choose what the old server believes about it. */
const NOT_FOR_THE_OLD_SERVER = /^(host|cookie2?|forwarded|x-(forwarded-.*|real-ip|original-ur[il]|rewrite-url))$/;
/** These would bind every server on this host name. */
const NOT_FOR_THE_BROWSER = /^(set-cookie2?|strict-transport-security|alt-svc|clear-site-data)$/;
const VIA = `1.1 flexwire-${randomUUID()}`;

export interface OldServer {
  readonly origin: string;
  /** The longest silence. */
  readonly timeoutMillis: number;
}

/** Rejects if the old server gives no whole answer. */
export async function passOn(
  request: IncomingMessage,
  response: ServerResponse,
  { origin, timeoutMillis }: OldServer,
  session: LentSession,
): Promise<void> {
  if (request.headers.via?.includes(VIA)) throw new Error('--forward names this server itself');
  const here = `http://${request.headers.host}`;
  const moved = (url: string, from: string, to: string): string =>
    url === from || url.startsWith(`${from}/`) ? to + url.slice(from.length) : url;
  const headers = without(request.headers, NOT_FOR_THE_OLD_SERVER);
  for (const name of ['origin', 'referer'] as const)
    if (headers[name]) headers[name] = moved(headers[name], here, origin);
  // Node would send the body of a GET or a DELETE without any framing, and the old server read it as another request.
  delete headers['content-length'];
  const { 'content-length': length, 'transfer-encoding': coding } = request.headers;
  const framing = coding ? { 'transfer-encoding': 'chunked' } : length ? { 'content-length': length } : {};

  const outgoing = (origin.startsWith('https:') ? https : http).request(origin, {
    method: request.method,
    path: request.url!.replace(/(?=\?)|$/, () => session.urlSuffix ?? ''),
    headers: {
      ...headers,
      ...framing,
      ...session.headers,
      via: [request.headers.via ?? [], VIA].flat().join(', '),
      'x-forwarded-for': request.socket.remoteAddress ?? 'unknown',
    },
    // A request cannot safely be sent twice, so none is risked on a socket that the old server may be closing.
    agent: false,
    timeout: timeoutMillis,
  });
  const answer = await new Promise<IncomingMessage>((resolve, reject) => {
    outgoing.on('response', resolve).on('error', reject);
    outgoing.on('timeout', () =>
      outgoing.destroy(new Error(`it was silent for ${timeoutMillis / 1000} s (--timeout)`)),
    );
    response.on('close', () => outgoing.destroy());
    request.pipe(outgoing);
  });

  const { location, 'set-cookie': setCookies } = answer.headers;
  if (setCookies) await session.keep(setCookies);
  response.writeHead(answer.statusCode!, {
    ...without(answer.headers, NOT_FOR_THE_BROWSER),
    ...(location && { location: moved(location, origin, here) }),
  });
  await pipeline(answer, response);
}

function without(headers: IncomingHttpHeaders, unwanted: RegExp): IncomingHttpHeaders {
  const named = (headers.connection ?? '').toLowerCase().split(/\s*,\s*/);
  return Object.fromEntries(
    Object.entries(headers).filter(([name]) => !HOP_BY_HOP.test(name) && !unwanted.test(name) && !named.includes(name)),
  );
}
