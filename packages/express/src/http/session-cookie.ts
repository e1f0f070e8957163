import { createHash } from 'node:crypto';
import { isForPlainHttp } from '#broker';
import type { CookieOptions } from '../options.js';

const PREFIX = 'FLEXSESSION';
const SAME_SITE = { strict: 'Strict', lax: 'Lax', none: 'None' };
/** Each costs a look-up in the store. */
const MOST_CANDIDATES = 4;
const MOST_REMEMBERED_MOUNTS = 100;

/**
 * The cookie that carries a session's token. Its default name depends on the mount path, so that two brokers on one
 * host do not overwrite each other's; its path is `/`, so that it survives a proxy that rewrites paths.
 */
export class SessionCookie {
  readonly #names = new Map<string, string>();

  constructor(private readonly options: CookieOptions = {}) {}

  /** The mount's own cookie first. The others count because one broker may be mounted at several paths. */
  read(header: string | undefined, mountPath: string): string[] {
    const tokens: string[] = [];
    if (header === undefined) return tokens;
    const own = this.#name(mountPath);
    const start = this.options.name ?? PREFIX;
    for (let at = header.indexOf(start); at >= 0; at = header.indexOf(start, at + 1)) {
      const equals = header.indexOf('=', at);
      if (equals < 0) break;
      const isOwn = equals - at === own.length && header.startsWith(own, at);
      if ((at > 0 && header[at - 1] !== ' ' && header[at - 1] !== ';') || (this.options.name && !isOwn)) continue;
      const end = header.indexOf(';', equals);
      const token = header.slice(equals + 1, end < 0 ? undefined : end);
      if (isOwn) tokens.unshift(token);
      else tokens.push(token);
    }
    return tokens.length > MOST_CANDIDATES ? tokens.slice(0, MOST_CANDIDATES) : tokens;
  }

  header(token: string, mountPath: string, overTls: boolean): string {
    const {
      path = '/',
      domain,
      sameSite = 'lax',
      secure = (overTls && !isForPlainHttp(token)) || sameSite === 'none',
    } = this.options;
    const attributes = `Path=${path}${domain ? `; Domain=${domain}` : ''}; HttpOnly; SameSite=${SAME_SITE[sameSite]}`;
    return `${this.#name(mountPath)}=${token}; ${attributes}${secure ? '; Secure' : ''}`;
  }

  #name(mountPath: string): string {
    let name = this.options.name ?? this.#names.get(mountPath);
    if (name) return name;
    name = `${PREFIX}_${createHash('sha256').update(mountPath.toLowerCase()).digest('hex').slice(0, 6)}`;
    if (this.#names.size < MOST_REMEMBERED_MOUNTS) this.#names.set(mountPath, name);
    return name;
  }
}
