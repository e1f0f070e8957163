// Services, their adapters and their destinations.
import type { ChannelConfig, ClassConfig, ConstraintConfig, DestinationConfig, ServiceConfig } from '../model.js';
import { defined } from '../support.js';
import { readChannelList, skipNameless } from './channels.js';
import { withIncludes } from './files.js';
import { readJms } from './jms.js';
import { readMessaging, readMessagingSecurity } from './messaging.js';
import { readProxy } from './proxy.js';
import { readRemoting } from './remoting.js';
import { type Constraints, acceptForeignProperties, close, reportUnread } from './security.js';
import type { Setting } from './setting.js';

const SERVICES = { element: 'service', include: 'service-include', list: 'services' };
const ADAPTERS = { element: 'adapter-definition', include: 'adapter-include', list: 'adapters' };
const DESTINATIONS = { element: 'destination', include: 'destination-include', list: 'destinations' };

const STANDARD_SERVICE = /^flex\.messaging\.services\.(Remoting|Message|HTTPProxy)Service$/;
const STANDARD_ADAPTER = /^flex\.messaging\.services\.[\w.]+\.(Java|ActionScript|JMS|HTTPProxy|SOAPProxy)Adapter$/;

/** What the rest of the file has defined. */
export interface Definitions {
  readonly channels: readonly ChannelConfig[];
  readonly defaultChannels: readonly string[];
  readonly constraints: Constraints;
  readonly factories: readonly ClassConfig[];
}

/** Settings that a service and an adapter may give to their destinations. */
type Inherited = Pick<DestinationConfig, 'proxy' | 'jms'> & ReturnType<typeof readMessagingSecurity>;

interface Adapter extends ClassConfig {
  readonly isDefault: boolean;
  readonly inherited: Inherited;
  readonly closed: boolean;
}

interface Service extends Definitions {
  readonly config: ServiceConfig;
  readonly adapters: readonly Adapter[];
  readonly security: ConstraintConfig | undefined;
  readonly inherited: Inherited;
}

export function readServices(
  sections: readonly Setting[],
  definitions: Definitions,
): { services: ServiceConfig[]; destinations: DestinationConfig[] } {
  const services: ServiceConfig[] = [];
  const destinations: DestinationConfig[] = [];
  const ids = new Set<string>();
  const repeated = new Set<string>();
  for (const element of sections.flatMap((section) => withIncludes(section, SERVICES))) {
    const service = readService(element, definitions);
    const own = withIncludes(element, DESTINATIONS).flatMap((child) => {
      const id = child.string('id');
      if (!id) {
        skipNameless(child);
        return [];
      }
      if (ids.has(id)) {
        // Nothing tells which of the two has the right constraints.
        close(child, `The destination "${id}" is defined twice`);
        repeated.add(id);
      }
      ids.add(id);
      return [readDestination(id, child, service)];
    });
    const isClosed = reportUnread(element, `the service "${service.config.id}"`) !== undefined;
    services.push(service.config);
    for (const destination of own) destinations.push(isClosed ? { ...destination, closed: true } : destination);
  }
  const closesAll = sections.map((section) => reportUnread(section, '<services>')).some(Boolean);
  return {
    services,
    destinations: destinations.map((it) => (closesAll || repeated.has(it.id) ? { ...it, closed: true } : it)),
  };
}

function readService(element: Setting, definitions: Definitions): Service {
  const id = element.string('id') ?? '';
  const className = element.string('class');
  const kind = kindOf(className, element.string('messageTypes'));
  if (kind === 'unsupported') {
    element.warn('unsupported', `The service "${id}" (${className}) has no counterpart, and is not started.`);
    acceptForeignProperties(element);
  } else if (!STANDARD_SERVICE.test(className ?? '')) {
    element.warn('unsupported', `The service ${className} is Java, so "${id}" is read as a standard ${kind} service.`);
  }
  const readInherited = (owner: Setting): Inherited => inheritable(kind, owner.section('properties'), definitions);
  const adapters = element
    .all('adapters')
    .flatMap((list) => withIncludes(list, ADAPTERS))
    .map((adapter): Adapter => {
      const named = { id: adapter.string('id'), class: adapter.string('class') ?? '', ...adapter.at };
      const settings = { isDefault: adapter.boolean('default') ?? false, inherited: readInherited(adapter) };
      return { ...named, ...settings, closed: reportUnread(adapter, `the adapter "${named.id}"`) !== undefined };
    });
  const defaultChannels = readChannelList(element.get('default-channels'), definitions.channels) ?? [];
  return {
    ...definitions,
    config: defined({ id, class: className, kind, defaultChannels, ...element.at }),
    adapters,
    security: definitions.constraints.referenced(element, 'default-security-constraint'),
    inherited: readInherited(element),
  };
}

/** Flex 2 and other servers name the types of message that a service takes. */
function kindOf(className = '', messageTypes = ''): ServiceConfig['kind'] {
  if (/RemotingService$/.test(className) || /\.RemotingMessage\b/.test(messageTypes)) return 'remoting';
  if (/Messag(e|ing)Service$/.test(className) || /\.AsyncMessage\b/.test(messageTypes)) return 'messaging';
  return /ProxyService$/.test(className) ? 'proxy' : 'unsupported';
}

function inheritable(kind: ServiceConfig['kind'], properties: Setting, { constraints }: Definitions): Inherited {
  if (kind === 'proxy') return { proxy: readProxy(properties) };
  if (kind !== 'messaging') return {};
  return { jms: readJms(properties), ...readMessagingSecurity(properties, constraints) };
}

function readDestination(id: string, element: Setting, service: Service): DestinationConfig {
  const properties = element.section('properties');
  const security = service.constraints.of(element, service.security);
  const adapter = adapterOf(id, element, service);
  const isCustom = adapter !== undefined && !STANDARD_ADAPTER.test(adapter.class);
  const common = {
    id,
    service: service.config.id,
    channels: channelsOf(id, element, service),
    security,
    adapter: isCustom ? { id: adapter.id, class: adapter.class, file: adapter.file, line: adapter.line } : undefined,
    properties: properties.toProperties(),
    ...element.at,
  };
  const { closed = false, ...specific } = readByKind(id, element, service, adapter);
  if (isCustom && specific.kind !== 'unsupported') {
    element.warn('to-port', `The destination "${id}" has the Java adapter ${adapter.class}, which needs a bean.`);
  }
  const unread = reportUnread(element, `the destination "${id}"`);
  const isClosed = closed || [security, adapter, unread].some((part) => part?.closed);
  return defined({ ...common, ...specific, closed: isClosed });
}

function readByKind(
  id: string,
  element: Setting,
  service: Service,
  adapter: Adapter | undefined,
): Pick<DestinationConfig, 'kind' | 'remoting' | 'messaging' | 'proxy' | 'jms'> & { closed?: boolean } {
  const { kind } = service.config;
  const properties = element.section('properties');
  const layers = [service.inherited, adapter?.inherited ?? {}, inheritable(kind, properties, service)];
  const merged = <T>(pick: (layer: Inherited) => T): NonNullable<T> => Object.assign({}, ...layers.map(pick));
  switch (kind) {
    case 'remoting':
      return { kind, ...readRemoting(id, element, service) };
    case 'proxy':
      element.warn('to-port', `The proxy destination "${id}" needs the option "proxy", with flexwire/proxy.`);
      return { kind, proxy: merged(({ proxy }) => proxy) };
    case 'messaging': {
      const rules = merged(({ sendSecurity, subscribeSecurity }) => defined({ sendSecurity, subscribeSecurity }));
      const messaging = { ...rules, settings: readMessaging(properties) };
      if (!adapter?.class.endsWith('JMSAdapter') && !properties.get('jms')) return { kind, messaging };
      element.warn(
        'to-port',
        `The JMS destination "${id}" needs the option "jms", with flexwire/jms and a JmsConnection.`,
      );
      return { kind: 'jms', messaging, jms: merged(({ jms }) => jms) };
    }
    case 'unsupported':
      element.warn('unsupported', `The destination "${id}" is not served: its service has no counterpart.`);
      acceptForeignProperties(element);
      return { kind };
  }
}

function adapterOf(id: string, element: Setting, { adapters }: Service): Adapter | undefined {
  const reference = element.get('adapter');
  if (!reference) return adapters.find(({ isDefault }) => isDefault);
  const name = reference.string('ref') ?? reference.text;
  const adapter = adapters.find((candidate) => candidate.id === name);
  if (adapter) return adapter;
  reference.warn('invalid', `The destination "${id}" names the adapter "${name}", which its service does not define.`);
  return { id: name, class: name, isDefault: false, inherited: {}, closed: false, ...reference.at };
}

function channelsOf(id: string, element: Setting, service: Service): readonly string[] | undefined {
  const lists = [readChannelList(element.get('channels'), service.channels), service.config.defaultChannels];
  const ids = [...lists, service.defaultChannels].find((list) => list?.length);
  if (ids && !service.channels.some((channel) => channel.supported && ids.includes(channel.id))) {
    element.warn('unsupported', `No client can reach the destination "${id}": none of its channels is served.`);
  }
  return ids;
}
