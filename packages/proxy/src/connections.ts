import type { LookupFunction } from 'node:net';
import { Readable } from 'node:stream';
import { promisify } from 'node:util';
import { brotliDecompress, unzip } from 'node:zlib';
import { FlexwireError, MessageException } from 'flexwire';
import type * as Undici from 'undici';
import type { Target } from './allow-list.js';
import { requestFailed, shown } from './faults.js';
import type { Settings } from './options.js';
import { isPrivateHost, lookUpPublic, privateHost } from './public-addresses.js';
import type { Headers, HttpRequest } from './request.js';
import { Turns } from './turns.js';

export interface HttpResponse {
  readonly status: number;
  readonly headers: Headers;
  readonly body: Buffer;
}

export function loadUndici(): typeof Undici {
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- an optional peer, needed only from here on
    return require('undici') as typeof Undici;
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code !== 'MODULE_NOT_FOUND') throw cause;
    const text = 'flexwire/proxy needs the package undici. Run: npm install undici@7';
    throw new FlexwireError('PROXY_NOT_INSTALLED', text, { cause });
  }
}

/** Makes single HTTP requests, within the limits of one adapter. */
export class Connections {
  readonly #turns: Turns;
  readonly #anywhere: Undici.Dispatcher;
  /** Has sockets of its own, since a host is judged only when it is connected to. */
  readonly #publicOnly: Undici.Dispatcher;

  constructor(
    undici: typeof Undici,
    private readonly settings: Settings,
  ) {
    this.#turns = new Turns(settings.maxConnections, settings.maxConnectionsPerHost);
    this.#anywhere = createDispatcher(undici, settings);
    this.#publicOnly = settings.externalProxy ? this.#anywhere : createDispatcher(undici, settings, lookUpPublic);
  }

  async send(target: Target, request: HttpRequest, signal: AbortSignal): Promise<HttpResponse> {
    const { url } = target;
    if (target.mustBePublic && isPrivateHost(url.hostname)) throw privateHost(url.hostname);
    try {
      return await this.#turns.run(url.origin, signal, () => this.#exchange(target, request, signal));
    } catch (error) {
      if (error instanceof MessageException) throw error;
      const { code, message } = error as NodeJS.ErrnoException;
      if (code === 'ERR_BUFFER_TOO_LARGE') throw this.#tooLarge(url);
      throw requestFailed(`The request to ${shown(url)} failed: ${message || code}`, error);
    }
  }

  async close(): Promise<void> {
    await Promise.all([...new Set([this.#anywhere, this.#publicOnly])].map((dispatcher) => dispatcher.destroy()));
  }

  async #exchange({ url, mustBePublic }: Target, request: HttpRequest, signal: AbortSignal): Promise<HttpResponse> {
    const { contentChunked, maxResponseBytes } = this.settings;
    const response = await (mustBePublic ? this.#publicOnly : this.#anywhere).request({
      origin: url.origin,
      path: url.pathname + url.search,
      method: request.method,
      headers: request.headers,
      body: request.body && contentChunked ? Readable.from([request.body]) : request.body,
      signal,
      // The signal is the one time limit.
      headersTimeout: 0,
      bodyTimeout: 0,
    });
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of response.body as AsyncIterable<Buffer>) {
      if ((size += chunk.length) > maxResponseBytes) throw this.#tooLarge(url);
      chunks.push(chunk);
    }
    const headers = response.headers as Headers;
    return { status: response.statusCode, headers, body: await this.#decompress(Buffer.concat(chunks), headers) };
  }

  /** None is asked for, but some servers compress whatever they are asked. */
  async #decompress(body: Buffer, headers: Headers): Promise<Buffer> {
    const coding = String(headers['content-encoding']).toLowerCase();
    const options = { maxOutputLength: this.settings.maxResponseBytes };
    if (!body.length) return body;
    if (coding === 'br') return promisify(brotliDecompress)(body, options);
    return /^(x-)?gzip$|^deflate$/.test(coding) ? promisify(unzip)(body, options) : body;
  }

  #tooLarge(url: URL): MessageException {
    const limit = this.settings.maxResponseBytes;
    return requestFailed(`The response from ${shown(url)} is too large: the limit maxResponseBytes is ${limit}.`);
  }
}

function createDispatcher(undici: typeof Undici, settings: Settings, lookup?: LookupFunction): Undici.Dispatcher {
  const { externalProxy, ca, allowLaxSsl, connectTimeoutMillis: timeout } = settings;
  const tls = { ca, timeout, rejectUnauthorized: !allowLaxSsl };
  if (!externalProxy) {
    return new undici.Agent({ connections: settings.maxConnectionsPerHost, connect: { ...tls, lookup } });
  }
  const { url: uri, username, password = '' } = externalProxy;
  return new undici.ProxyAgent({
    uri,
    token: username === undefined ? undefined : `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`,
    // Most proxies allow CONNECT to port 443 alone, so plain HTTP is sent as such.
    proxyTunnel: false,
    requestTls: tls,
    proxyTls: { ca, timeout },
  });
}
