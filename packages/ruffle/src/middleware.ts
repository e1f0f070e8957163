import type { IncomingMessage, ServerResponse } from 'node:http';
import path from 'node:path';
import send from 'send';
import { assetFinder } from './assets.js';
import { locateRuffle } from './distribution.js';
import { librariesOf } from './libraries.js';
import { invalidOption, locateMovie, type RuffleOptions } from './options.js';
import { LIBRARIES_PATH, renderPage, START_SCRIPT } from './page.js';

type Next = (error?: unknown) => void;
type Handler = (req: IncomingMessage, res: ServerResponse, next: Next) => void;

const START_PATH = '_ruffle/start.js';

/**
 * Serves a page that plays a movie in Ruffle, with the movie and Ruffle's own files beside it.
 * Every other request goes to `next`.
 *
 * @throws {FlexwireError} if the movie or the package `@ruffle-rs/ruffle` is missing, or an option is invalid.
 * @example
 * app.use('/inventory', ruffleMiddleware({ swf: 'client/inventory.swf', flashvars: { locale: 'en_US' } }));
 */
export function ruffleMiddleware(
  options: RuffleOptions,
): (req: IncomingMessage, res: ServerResponse, next: (error?: unknown) => void) => void {
  const movie = locateMovie(options.swf);
  const base = basePathOf(options);
  const routes = fixedRoutes(options, movie);
  const findAsset = options.assets ? assetFinder(path.dirname(movie), options.assets) : undefined;

  return (req, res, next) => {
    if (req.method !== 'GET' && req.method !== 'HEAD') return next();
    const pathname = decodedPath(req.url ?? '/');
    if (pathname === undefined || (pathname !== base && !pathname.startsWith(`${base}/`))) return next();

    const relativePath = pathname.slice(base.length + 1);
    const route = routes.get(relativePath);
    if (route) return route(req, res, next);
    if (!findAsset) return next();
    findAsset(relativePath)
      .then((asset) => (asset ? file(asset)(req, res, next) : next()))
      .catch(next);
  };
}

function fixedRoutes(options: RuffleOptions, movie: string): Map<string, Handler> {
  const ruffle = locateRuffle();
  // The version in the path lets browsers keep Ruffle's 14 MB for good.
  const rufflePath = `_ruffle/${ruffle.version}/`;
  const libraries = librariesOf(options, movie);
  const page = text('text/html', renderPage(options, [`${rufflePath}ruffle.js`, START_PATH], [...libraries.keys()]));
  const routes = new Map([
    ['', withTrailingSlash(page)],
    [START_PATH, text('text/javascript', START_SCRIPT)],
    [path.basename(movie), file(movie)],
  ]);
  for (const [name, location] of ruffle.files) {
    routes.set(rufflePath + name, file(location, { maxAge: '1y', immutable: true }));
  }
  for (const [name, location] of libraries) routes.set(LIBRARIES_PATH + name, file(location));
  return routes;
}

function basePathOf({ basePath = '/' }: RuffleOptions): string {
  if (!/^\/[^?#]*$/.test(basePath)) throw invalidOption('basePath', basePath, "a path such as '/inventory'");
  return basePath.replace(/\/$/, '');
}

function splitUrl(url: string): [pathname: string, query: string] {
  const mark = url.indexOf('?');
  return mark < 0 ? [url, ''] : [url.slice(0, mark), url.slice(mark)];
}

function decodedPath(url: string): string | undefined {
  try {
    return decodeURIComponent(splitUrl(url)[0]);
  } catch {
    return undefined;
  }
}

/** The page's relative URLs, and the movie's, need its address to end in a slash. */
function withTrailingSlash(page: Handler): Handler {
  return (req, res, next) => {
    const [pathname, query] = splitUrl((req as { originalUrl?: string }).originalUrl ?? req.url ?? '/');
    if (pathname.endsWith('/')) return page(req, res, next);
    // Relative, so that it keeps a proxy's prefix and can never name another host.
    res.writeHead(302, { Location: `./${path.posix.basename(pathname)}/${query}`, 'Content-Length': 0 }).end();
  };
}

function text(type: string, content: string): Handler {
  const body = Buffer.from(content);
  return (_req, res) => {
    res.writeHead(200, {
      'Content-Type': `${type}; charset=utf-8`,
      'Content-Length': body.length,
      'Cache-Control': 'no-cache',
      'X-Content-Type-Options': 'nosniff',
    });
    res.end(body);
  };
}

function file(location: string, caching: send.SendOptions = {}): Handler {
  const options = { ...caching, root: path.dirname(location), dotfiles: 'allow', index: false } as const;
  return (req, res, next) => {
    const stream = send(req, `/${encodeURIComponent(path.basename(location))}`, options);
    stream.on('directory', () => next());
    stream.on('headers', () => res.setHeader('X-Content-Type-Options', 'nosniff'));
    stream.on('error', (error: { status: number; headers?: Record<string, string> }) => {
      if (res.headersSent) res.destroy();
      else if (error.status === 404) next();
      else if (error.status >= 500) next(error);
      // A failed precondition or a range beyond the end is the client's matter.
      else res.writeHead(error.status, { ...error.headers, 'Cache-Control': 'no-store', 'Content-Length': 0 }).end();
    });
    stream.pipe(res);
  };
}
