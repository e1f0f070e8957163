// Opens connections: directly, or through the external proxy.
import { once } from 'node:events';
import { request } from 'node:http';
import { type LookupFunction, type Socket, connect, isIP } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { deadline } from './deadline.js';
import type { ExternalProxyOptions, Settings } from './options.js';

const MAX_TLS_SESSIONS = 100;

/** Where a connection goes. */
export interface Site {
  readonly url: URL;
  /** The name that TLS asks for, and that the certificate must have. */
  readonly name: string;
  /** Requests with the same key may share a connection. */
  readonly key: string;
}

/** @param host A `Host` header, which names a virtual host at the URL's address. */
export function siteOf(url: URL, host?: string): Site {
  const name = addressOf(host && URL.canParse(`https://${host}`) ? new URL(`https://${host}`) : url).host;
  return { url, name, key: `${url.origin} ${name}` };
}

export class Sockets {
  readonly #open = new Set<Socket>();
  /** By the site's key. Resuming one makes a new connection cheap. */
  readonly #tlsSessions = new Map<string, Buffer>();

  constructor(
    private readonly settings: Settings,
    private readonly lookup?: LookupFunction,
  ) {}

  /** Resolves with a socket to which a request for that site can be written. */
  async open(site: Site, requestSignal: AbortSignal): Promise<Socket> {
    const { url } = site;
    const { externalProxy, connectTimeoutMillis, allowLaxSsl } = this.settings;
    requestSignal.throwIfAborted();
    const { signal, abort, cancel } = deadline(
      connectTimeoutMillis,
      () => new Error(`no connection was made in ${connectTimeoutMillis} ms (connectTimeoutMillis)`),
    );
    const giveUp = (): void => abort(requestSignal.reason);
    requestSignal.addEventListener('abort', giveUp);
    try {
      const peer = externalProxy ? new URL(externalProxy.url) : url;
      let socket = await this.#ready(connect({ ...addressOf(peer), lookup: this.lookup, noDelay: true }), signal);
      if (externalProxy && isSecure(peer)) socket = await this.#secure(socket, siteOf(peer), false, signal);
      // Most proxies allow CONNECT to port 443 alone, so plain HTTP is sent as such.
      if (!isSecure(url)) return socket;
      if (externalProxy) await tunnel(socket, url, externalProxy, signal);
      return await this.#secure(socket, site, allowLaxSsl, signal);
    } catch (error) {
      abort(error);
      throw signal.reason;
    } finally {
      cancel();
      requestSignal.removeEventListener('abort', giveUp);
    }
  }

  close(): void {
    for (const socket of this.#open) socket.destroy();
  }

  #secure(socket: Socket, { url, name, key }: Site, isLax: boolean | undefined, signal: AbortSignal): Promise<Socket> {
    const sessions = this.#tlsSessions;
    const secure = connectTls({
      socket,
      host: addressOf(url).host,
      servername: isIP(name) ? undefined : name,
      ca: this.settings.ca,
      rejectUnauthorized: !isLax,
      session: sessions.get(key),
    });
    secure.on('error', () => sessions.delete(key));
    secure.on('session', (session) => {
      // A resumed session's certificate is not checked again.
      if (!secure.authorized) return;
      if (sessions.size >= MAX_TLS_SESSIONS) sessions.clear();
      sessions.set(key, session);
    });
    return this.#ready(secure, signal, 'secureConnect');
  }

  async #ready(socket: Socket, signal: AbortSignal, event = 'connect'): Promise<Socket> {
    this.#open.add(socket);
    // Whoever uses the socket hears of its errors. This keeps one that comes in between from ending the process.
    socket.on('error', () => {}).on('close', () => this.#open.delete(socket));
    signal.addEventListener('abort', () => socket.destroy());
    await once(socket, event, { signal });
    return socket;
  }
}

export const isSecure = (url: URL): boolean => url.protocol === 'https:';

export function proxyLogin({ url, username, password = '' }: ExternalProxyOptions): Record<string, string> {
  const inUrl = new URL(url);
  const login =
    username === undefined
      ? inUrl.username && decodeURIComponent(`${inUrl.username}:${inUrl.password}`)
      : `${username}:${password}`;
  return login ? { 'proxy-authorization': `Basic ${Buffer.from(login).toString('base64')}` } : {};
}

function addressOf(url: URL): { host: string; port: number } {
  return { host: url.hostname.replace(/^\[|\]$/g, ''), port: Number(url.port) || (isSecure(url) ? 443 : 80) };
}

async function tunnel(socket: Socket, url: URL, proxy: ExternalProxyOptions, signal: AbortSignal): Promise<void> {
  const path = `${url.hostname}:${addressOf(url).port}`;
  const headers = { host: path, connection: 'keep-alive', ...proxyLogin(proxy) };
  const asking = request({ method: 'CONNECT', path, headers, createConnection: () => socket });
  const [{ statusCode }] = await once(asking.on('error', () => {}).end(), 'connect', { signal });
  if (statusCode !== 200) throw new Error(`the external proxy answered ${statusCode} when asked for a tunnel`);
}
