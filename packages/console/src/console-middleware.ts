import type { IncomingMessage, ServerResponse } from 'node:http';
import { posix } from 'node:path';
import type { MessageBroker, Middleware } from 'flexwire';
import { callMethod, publish } from './actions.js';
import { isFromOwnPage, isLocal } from './admission.js';
import { loadAssets } from './assets.js';
import { Rejection, readJson, respond } from './http.js';
import { brokersOf, checkOptions, invalidOption } from './options.js';
import { Recorder } from './recorder.js';
import { describeState } from './state.js';

/** What `consoleMiddleware` takes. */
export interface ConsoleOptions {
  /**
   * Decides about every request, in place of the rule that it must be local. Only `true` admits.
   * Whoever is admitted sees every client's calls, and can call any method as any user.
   */
  guard?(request: IncomingMessage): boolean | Promise<boolean>;
  /** The page's path, where no router has taken it off the URL. */
  basePath?: string;
}

type Api = (recorder: Recorder, request: IncomingMessage, query: URLSearchParams) => unknown;

const OWNER = 'consoleMiddleware';
const NOT_LOCAL =
  'The Flexwire console answers only on this machine, at localhost and not through a proxy. ' +
  'To open it to others, give consoleMiddleware a guard.';

/**
 * Serves a page for developers that shows the brokers at work, and starts recording their calls.
 * Without a `guard` it answers only local requests.
 *
 * @example
 * app.use('/console', consoleMiddleware(broker));
 */
export function consoleMiddleware(
  brokers: MessageBroker | readonly MessageBroker[],
  options: ConsoleOptions = {},
): Middleware {
  checkOptions(OWNER, options, { guard: 'function', basePath: 'string' });
  const { guard, basePath = '/' } = options;
  if (!/^\/[^?#]*$/.test(basePath)) throw invalidOption(OWNER, "basePath must be a path such as '/console'.");
  const base = basePath.replace(/\/$/, '');
  const assets = loadAssets();
  const recorders = brokersOf(OWNER, brokers).map((broker) => new Recorder(broker));
  const ids = recorders.map(({ broker }) => broker.id);
  const apis = new Map<string, Api>([
    ['GET api/state', (recorder) => describeState(recorder, ids)],
    ['GET api/record', (recorder, _, query) => recorder.find(Number(query.get('id')))],
    ['POST api/call', async (recorder, request) => callMethod(recorder, await readJson(request))],
    ['POST api/publish', async (recorder, request) => publish(recorder, await readJson(request))],
  ]);

  async function serve(request: IncomingMessage, response: ServerResponse, route: string): Promise<void> {
    const isAdmitted = guard ? (await guard(request)) === true : isLocal(request);
    if (!isAdmitted) throw new Rejection(403, guard ? 'You may not use the Flexwire console.' : NOT_LOCAL);
    const [path, query] = splitUrl((request as { originalUrl?: string }).originalUrl ?? request.url);
    if (route === 'GET ' && !path.endsWith('/')) {
      // The page's URLs are relative. So is this one, which keeps a proxy's prefix and can name no other host.
      return respond(response.setHeader('Location', `./${posix.basename(path)}/`), 302, 'text/plain', '');
    }
    const asset = assets.get(route);
    if (asset) return respond(response, 200, asset.type, asset.content);
    if (!isFromOwnPage(request)) throw new Rejection(403, "Only the console's own page may ask this.");
    const parameters = new URLSearchParams(query);
    const recorder = recorders[Number(parameters.get('broker'))];
    const result = recorder && (await apis.get(route)!(recorder, request, parameters));
    if (!result) throw new Rejection(404, recorder ? 'That call is no longer kept.' : 'There is no such broker.');
    respond(response, 200, 'application/json', JSON.stringify(result));
  }

  return (request, response, next) => {
    const [path] = splitUrl(request.url);
    const route = `${request.method === 'HEAD' ? 'GET' : request.method} ${path.slice(base.length + 1)}`;
    const isOurs = `${path}/`.startsWith(`${base}/`) && (assets.has(route) || apis.has(route));
    if (!isOurs) return next ? next() : respond(response, 404, 'text/plain', 'Not found.');
    serve(request, response, route).catch((err: unknown) => {
      if (err instanceof Rejection) return respond(response, err.status, 'text/plain', err.message);
      recorders[0].broker.context.logger.error({ err }, 'The console could not answer a request');
      if (!response.headersSent) respond(response, 500, 'text/plain', "The console failed. The server's log says why.");
    });
  };
}

function splitUrl(url = '/'): [path: string, query: string] {
  const mark = url.indexOf('?');
  return mark < 0 ? [url, ''] : [url.slice(0, mark), url.slice(mark)];
}
