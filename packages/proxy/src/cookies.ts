// The upstream servers' cookies, kept with the session as plain data. Each belongs to the one origin that set it.
import type { FlexSession } from 'flexwire';
import { Cookie, defaultPath, pathMatch } from 'tough-cookie';

interface KeptCookie {
  readonly origin: string;
  readonly path: string;
  readonly name: string;
  readonly value: string;
  readonly expiresAt: number | null;
}

const ATTRIBUTE = 'flexwire.proxy.cookies';
/** What browsers allow. */
const MAX_COOKIE_LENGTH = 4096;

const isLive = ({ expiresAt }: KeptCookie): boolean => expiresAt === null || expiresAt > Date.now();
const cookiesOf = (session: FlexSession | undefined): KeptCookie[] =>
  (session?.getAttribute(ATTRIBUTE) as KeptCookie[] | undefined) ?? [];

/** As `name=value`, the longest path first. */
export function cookiesFor(session: FlexSession | undefined, url: URL): string[] {
  return cookiesOf(session)
    .filter((cookie) => cookie.origin === url.origin && pathMatch(url.pathname, cookie.path) && isLive(cookie))
    .sort((a, b) => b.path.length - a.path.length)
    .map(({ name, value }) => `${name}=${value}`);
}

export function keepCookies(session: FlexSession | undefined, url: URL, lines: string[], limit: number): void {
  if (!lines.length) return;
  let kept = cookiesOf(session);
  for (const line of lines) {
    const cookie = line.length <= MAX_COOKIE_LENGTH ? Cookie.parse(line) : undefined;
    if (!cookie) continue;
    const { key: name, value } = cookie;
    const path = cookie.path ?? defaultPath(url.pathname);
    const expiry = cookie.expiryTime(new Date()) ?? Infinity;
    kept = kept.filter((other) => other.origin !== url.origin || other.path !== path || other.name !== name);
    kept.push({ origin: url.origin, path, name, value, expiresAt: expiry === Infinity ? null : Math.max(expiry, 0) });
  }
  kept = kept.filter(isLive);
  session?.setAttribute(ATTRIBUTE, kept.slice(Math.max(0, kept.length - limit)));
}
