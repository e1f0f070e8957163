// The elements of spring-flex.xsd, versions 1.0 to 1.6, turned into the beans that Spring Flex makes of them.
import { type Tag, childrenOf } from '../files/xml.js';
import { placeOf } from '../model/findings.js';
import { type Definition, FLEX_CLASSES, type Value, camelCase } from './definitions.js';
import type { Registry } from './registry.js';

const MESSAGE_ATTRIBUTES =
  'id message-broker channels subscription-timeout-minutes throttle-inbound-max-frequency throttle-inbound-policy ' +
  'throttle-outbound-max-frequency throttle-outbound-policy allow-subtopics cluster-message-routing cluster-ref ' +
  'disallow-wildcard-subtopics message-time-to-live send-security-constraint subscribe-security-constraint subtopic-separator';
const JMS_ATTRIBUTES =
  'connection-factory jms-destination queue-name topic-name message-converter destination-resolver transaction-manager';

/** Each element's attributes, and the elements that it may hold. */
const SCHEMA = new Map<string, [attributes: string, children?: string]>([
  [
    'message-broker',
    [
      'id services-config-path configuration-manager exception-logger mapping-order disable-default-mapping',
      'mapping config-processor exception-translator message-interceptor remoting-service message-service secured',
    ],
  ],
  ['mapping', ['pattern']],
  ['config-processor', ['ref']],
  ['exception-translator', ['ref']],
  ['message-interceptor', ['ref after before position']],
  ['remoting-service', ['default-adapter-id default-channels']],
  ['message-service', ['default-adapter-id default-channels']],
  [
    'secured',
    [
      'authentication-manager access-decision-manager login-command invalidate-http-session invalidate-flex-session per-client-authentication',
      'secured-channel secured-endpoint-path',
    ],
  ],
  ['secured-channel', ['channel access']],
  ['secured-endpoint-path', ['pattern access']],
  [
    'remoting-destination',
    ['ref message-broker destination-id channels include-methods exclude-methods service-adapter'],
  ],
  ['message-destination', [`${MESSAGE_ATTRIBUTES} service-adapter`]],
  ['jms-message-destination', [`${MESSAGE_ATTRIBUTES} ${JMS_ATTRIBUTES}`]],
  ['integration-message-destination', [`${MESSAGE_ATTRIBUTES} message-channel extract-payload`]],
]);

/** Marks a bean whose element has something that may have been meant to restrict access, but is not understood. */
export const IN_DOUBT = 'in-doubt';

/** @param owner The bean that the element is nested in. */
export function readFlexElement(tag: Tag, registry: Registry, profile?: string, owner?: Definition): void {
  const settings = new Map(reportUnknown(tag, registry) ? [[IN_DOUBT, 'true']] : []);
  const define = (from: Tag, className: string, more: Record<string, Value> = {}, id?: string): Definition => {
    const attributes = [...from.attributes].map(([name, value]): [string, Value] => [camelCase(name), [value]]);
    const properties = new Map([...attributes, ...Object.entries(more)]);
    const names = id ? [id] : [];
    const definition = {
      ...placeOf(from),
      names,
      declaredIn: 'spring-xml',
      className,
      properties,
      settings,
      tag: from,
      profile,
    } as const;
    return registry.add(definition, { inner: className !== FLEX_CLASSES.broker });
  };
  const id = tag.attributes.get('id');
  switch (tag.name) {
    case 'message-broker':
      define(tag, FLEX_CLASSES.broker, {}, id || '_messageBroker');
      for (const service of childrenOf(tag, 'remoting-service')) define(service, FLEX_CLASSES.remotingService);
      for (const service of childrenOf(tag, 'message-service')) define(service, FLEX_CLASSES.messageService);
      return;
    case 'remoting-destination': {
      const ref = tag.attributes.get('ref');
      return void define(tag, FLEX_CLASSES.exporter, { service: owner ? [owner] : ref ? [{ ref }] : [] });
    }
    case 'message-destination':
      return void define(tag, FLEX_CLASSES.messageDestination, {}, id);
    case 'jms-message-destination':
      return void define(
        tag,
        FLEX_CLASSES.messageDestination,
        { serviceAdapter: [define(tag, FLEX_CLASSES.jmsAdapter)] },
        id,
      );
    case 'integration-message-destination':
      return void define(
        tag,
        FLEX_CLASSES.messageDestination,
        { serviceAdapter: [define(tag, FLEX_CLASSES.integrationAdapter)] },
        id,
      );
    default:
      registry.findings.add(
        tag,
        'unknown',
        `<flex:${tag.name}> is not an element of Spring Flex, or not in this place.`,
      );
  }
}

/** Returns whether some of it looks like a restriction. */
function reportUnknown(tag: Tag, registry: Registry): boolean {
  if (!SCHEMA.has(tag.name)) return false;
  const [attributes, children = ''] = SCHEMA.get(tag.name)!;
  const known = tag.children.filter(({ name }) => children.split(' ').includes(name));
  const strays = [
    ...[...tag.attributes.keys()]
      .filter((name) => !attributes.split(' ').includes(name))
      .map((name) => `The attribute "${name}"`),
    ...tag.children.filter(({ name }) => !children.split(' ').includes(name)).map(({ name }) => `<${name}>`),
  ];
  const restricts = (stray: string): boolean =>
    tag.name.startsWith('secured') || /secur|constrain|role|access|clude/i.test(stray);
  for (const stray of strays) {
    const problem = `${stray} is not part of <flex:${tag.name}>.`;
    if (restricts(stray))
      registry.findings.add(tag, 'closed', `${problem} What it protects stays closed until that is mended.`);
    else registry.findings.add(tag, 'unknown', problem);
  }
  return [...strays.map(restricts), ...known.map((child) => reportUnknown(child, registry))].includes(true);
}
