import { validateHeaderName, validateHeaderValue } from 'node:http';
import { FlexwireError } from 'flexwire';

/** A forward proxy that every request goes through. */
export interface ExternalProxyOptions {
  /** Such as `http://proxy.example.com:3128`. */
  url: string;
  username?: string;
  password?: string;
}

/** One destination of the proxy service. With no URL at all it refuses every request. */
export interface ProxyOptions {
  /** Where a request goes that names no URL. */
  url?: string;
  /** Patterns of the other URLs that clients and redirects may name, such as `https://*.example.com/feeds/*`. */
  dynamicUrls?: readonly string[];
  /** `url`, under the name it has for a WebService. */
  wsdl?: string;
  /** More `dynamicUrls`: the endpoints that the WSDL names. */
  soap?: string | readonly string[];
  /** What relative URLs, `{server.name}` and `{server.port}` stand for. Defaults to this server's own socket. */
  baseUrl?: string;
  /** Lets a pattern whose host is `*` reach loopback and private networks. */
  allowPrivateAddresses?: boolean;
  /** Sent as HTTP Basic, unless the client has set remote credentials of its own. */
  remoteUsername?: string;
  remotePassword?: string;
  /** Added to requests, in place of the client's headers of the same name. */
  headers?: Readonly<Record<string, string>>;
  /** Requests under way at once; others wait their turn. 100. */
  maxConnections?: number;
  /** The same for each origin. 20. */
  maxConnectionsPerHost?: number;
  externalProxy?: ExternalProxyOptions;
  /** Certificates in PEM form to trust, in place of the system's. */
  ca?: string | Buffer | (string | Buffer)[];
  /** Accepts any certificate. */
  allowLaxSsl?: boolean;
  /** Sends bodies in chunks, without a Content-Length. */
  contentChunked?: boolean;
  /** 10,000. */
  connectTimeoutMillis?: number;
  /** For a whole request, with its wait for a connection and its redirects. 30,000. */
  timeoutMillis?: number;
  /** The largest response, once decompressed. 10 MiB. */
  maxResponseBytes?: number;
  /** 5. */
  maxRedirects?: number;
  /** Cookies kept for one session; the oldest go first. 200. */
  cookieLimit?: number;
}

const DEFAULTS = {
  maxConnections: 100,
  maxConnectionsPerHost: 20,
  connectTimeoutMillis: 10_000,
  timeoutMillis: 30_000,
  maxResponseBytes: 10 * 1024 * 1024,
  maxRedirects: 5,
  cookieLimit: 200,
};

export type Settings = ProxyOptions & typeof DEFAULTS;

type Form = readonly [description: string, fits: (value: unknown) => boolean];

const isText = (value: unknown): value is string => typeof value === 'string';
const isTexts = (value: unknown): boolean => Array.isArray(value) && value.every(isText);
const isHttpUrl = (value: unknown): boolean => isText(value) && /^https?:\/\//i.test(value) && URL.canParse(value);
const whole = (least: number): Form => [
  `a whole number from ${least} to ${2 ** 31 - 1}`,
  (value) => Number.isInteger(value) && (value as number) >= least && (value as number) < 2 ** 31,
];
const TEXT: Form = ['a string', isText];
const FLAG: Form = ['true or false', (value) => typeof value === 'boolean'];

const FORMS: Record<keyof ProxyOptions, Form> = {
  url: TEXT,
  dynamicUrls: ['a list of strings', isTexts],
  wsdl: TEXT,
  soap: ['a string or a list of strings', (value) => isText(value) || isTexts(value)],
  baseUrl: ['an http or https URL', isHttpUrl],
  allowPrivateAddresses: FLAG,
  remoteUsername: TEXT,
  remotePassword: TEXT,
  headers: ['an object of valid HTTP headers', areHeaders],
  maxConnections: whole(1),
  maxConnectionsPerHost: whole(1),
  externalProxy: ['an object whose url is an http or https URL', (value) => isHttpUrl(Object(value).url)],
  ca: ['certificates in PEM form', (value) => [value].flat().every((pem) => String(pem).includes('-----BEGIN'))],
  allowLaxSsl: FLAG,
  contentChunked: FLAG,
  connectTimeoutMillis: whole(1),
  timeoutMillis: whole(1),
  maxResponseBytes: whole(1),
  maxRedirects: whole(0),
  cookieLimit: whole(0),
};

export function resolveOptions(options: ProxyOptions): Settings {
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  for (const [name, value] of given) {
    if (!Object.hasOwn(FORMS, name)) {
      throw invalidOption(`there is no option "${name}". Use one of ${Object.keys(FORMS).join(', ')}.`);
    }
    const [description, fits] = FORMS[name as keyof ProxyOptions];
    if (!fits(value)) throw invalidOption(`${name} must be ${description}.`);
  }
  if (options.url !== undefined && options.wsdl !== undefined) {
    throw invalidOption('url and wsdl both name the default URL. Give one of them.');
  }
  if ((options.remoteUsername === undefined) !== (options.remotePassword === undefined)) {
    throw invalidOption('remoteUsername and remotePassword go together. Give both.');
  }
  return { ...DEFAULTS, ...Object.fromEntries(given) };
}

export function isHeader(name: string, value: string): boolean {
  try {
    validateHeaderName(name);
    validateHeaderValue(name, value);
    return true;
  } catch {
    return false;
  }
}

function areHeaders(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return Object.entries(value).every(([name, text]) => isText(text) && isHeader(name, text));
}

function invalidOption(problem: string): FlexwireError {
  return new FlexwireError('PROXY_INVALID_OPTION', `proxyAdapter: ${problem}`);
}
