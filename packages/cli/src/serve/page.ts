// The page that plays the movie, at the place that it had on the old server, where its relative URLs still fit.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { unescape } from 'node:querystring';
import { ruffleMiddleware } from 'flexwire/ruffle';
import type { Application } from './application.js';
import { fixedOrigins, pathOf, wholePathOf } from './channels.js';
import type { PlayedMovie } from './find-movie.js';
import { isMeantForLoopback } from './loopback.js';
import type { ServeOptions } from './options.js';
import { segmentsOf } from './request-path.js';

export type Handler = (request: IncomingMessage, response: ServerResponse, next: (error?: unknown) => void) => void;

const ANY_ORIGIN = 'https?://[^/]+';
const literal = (text: string): string => text.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&');

export function pageOf(
  movie: PlayedMovie,
  application: Application,
  options: ServeOptions,
  listensOnLoopback: boolean,
): Handler {
  const oldPlace = `${unescape(application.layout.movieRoot)}${movie.folder}/`;
  // Both of its parts may come from the project, which is not trusted.
  const place = !/[?#]/.test(oldPlace) && segmentsOf(encodeURI(oldPlace)) ? oldPlace : '/';
  const common = {
    swf: movie.file,
    flashvars: { ...movie.flashvars, ...options.flashvar },
    libraries: movie.libraries.flatMap(({ file }) => file ?? []),
    oldOrigins: [...new Set([options.forward.origin, ...fixedOrigins(application.endpoints)])],
    config: {
      urlRewriteRules: rulesFor(movie, application).map((rule) => [rule, ''] as const),
    },
  };
  const atBothPlaces = (assets: boolean): Handler => {
    const [atTop, atPlace] = ['/', place].map((basePath) => ruffleMiddleware({ ...common, assets, basePath }));
    return (request, response, next) =>
      atPlace(request, response, (error) => (error ? next(error) : atTop(request, response, next)));
  };
  const forAnyone = atBothPlaces(options.assets ?? false);
  const forThisMachine = options.folder !== undefined && listensOnLoopback ? atBothPlaces(true) : forAnyone;

  return (request, response, next) => {
    const query = /^\/(\?.*)?$/.exec(request.url ?? '');
    // Without a project the page is also at the top, but Flex resolves URLs from where a browser got the movie.
    const isSentOn = options.folder !== undefined || request.headers.accept?.includes('text/html');
    if (query && request.method === 'GET' && isSentOn && place !== '/') {
      return void response.writeHead(302, { Location: encodeURI(place) + (query[1] ?? '') }).end();
    }
    (isMeantForLoopback(request) ? forThisMachine : forAnyone)(request, response, next);
  };
}

/** Each matches the origin of a URL that belongs to the application, although the movie or its data names another host. */
function rulesFor({ parts }: PlayedMovie, { endpoints, layout: { movieRoot } }: Application): RegExp[] {
  const paths = endpoints.flatMap((url) => wholePathOf(url, movieRoot) ?? []);
  const ownPaths = paths.filter((path) => !path.includes('/messagebroker/'));
  const rules = [
    `^${ANY_ORIGIN}(?=(/[^?#]*)?/messagebroker/)`,
    ...[...new Set(ownPaths)].map((path) => `^${ANY_ORIGIN}(?=${literal(path)}([;?]|$))`),
  ];
  if (movieRoot) {
    const urls = [...parts.values()]
      .flatMap((part) => part.urls)
      .filter((url) => `${pathOf(url)}/`.startsWith(`${movieRoot}/`));
    const origins = ['https?://(localhost|127\\.0\\.0\\.1)(:\\d+)?', ...[...new Set(fixedOrigins(urls))].map(literal)];
    rules.push(`^(${origins.join('|')})(?=${literal(movieRoot)}/)`);
  }
  return rules.map((rule) => new RegExp(rule));
}
