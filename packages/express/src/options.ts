import type { IncomingMessage, ServerResponse } from 'node:http';
import { type KeysOf, checkKeys, invalidOption, unknownKey } from '#broker';
import type { Logger } from '#context';

/** Works in Express 4 and 5 and on `node:http`. Without `next`, a request that is not its own gets a 404. */
export type Middleware = (request: IncomingMessage, response: ServerResponse, next?: (error?: unknown) => void) => void;

export interface CookieOptions {
  /** Defaults to `FLEXSESSION` and a few characters that stand for the mount path. */
  name?: string;
  /** `/` by default. */
  path?: string;
  domain?: string;
  /** `lax` by default. A client on another site needs `none`, and with it TLS. */
  sameSite?: 'strict' | 'lax' | 'none';
  /** By default, whenever the request came over TLS. */
  secure?: boolean;
}

export interface FlexMiddlewareOptions {
  /** The channels' common path, for use where nothing strips a mount path: on `node:http`, or in front of Express. */
  basePath?: string;
  cookie?: CookieOptions;
  /** The other origins whose pages may call, such as `https://app.example.com`. None by default. */
  cors?: { origins: readonly string[] };
  /**
   * Believes `X-Forwarded-Proto` and the last `X-Forwarded-For` of a proxy in front.
   * Inside Express leave it unset, and its own `trust proxy` setting decides.
   */
  trustProxy?: boolean;
}

const KEYS: KeysOf<FlexMiddlewareOptions> = { basePath: 'text', cookie: 'object', cors: 'object', trustProxy: true };
const COOKIE_KEYS: KeysOf<CookieOptions> = {
  name: 'text',
  path: 'text',
  domain: 'text',
  sameSite: true,
  secure: 'flag',
};

export function checkMiddlewareOptions(options: FlexMiddlewareOptions, logger: Logger): void {
  const owner = 'flexMiddleware';
  checkKeys(owner, options, KEYS);
  const { cookie = {}, cors, trustProxy, basePath = '' } = options;
  checkKeys(`${owner}, cookie`, cookie, COOKIE_KEYS);
  const warn = (problem: string): void => logger.warn({}, `${owner}: ${problem}`);
  if (trustProxy && trustProxy !== true) {
    warn(
      `trustProxy is ${JSON.stringify(trustProxy)}, which counts as true: every peer is believed. Give true or false.`,
    );
  }
  if (typeof cookie.secure === 'string')
    warn('text in cookie.secure counts as true. Leave it out to follow the request.');
  if (/[*:{]/.test(basePath)) warn(`basePath is matched as it is written, so "${basePath}" is no pattern.`);
  const stray = cors && unknownKey(cors, { origins: true });
  if (cookie.name !== undefined && !/^[\w.-]+$/.test(cookie.name)) {
    throw invalidOption(owner, 'cookie.name may hold only letters, digits, "_", "." and "-".');
  }
  if ([cookie.path, cookie.domain].some((text) => text !== undefined && !/^[!-:<-~]+$/.test(text))) {
    throw invalidOption(owner, 'cookie.path and cookie.domain must be ASCII, without spaces or ";".');
  }
  if (![undefined, 'strict', 'lax', 'none'].includes(cookie.sameSite)) {
    throw invalidOption(owner, 'cookie.sameSite must be strict, lax or none.');
  }
  if (cors && !Array.isArray(cors.origins)) throw invalidOption(owner, 'cors.origins must be a list of origins.');
  if (stray) warn(`in cors, ${stray}`);
  for (const origin of cors?.origins ?? []) {
    if (URL.canParse(origin) && new URL(origin).origin === origin) continue;
    throw invalidOption(
      owner,
      `"${origin}" is not an origin. Write each in full and without a path: https://app.example.com.`,
    );
  }
}
