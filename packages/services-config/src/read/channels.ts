import type { ChannelConfig } from '../model.js';
import { CONTEXT_ROOT, defined, simpleName } from '../support.js';
import { readChannelSettings, readSerialization } from './channel-settings.js';
import { withIncludes } from './files.js';
import { type Constraints, reportUnread } from './security.js';
import { type Setting, hasUnknownToken } from './setting.js';

const CHANNELS = { element: 'channel-definition', include: 'channel-include', list: 'channels' };
const STANDARD_CHANNEL = /^(Secure)?(Streaming)?(AMF|HTTP)Channel$/;
const STANDARD_ENDPOINT = /^flex\.messaging\.endpoints\.(Secure)?(Streaming)?(AMF|HTTP)Endpoint$/;

export function readChannels(sections: readonly Setting[], constraints: Constraints): ChannelConfig[] {
  const channels: ChannelConfig[] = [];
  for (const definition of sections.flatMap((section) => withIncludes(section, CHANNELS))) {
    const id = definition.string('id');
    if (id) channels.push(readChannel(id, definition, constraints, channels));
    else skipNameless(definition);
  }
  return channels;
}

export function skipNameless(setting: Setting): void {
  setting.warn('invalid', `${setting.label} has no id, and is ignored.`);
  setting.acceptAll();
}

function readChannel(
  id: string,
  definition: Setting,
  constraints: Constraints,
  earlier: readonly ChannelConfig[],
): ChannelConfig {
  const endpoint = definition.section('endpoint');
  const channelClass = definition.string('class');
  const endpointClass = endpoint.string('class');
  const url = endpoint.string('url') ?? endpoint.string('uri') ?? '';
  const identity = { id, channelClass, endpointClass, url, ...addressOf(url), ...definition.at };
  const security = constraints.of(definition);
  const protocol = protocolOf(channelClass, endpointClass);

  const obstacle = earlier.some((other) => other.id === id)
    ? 'an earlier channel has that id'
    : obstacleTo(definition, identity, protocol !== undefined);
  if (obstacle || !protocol) {
    definition.warn('unsupported', `The channel "${id}" is not served: ${obstacle}.`);
    definition.acceptAll();
    return defined({ ...identity, supported: false, security, settings: {} });
  }
  if (hasOwnEndpoint(identity)) {
    endpoint.warn(
      'unsupported',
      `The endpoint ${endpointClass} is Java, so "${id}" is served as a standard one. ` +
        'Move whatever the class adds into a @MessageInterceptor. If it leaves the answer to a login as it is, ' +
        "set security.loginResult to 'success'.",
    );
  }
  definition.accept('server-only');
  definition.unsupported('server', "Every channel is served on the application's own port.");
  const properties = definition.section('properties');
  const { maxDepth, ...serialization } = readSerialization(properties.section('serialization'));
  const { format, secure, streams } = protocol;
  const channel = defined({
    ...identity,
    supported: true,
    maxDepth,
    outboundQueueProcessor: properties.javaClass('flex-client-outbound-queue-processor'),
    settings: { format, secure, ...serialization, ...readChannelSettings(properties, streams) },
  });
  const twin = earlier.find((other) => other.supported && shareEndpoint(other, channel));
  if (twin) {
    const message = `The channel "${id}" has the path of "${twin.id}", and is served with that one's settings.`;
    definition.warn('invalid', message);
  }
  return defined({ ...channel, security: reportUnread(definition, `the channel "${id}"`) ?? security });
}

function addressOf(url: string): Pick<ChannelConfig, 'path' | 'inContextRoot'> {
  const rest = url.replace(/^([^/]*:)?\/\/(?:(?!\{context[.-]root\})[^/])*/, '').replace(/[?#;].*$/, '');
  const belowRoot = rest.replace(new RegExp(`^${CONTEXT_ROOT.source}`), '');
  const path = `/${belowRoot}`.replace(/\/+/g, '/');
  // A relative URL starts from the movie, which is usually at the top of its web application.
  const isRelative = rest === url && !url.startsWith('/');
  return { path: belowRoot ? path : null, inContextRoot: belowRoot !== rest || isRelative };
}

/** The client's class decides the format. The endpoint decides about TLS, which may have ended at a load balancer. */
function protocolOf(
  channelClass = '',
  endpointClass = '',
): { format: 'amf' | 'amfx'; secure: boolean; streams: boolean } | undefined {
  const client = STANDARD_CHANNEL.exec(simpleName(channelClass));
  const server = STANDARD_ENDPOINT.exec(endpointClass);
  const match = client ?? server;
  if (!match) return undefined;
  return {
    format: match[3] === 'AMF' ? 'amf' : 'amfx',
    secure: Boolean((server ?? match)[1]),
    streams: Boolean(match[2]),
  };
}

function obstacleTo(
  definition: Setting,
  { url, path, channelClass, endpointClass }: Pick<ChannelConfig, 'url' | 'path' | 'channelClass' | 'endpointClass'>,
  isKnownProtocol: boolean,
): string | undefined {
  if (/^rtmp/i.test(url) || /RTMP/.test(`${channelClass} ${endpointClass}`)) {
    return 'it is RTMP. Clients go on to the next channel in their list';
  }
  if (!isKnownProtocol) return `${channelClass ?? endpointClass ?? 'its class'} is not an AMF or HTTP channel`;
  if (!url) return 'its endpoint has no url';
  if (/^(?!https?:)[a-z]+:\/\//i.test(url)) return 'its URL is not HTTP or HTTPS';
  if (definition.boolean('remote')) return 'it is marked as remote, so its endpoint is on another server';
  return path && hasUnknownToken(path) ? 'its path has a token without a value' : undefined;
}

function shareEndpoint(a: ChannelConfig, b: ChannelConfig): boolean {
  const key = ({ path, inContextRoot, settings }: ChannelConfig): string =>
    `${settings.secure} ${inContextRoot} ${path?.toLowerCase().replace(/\/$/, '')}`;
  return key(a) === key(b);
}

/** The ids of a list of `<channel ref>`, or of an attribute that separates them with commas. */
export function readChannelList(list: Setting | undefined, channels: readonly ChannelConfig[]): string[] | undefined {
  if (!list) return undefined;
  const references = list.all('channel').map((channel) => [channel, channel.string('ref') ?? channel.text] as const);
  const written = list.text.split(/[,;:]/).map((id) => [list, id.trim()] as const);
  const named = [...references, ...written].filter(([, id]) => id);
  for (const [setting, id] of named) {
    if (!channels.some((channel) => channel.id === id)) setting.warn('invalid', `There is no channel "${id}".`);
  }
  return named.length ? named.map(([, id]) => id) : undefined;
}

export function hasOwnEndpoint({ endpointClass }: Pick<ChannelConfig, 'endpointClass'>): boolean {
  return Boolean(endpointClass) && !STANDARD_ENDPOINT.test(endpointClass!);
}
