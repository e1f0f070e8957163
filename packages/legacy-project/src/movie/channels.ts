// The channels of a movie: those that the compiler copied from services-config.xml, and those that its code makes.
import { type XmlElement, parseXml } from '#services-config';
import { FlexwireError } from 'flexwire';
import type { MovieChannel } from '../model/movie.js';
import { UnreadableMovie } from './cursor.js';
import { COMPUTED, type Made, type Value } from './trace.js';

export const CHANNEL_CLASS = /^(Secure)?(Streaming)?(AMF|HTTP|RTMP)Channel$/;
const MAX_CONFIGURATION_LENGTH = 4 * 1024 * 1024;
const MAX_SALVAGED_BYTES = 64 * 1024;
const DEFAULT_POLLING_MILLIS = 3000;

export interface Configuration {
  readonly channels: MovieChannel[];
  readonly destinations: string[];
}

/** @param text The `<services>` that Flex's compiler writes. */
export function compiledConfiguration(text: string): Configuration {
  if (text.length > MAX_CONFIGURATION_LENGTH) throw new UnreadableMovie('its services-config.xml is too large');
  let root: XmlElement;
  try {
    // The compiler copies a URL's query without escaping it.
    root = parseXml(text.replace(/&(?!#?\w{1,10};)/g, '&amp;'), 'services-config.xml');
  } catch (error) {
    if (!(error instanceof FlexwireError)) throw error;
    throw new UnreadableMovie('the services-config.xml that is compiled into it is not well-formed');
  }
  return {
    channels: below(root, 'channels', 'channel').flatMap(configuredChannel),
    destinations: below(root, 'service', 'destination').flatMap(({ attributes }) => attributes.id ?? []),
  };
}

/** For a movie whose bytecode is damaged or hidden, and whose texts are still there to be seen. */
export function salvagedConfiguration(content: Buffer): Configuration {
  const start = content.indexOf('<channel id="');
  const nearby = content.subarray(start, start < 0 ? start : start + MAX_SALVAGED_BYTES).toString();
  const end = nearby.lastIndexOf('</channel>');
  const channels = end < 0 ? '' : `${nearby.slice(0, end)}</channel>`;
  return compiledConfiguration(`<services><channels>${channels}</channels></services>`);
}

function below(element: XmlElement, parent: string, name: string): XmlElement[] {
  return element.children.flatMap((it) =>
    it.name === parent ? it.children.filter((child) => child.name === name) : [],
  );
}

function configuredChannel(channel: XmlElement): MovieChannel[] {
  const endpoint = channel.children.find(({ name }) => name === 'endpoint')?.attributes;
  const url = endpoint?.uri ?? endpoint?.url;
  const setting = (name: string): string | undefined => below(channel, 'properties', name).at(0)?.text.trim();
  const millis = Number(setting('polling-interval-millis') ?? Number(setting('polling-interval-seconds')) * 1000);
  const interval = millis >= 0 ? millis : DEFAULT_POLLING_MILLIS;
  const { id, type = '' } = channel.attributes;
  if (!url) return [];
  const pollingIntervalMillis = setting('polling-enabled') === 'true' ? interval : undefined;
  return [{ id, url, declaredIn: 'configuration', ...transportOf(type), pollingIntervalMillis }];
}

/** @param type The name of the channel class of Flex that the object is, or extends. */
export function channelMadeInCode({ arguments: args, properties }: Made, type: string): MovieChannel[] {
  const [id, url] = [properties.get('id') ?? args[0], properties.get('url') ?? properties.get('uri') ?? args[1]];
  const interval = properties.get('pollingInterval');
  const polls = typeof interval === 'number' && interval >= 0 && properties.get('pollingEnabled') !== false;
  return endpointInCode(url).map((channel) => ({
    ...channel,
    ...transportOf(type),
    id: typeof id === 'string' && id && !id.includes(COMPUTED) ? id : undefined,
    pollingIntervalMillis: polls ? interval : undefined,
  }));
}

/** None unless the last part of the path is known, since that is what tells one endpoint from another. */
export function endpointInCode(url: Value): MovieChannel[] {
  if (typeof url !== 'string' || /\s/.test(url)) return [];
  if (/^rtmp\w*:/i.test(url)) return [{ url, declaredIn: 'code', ...transportOf('RTMPChannel') }];
  return /^[\w.-]+$/.test(lastSegmentOf(url)) ? [{ url, declaredIn: 'code', ...transportOf('AMFChannel') }] : [];
}

/** A text that is an endpoint by its look, wherever the code takes it. */
export const looksLikeEndpoint = (text: string): boolean => /(^|\/|\})messagebroker\/[\w-]/i.test(text);

function lastSegmentOf(url: string): string {
  const [path] = url.split(/[;?]/, 1);
  return path.split('/').findLast(Boolean) ?? '';
}

function transportOf(type: string): Pick<MovieChannel, 'protocol' | 'streams'> {
  const protocol = type.includes('RTMP') ? 'rtmp' : type.endsWith('HTTPChannel') ? 'amfx' : 'amf';
  return { protocol, streams: type.includes('Streaming') };
}

/** Of the channels at one URL, the first. An unnamed one is also left out if its URL is the end of another's. */
export function distinctChannels(channels: readonly MovieChannel[]): MovieChannel[] {
  const kept: MovieChannel[] = [];
  for (const channel of channels) {
    const isPart = (other: MovieChannel): boolean =>
      channel.id === undefined && !/^\w+:/.test(channel.url) && other.url.endsWith(channel.url);
    if (!kept.some((other) => other.url === channel.url || isPart(other))) kept.push(channel);
  }
  return kept;
}
