import { once } from 'node:events';
import { type IncomingMessage, type Server, type ServerResponse, createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { type ChannelOptions, FlexwireError, createContext, createMessageBroker, flexMiddleware } from 'flexwire';
import { forwardTo } from 'flexwire/forward';
import { ruffleMiddleware } from 'flexwire/ruffle';
import { readServicesConfig } from 'flexwire/services-config';
import { oneLine, print, warn } from '../terminal.js';
import { type OldChannel, USUAL_CHANNELS, channelAt, channelOptions, fixedOrigins } from './channels.js';
import { channelsInMovie } from './movie-channels.js';

export interface ServeOptions {
  readonly forward: URL;
  readonly swf?: string;
  readonly config?: string;
  readonly token?: Readonly<Record<string, string>>;
  readonly port: number;
  readonly host: string;
  readonly flashvar?: Readonly<Record<string, string>>;
  readonly assets?: boolean;
  readonly alias?: Readonly<Record<string, string>>;
  readonly timeout?: number;
}

type Handler = (request: IncomingMessage, response: ServerResponse, next: (error?: unknown) => void) => void;

/** Resolves once it listens, and runs until SIGINT or SIGTERM. */
export async function serve(options: ServeOptions): Promise<void> {
  const { swf } = options;
  // This checks the movie, and so comes before anything reads it.
  if (swf !== undefined) ruffleMiddleware({ swf });
  const configured = configuredChannels(options);
  const known = [...configured.channels, ...(swf === undefined ? [] : channelsInMovie(swf))];
  const channels = channelOptions([...known, ...USUAL_CHANNELS, ...channelAt(options.forward)]);
  const defaultChannels = configured.defaults.filter((id) => channels.some((channel) => channel.id === id));
  const page = pageMiddleware(options, [...new Set([options.forward.origin, ...fixedOrigins(known)])]);
  const aliases = Object.entries(options.alias ?? {}).map(([alias, members]) => [
    alias,
    members.trim().split(/\s*,\s*/),
  ]);
  const forward = forwardTo(options.forward, { aliases: Object.fromEntries(aliases), timeoutMillis: options.timeout });

  const context = await createContext({ beans: [] });
  try {
    const endpoints = belowAnyPath(
      flexMiddleware(await createMessageBroker(context, { channels, defaultChannels, forward })),
      channels,
    );
    const server = createServer((request, response) =>
      page(request, response, (error) =>
        error ? refuse(response, error) : endpoints(request, response, () => refuse(response)),
      ),
    );
    const url = await listen(server, options);
    const stop = (): void => {
      server.close();
      void context.close().finally(() => server.closeAllConnections());
    };
    process.once('SIGINT', stop).once('SIGTERM', stop);
    print(oneLine(`forwarding ${channels.map(({ path }) => path).join(', ')} to ${options.forward.origin}`));
    print(`listening on ${url}`);
  } catch (error) {
    await context.close();
    throw error;
  }
}

/** Only the channels are taken. The old server still has the destinations, and enforces their constraints. */
function configuredChannels({ config, token }: ServeOptions): { channels: OldChannel[]; defaults: readonly string[] } {
  if (config === undefined) return { channels: [], defaults: [] };
  const { channels, defaultChannels } = readServicesConfig(config, { tokens: token });
  for (const { id } of channels.filter(({ supported }) => !supported)) {
    warn(oneLine(`warning: The channel "${id}" cannot be served. "flexwire check" says why.`));
  }
  return { channels: channels.filter(({ supported }) => supported), defaults: defaultChannels };
}

function pageMiddleware({ swf, flashvar, assets }: ServeOptions, oldOrigins: string[]): Handler {
  if (swf === undefined) return (_request, _response, next) => next();
  return ruffleMiddleware({ swf, flashvars: flashvar, assets, oldOrigins });
}

/** Whichever context root or relative URL is compiled into the movie, the end of the path names the channel. */
function belowAnyPath(flex: Handler, channels: readonly ChannelOptions[]): Handler {
  const endings = channels.map(({ path }) => `/${path!.toLowerCase()}`).sort((a, b) => b.length - a.length);
  return (request, response, next) => {
    const url = request.url ?? '';
    const path = url.split(/[;?]/, 1)[0].replace(/\/$/, '');
    const ending = endings.find((candidate) => path.toLowerCase().endsWith(candidate));
    if (!ending) return next();
    // As Express tells a middleware where it is mounted.
    const baseUrl = path.slice(0, -ending.length);
    flex(Object.assign(request, { baseUrl, url: url.slice(baseUrl.length) }), response, next);
  };
}

function refuse(response: ServerResponse, error?: unknown): void {
  const { method, url = '' } = response.req;
  const path = url.split(/[;?]/, 1)[0];
  if (error) warn(oneLine(`error: Cannot serve ${path}: ${(error as Error).message}`));
  else if (method === 'POST') warn(`warning: No channel is at ${path}. Name the services-config.xml with --config.`);
  response.writeHead(error ? 500 : 404, { 'Content-Type': 'text/plain' }).end(error ? 'Failed' : 'Not found');
}

async function listen(server: Server, { port, host }: ServeOptions): Promise<string> {
  try {
    await once(server.listen(port, host), 'listening');
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    throw new FlexwireError(
      'CLI_LISTEN_FAILED',
      `Cannot listen on port ${port} of ${host} (${code}). Choose another with --port or --host.`,
      { cause },
    );
  }
  return `http://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`;
}
