import type { IncomingMessage } from 'node:http';
import { isIPv6 } from 'node:net';
import type { TLSSocket } from 'node:tls';
import { quote, requestFailed } from './faults.js';
import type { Settings } from './options.js';
import { UrlPattern, invalidUrl } from './url-pattern.js';

/** A URL that may be requested. */
export interface Target {
  readonly url: URL;
  /** The configuration names its server without a wildcard, so it may be given the destination's secrets. */
  readonly isNamed: boolean;
  /** Only "any host" admits it, so it must not turn out to be on a private network. */
  readonly mustBePublic: boolean;
}

const SERVER_TOKEN = /\{server\.(name|port)\}/;
/** Stands in for this server while the options are checked. */
const SOME_BASE = new URL('http://localhost');

const needsBase = (text: string): boolean => text.startsWith('/') || SERVER_TOKEN.test(text);

/** The URLs of one destination. */
export class AllowList {
  readonly #defaultUrl: string | undefined;
  readonly #fixed: readonly UrlPattern[];
  /** These depend on the socket that a request came in on. */
  readonly #relative: readonly string[];

  constructor(private readonly settings: Settings) {
    this.#defaultUrl = (settings.url ?? settings.wsdl)?.trim();
    const texts = [this.#defaultUrl ?? [], settings.dynamicUrls ?? [], settings.soap ?? []].flat().map((t) => t.trim());
    const patterns = texts.map((text) => new UrlPattern(absolute(text, SOME_BASE)));
    if (this.#defaultUrl?.split('?')[0].includes('*')) {
      throw invalidUrl(this.#defaultUrl, 'The default URL takes no wildcard. Put patterns into dynamicUrls or soap.');
    }
    this.#fixed = patterns.filter((_, index) => !needsBase(texts[index]));
    this.#relative = texts.filter(needsBase);
  }

  /** What the client asks for, which has yet to be admitted. */
  resolve(named: string, request: IncomingMessage | undefined): URL {
    if (!named) {
      const text = this.#defaultUrl;
      if (!text) throw requestFailed('The request names no URL, and the destination has no url or wsdl of its own.');
      return new URL(needsBase(text) ? absolute(text, this.#base(request)) : text);
    }
    if (URL.canParse(named)) return new URL(named);
    const base = this.#base(request);
    if (!URL.canParse(named, base.href)) throw requestFailed(`${quote(named)} is not a URL.`);
    return new URL(named, base);
  }

  admit(url: URL, request: IncomingMessage | undefined): Target | undefined {
    if (!this.#relative.length) return this.#match(url, this.#fixed);
    const base = this.#base(request);
    const relative = this.#relative.map((text) => new UrlPattern(absolute(text, base)));
    const target = this.#match(url, [...this.#fixed, ...relative]);
    if (target || url.host !== request?.headers.host?.toLowerCase()) return target;
    // Flex makes a relative URL absolute with the name under which it knows this server. That name is the client's
    // word, so it is never connected to.
    return this.#match(new URL(base.origin + url.pathname + url.search), relative);
  }

  #match(url: URL, patterns: readonly UrlPattern[]): Target | undefined {
    const matching = patterns.filter((pattern) => pattern.matches(url));
    if (!matching.length) return undefined;
    const isNamed = patterns.some((pattern) => pattern.namesServer && pattern.matchesOrigin(url));
    const mustBePublic = !isNamed && !this.settings.allowPrivateAddresses && matching.every(({ anyHost }) => anyHost);
    return { url, isNamed, mustBePublic };
  }

  #base(request: IncomingMessage | undefined): URL {
    if (this.settings.baseUrl) return new URL(this.settings.baseUrl);
    const { localAddress, localPort, encrypted } = (request?.socket ?? {}) as Partial<TLSSocket>;
    if (!localAddress) {
      throw requestFailed('A relative URL needs the option baseUrl, since this request came over no TCP connection.');
    }
    const address = localAddress.replace(/^::ffff:(?=\d+\.)|%.*$/, '');
    return new URL(`${encrypted ? 'https' : 'http'}://${isIPv6(address) ? `[${address}]` : address}:${localPort}`);
  }
}

function absolute(text: string, base: URL): string {
  // "/{context.root}/a" leaves two slashes where the context root is empty.
  const filled = (text.startsWith('/') ? base.origin + text.replace(/^\/+/, '/') : text)
    .replaceAll('{server.name}', base.hostname)
    .replaceAll('{server.port}', base.port || (base.protocol === 'https:' ? '443' : '80'));
  const token = /\{[\w.-]+\}/.exec(filled)?.[0];
  if (token) throw invalidUrl(text, `Replace the token ${token} with its value.`);
  return filled;
}
