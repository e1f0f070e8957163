// The upstream servers' cookies, kept with the session as plain data. Each belongs to the one origin that set it.
import { type FlexSession, updateAttribute } from 'flexwire';
import { Cookie, defaultPath, pathMatch } from 'tough-cookie';
import { isHeader } from './options.js';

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

/** Changes only the cookies that the lines name, so that parallel requests of one session keep each other's. */
export async function keepCookies(
  session: FlexSession | undefined,
  url: URL,
  lines: string[],
  limit: number,
): Promise<void> {
  if (!session || !lines.length) return;
  await updateAttribute<KeptCookie[]>(session, ATTRIBUTE, (jar = []) => {
    const kept = lines.reduce((cookies, line) => withCookie(cookies, url, line), jar).filter(isLive);
    return kept.slice(Math.max(0, kept.length - limit));
  });
}

function withCookie(jar: KeptCookie[], url: URL, line: string): KeptCookie[] {
  const cookie = line.length <= MAX_COOKIE_LENGTH ? Cookie.parse(line) : undefined;
  // One that cannot be sent back would fail every later request of the session.
  if (!cookie || !isHeader('cookie', cookie.key + cookie.value)) return jar;
  const { key: name, value } = cookie;
  const path = cookie.path ?? defaultPath(url.pathname);
  const expiry = cookie.expiryTime(new Date()) ?? Infinity;
  return [
    ...jar.filter((other) => other.origin !== url.origin || other.path !== path || other.name !== name),
    { origin: url.origin, path, name, value, expiresAt: expiry === Infinity ? null : Math.max(expiry, 0) },
  ];
}
