// Which channels to offer a movie that has the old server's endpoints compiled in.
import type { ChannelOptions } from 'flexwire';

/** A channel as a configuration or a movie defines it. */
export interface OldChannel {
  readonly id: string;
  /** It may hold tokens such as `{server.name}`. */
  readonly url: string;
  readonly settings: Omit<ChannelOptions, 'id'>;
}

/** Those of BlazeDS's own sample configuration, which most applications kept. */
export const USUAL_CHANNELS: readonly OldChannel[] = [
  { id: 'my-amf', url: 'amf', settings: { polling: true } },
  { id: 'my-polling-amf', url: 'amfpolling', settings: { polling: true } },
  {
    id: 'my-longpolling-amf',
    url: 'amflongpolling',
    settings: { polling: { intervalMillis: 0, waitMillis: 30_000, clientWaitMillis: 1 } },
  },
  { id: 'my-streaming-amf', url: 'streamingamf', settings: { streaming: true } },
  { id: 'my-http', url: 'http', settings: { format: 'amfx', polling: true } },
];

const ORIGIN = /^https?:\/\/(?:(?!\{context)[^/])*/i;

/** For an endpoint with a name of its own. A URL that names a folder instead gives a channel that nobody uses. */
export function channelAt({ pathname }: URL): OldChannel[] {
  const name = /([^/;]+)(;.*)?\/*$/.exec(pathname)?.[1];
  return name && name !== 'messagebroker' ? [{ id: name, url: pathname, settings: { polling: true } }] : [];
}

/** Each with its path below the message broker's servlet. Of two with one id or path, the first is kept. */
export function channelOptions(channels: readonly OldChannel[]): ChannelOptions[] {
  const kept: ChannelOptions[] = [];
  for (const { id, url, settings } of channels) {
    const wholePath = url.replace(ORIGIN, '').replace(/\/*([;?].*)?$/, '');
    const path = (/\/messagebroker\/(.+)/i.exec(wholePath) ?? /([^/}]+)$/.exec(wholePath))?.[1];
    if (!path || kept.some((other) => other.id === id || other.path!.toLowerCase() === path.toLowerCase())) continue;
    // The page and its endpoints are plain HTTP here, whatever the old server's are.
    kept.push({ ...settings, id, path, secure: false });
  }
  return kept;
}

/** The origins that are written out, and so do not follow the page's own. */
export function fixedOrigins(channels: readonly OldChannel[]): string[] {
  const origins = channels.map(({ url }) => ORIGIN.exec(url)?.[0] ?? '');
  return origins
    .filter((origin) => !origin.includes('{') && URL.canParse(origin))
    .map((origin) => new URL(origin).origin);
}
