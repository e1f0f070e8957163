// One HTTP exchange. It uses node:http because undici fails on a "100 Continue" that it did not ask for.
import { Agent, type ClientRequest, type ClientRequestArgs, type IncomingMessage, request } from 'node:http';
import type { LookupFunction } from 'node:net';
import type { Duplex } from 'node:stream';
import type { Settings } from './options.js';
import type { Headers, HttpRequest } from './request.js';
import { type Site, Sockets, isSecure, proxyLogin, siteOf } from './sockets.js';

export interface HttpResponse {
  readonly status: number;
  readonly headers: Headers;
  readonly body: Buffer;
}

export interface Exchange {
  readonly url: URL;
  readonly request: HttpRequest;
  readonly signal: AbortSignal;
  /** Told of each piece of the response's body, with the size so far. Throwing ends the exchange. */
  received(bytes: number, total: number): void;
}

const SAFE_TO_REPEAT = ['GET', 'HEAD', 'OPTIONS', 'TRACE'];
/** Less than the 5 s after which Apache and Node close an idle connection. */
const IDLE_MILLIS = 4000;
const MAX_HEADER_BYTES = 64 * 1024;

/**
 * A server may close an idle connection just as a request is written to it, and nobody can tell whether it has acted
 * on that request. So only what is safe to repeat goes over a kept-alive connection; the rest gets one of its own.
 */
export class HttpClient {
  readonly #sockets: Sockets;
  readonly #keptAlive = new Pool({ keepAlive: true, timeout: IDLE_MILLIS });
  readonly #singleUse = new Pool();

  constructor(
    private readonly settings: Settings,
    lookup?: LookupFunction,
  ) {
    this.#sockets = new Sockets(settings, lookup);
  }

  async send(exchange: Exchange): Promise<HttpResponse> {
    if (SAFE_TO_REPEAT.includes(exchange.request.method)) {
      const outgoing = this.#write(exchange, this.#keptAlive);
      try {
        return await responseTo(outgoing, exchange);
      } catch (error) {
        const { code = '' } = error as NodeJS.ErrnoException;
        const wasClosed = outgoing.reusedSocket && (code === 'ECONNRESET' || code === 'EPIPE');
        if (exchange.signal.aborted || !(wasClosed || code.startsWith('HPE_'))) throw error;
      }
    }
    return responseTo(this.#write(exchange, this.#singleUse), exchange);
  }

  close(): void {
    this.#sockets.close();
  }

  #write({ url, request: { method, headers, body }, signal }: Exchange, agent: Pool): ClientRequest {
    const { externalProxy, contentChunked } = this.settings;
    const asksProxy = externalProxy && !isSecure(url);
    const framing = contentChunked ? { 'transfer-encoding': 'chunked' } : { 'content-length': body?.length };
    // Only the destination's own headers can have a Host.
    const site = siteOf(url, headers.host as string | undefined);
    const options: PoolRequest = {
      agent,
      site,
      open: () => this.#sockets.open(site, signal),
      method,
      path: (asksProxy ? url.origin : '') + url.pathname + url.search,
      headers: { host: url.host, ...headers, ...(body && framing), ...(asksProxy && proxyLogin(externalProxy)) },
      maxHeaderSize: MAX_HEADER_BYTES,
      // Old servers bend the syntax. Forgiving that is safe where no other client's response can follow.
      insecureHTTPParser: agent === this.#singleUse,
    };
    return request(options).end(body);
  }
}

interface PoolRequest extends ClientRequestArgs {
  readonly site: Site;
  open(): Promise<Duplex>;
}

/** Node's pooling, over the sockets that each request says how to open. */
class Pool extends Agent {
  override getName({ site }: PoolRequest): string {
    return site.key;
  }

  override createConnection(options: PoolRequest, done: (error: Error | null, socket: Duplex) => void): undefined {
    const failed = (error: Error): void => {
      // Node forgets a name only when its last socket closes, and clients may name any number of hosts.
      const { key } = options.site;
      if (this.sockets[key]?.length === 0) Reflect.deleteProperty(this.sockets, key);
      (done as (error: Error) => void)(error);
    };
    options.open().then((socket) => done(null, socket), failed);
  }
}

function responseTo(outgoing: ClientRequest, exchange: Exchange): Promise<HttpResponse> {
  const { signal } = exchange;
  let giveUp: () => void;
  return new Promise<HttpResponse>((resolve, reject) => {
    let response: IncomingMessage | undefined;
    const fail = (error: Error): void => {
      reject(error);
      outgoing.destroy();
    };
    signal.addEventListener('abort', (giveUp = () => fail(signal.reason as Error)));
    // What goes wrong after a whole response, such as a reset by a server that did not read the request, is no matter.
    outgoing.on('error', (error: NodeJS.ErrnoException) => {
      if (!response || (!response.complete && error.code?.startsWith('HPE_'))) fail(error);
    });
    outgoing.on('upgrade', (_, socket) => {
      socket.destroy();
      fail(new Error('the server switched to another protocol'));
    });
    outgoing.on('response', (incoming) => {
      response = incoming;
      readBody(incoming, exchange).then((body) => {
        resolve({ status: incoming.statusCode!, headers: headersOf(incoming), body });
        // A server that has answered may never read the rest of the request.
        if (!outgoing.writableFinished) outgoing.destroy();
      }, fail);
    });
  }).finally(() => signal.removeEventListener('abort', giveUp));
}

function readBody(response: IncomingMessage, exchange: Exchange): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    let body = Buffer.alloc(0);
    let size = 0;
    response.on('data', (chunk: Buffer) => {
      try {
        exchange.received(chunk.length, size + chunk.length);
      } catch (error) {
        return reject(error as Error);
      }
      // A list of chunks would cost a hundred bytes for each one that a server sends byte by byte.
      if (size + chunk.length > body.length) body = Buffer.concat([body], 2 * size + chunk.length);
      size += chunk.copy(body, size);
    });
    response.on('end', () => resolve(body.subarray(0, size)));
    response.on('error', (cause: NodeJS.ErrnoException) =>
      reject(Object.assign(new Error('the response broke off before its end', { cause }), { code: cause.code })),
    );
  });
}

/** In some versions of Node, `headersDistinct` throws for a header that is named "constructor". */
function headersOf({ rawHeaders }: IncomingMessage): Headers {
  const byName = new Map<string, string[]>();
  for (let at = 0; at < rawHeaders.length; at += 2) {
    const name = rawHeaders[at].toLowerCase();
    if (!byName.get(name)?.push(rawHeaders[at + 1])) byName.set(name, [rawHeaders[at + 1]]);
  }
  return Object.fromEntries([...byName].map(([name, values]) => [name, values.length === 1 ? values[0] : values]));
}
