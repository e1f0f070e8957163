// A pattern is compared with a parsed URL part by part, so a wildcard never reaches from one part into the next.
import { isIPv4 } from 'node:net';
import { FlexwireError } from 'flexwire';

const PARTS = /^(https?|http\*|\*):\/\/(\[[^\]]+\]|[^/:?#@\\]+)(?::(\d+|\*))?(\*|[/?].*)?$/i;
const IPV4_PATTERN = /^(\d{1,3}|\*)(\.(\d{1,3}|\*)){3}$/;
const MAX_DECODINGS = 4;

export class UrlPattern {
  /** The host is `*`. */
  readonly anyHost: boolean;
  /** It has no wildcard in its host or port, and so stands for a server that the application knows. */
  readonly namesServer: boolean;
  readonly #scheme: string;
  readonly #host: string;
  /** Empty for the scheme's own. */
  readonly #port: string;
  readonly #path: string;
  readonly #query: readonly [string, string][];

  /** @param text Absolute, and free of tokens. */
  constructor(text: string) {
    const [, scheme, written, port, tail] = PARTS.exec(text === '*' ? '*://*' : text) ?? [];
    if (!scheme) throw invalidUrl(text, 'It must look like http://host:port/path, without a user or a password.');
    // In "http://example.com*" the star stands for the path, and not for the rest of some other host's name.
    const starsPath = !port && !tail && /[^.*]\*$/.test(written);
    const host = starsPath ? written.slice(0, -1) : written;
    const endsOpen = tail === '*' || starsPath || (!tail && (port ?? host).endsWith('*'));
    const rest = new URL(`http://host${endsOpen ? '/*' : (tail ?? '/')}`);
    if (Number(port) > 65_535) throw invalidUrl(text, 'Its port is too high.');

    this.anyHost = host === '*';
    this.#scheme = scheme.endsWith('*') ? '*' : `${scheme.toLowerCase()}:`;
    this.#host = normalHost(host, text);
    this.#port = port ?? (this.anyHost ? '*' : '');
    this.#path = rest.pathname;
    this.#query = [...rest.searchParams].filter(([name]) => !name.includes('*'));
    this.namesServer = !this.#host.includes('*') && this.#port !== '*';
  }

  matches(url: URL): boolean {
    return (
      this.matchesOrigin(url) &&
      !url.username &&
      !url.password &&
      !hidesParentSegment(url.pathname) &&
      glob(this.#path, url.pathname) &&
      this.#query.every(([name, pattern]) => {
        const values = url.searchParams.getAll(name);
        return values.length > 0 && values.every((value) => glob(pattern, value));
      })
    );
  }

  matchesOrigin({ protocol, hostname, port }: URL): boolean {
    if (protocol !== 'http:' && protocol !== 'https:') return false;
    const usual = protocol === 'https:' ? 443 : 80;
    return (
      (this.#scheme === '*' || this.#scheme === protocol) &&
      (this.#port === '*' || Number(this.#port || usual) === Number(port || usual)) &&
      this.#matchesHost(hostname)
    );
  }

  #matchesHost(hostname: string): boolean {
    if (this.anyHost) return true;
    if (IPV4_PATTERN.test(this.#host)) return isIPv4(hostname) && glob(this.#host, hostname);
    return glob(this.#host, hostname);
  }
}

export function invalidUrl(text: string, problem: string): FlexwireError {
  const safe = text.replace(/\/\/[^/]*@/, '//…@');
  return new FlexwireError('PROXY_INVALID_URL', `proxyAdapter cannot use the URL "${safe}". ${problem}`);
}

function normalHost(host: string, text: string): string {
  if (host === '*' || (host.includes('*') && IPV4_PATTERN.test(host))) return host;
  const prefix = host.startsWith('*.') ? '*.' : '';
  const name = host.slice(prefix.length);
  if (name.includes('*')) {
    throw invalidUrl(text, 'Such a wildcard would admit look-alike hosts. Use "*.example.com", or list each host.');
  }
  if (!URL.canParse(`http://${name}`)) throw invalidUrl(text, 'Its host is not valid.');
  return prefix + new URL(`http://${name}`).hostname;
}

/** Parsing has resolved every plain "..". These are the spellings that only some servers resolve. */
function hidesParentSegment(pathname: string): boolean {
  let path = pathname;
  for (let round = 0; round < MAX_DECODINGS; round++) {
    if (/[/\\]\.\.([/\\;?#\s\0]|$)/.test(path)) return true;
    const decoded = path.replace(/%([0-7][0-9a-f])/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
    if (decoded === path) return false;
    path = decoded;
  }
  return true;
}

/** `*` is any run of characters. It never backtracks. */
function glob(pattern: string, text: string): boolean {
  const [first, ...others] = pattern.split('*');
  const last = others.pop();
  if (last === undefined) return text === first;
  if (!text.startsWith(first)) return false;
  let at = first.length;
  for (const part of others) {
    at = text.indexOf(part, at);
    if (at < 0) return false;
    at += part.length;
  }
  return text.length - last.length >= at && text.endsWith(last);
}
