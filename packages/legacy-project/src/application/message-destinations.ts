// Spring's message destinations: plain, JMS and Spring Integration.
import { type ConstraintConfig, type JmsConfig, MINUTE, type MessagingConfig, defined } from '#services-config';
import type { ServicesConfig } from 'flexwire/services-config';
import { placeOf } from '../model/findings.js';
import type { Destination } from '../model/project.js';
import { type Definition, FLEX_CLASSES } from '../spring/definitions.js';
import type { Registry } from '../spring/registry.js';
import type { SpringService } from './spring-services.js';

type Settings = MessagingConfig['settings'];

export function messageDestinations(service: SpringService, config: ServicesConfig, registry: Registry): Destination[] {
  return registry.instancesOf(FLEX_CLASSES.messageDestination).flatMap((definition): Destination[] => {
    const id = registry.text(definition, 'destinationId') ?? definition.names.at(0);
    if (!id)
      return (
        registry.findings.add(definition, 'invalid', 'This message destination has no id, so it is left out.') ?? []
      );
    const constraint = (property: string): ConstraintConfig | undefined => {
      const name = registry.text(definition, property);
      const found = config.constraints.findLast((it) => it.id === name);
      if (!name || found) return name ? found : undefined;
      registry.findings.add(
        definition,
        'closed',
        `There is no security constraint "${name}". What it protects stays closed until that is mended.`,
      );
      return { id: name, authMethod: 'Custom', roles: [], closed: true, ...placeOf(definition) };
    };
    const messaging = defined({
      sendSecurity: constraint('sendSecurityConstraint'),
      subscribeSecurity: constraint('subscribeSecurityConstraint'),
      settings: settingsOf(definition, registry),
    });
    const common = { ...service.destination(id, definition), kind: 'messaging', messaging } as const;
    const adapter = service.adapterOf(definition)?.bean;
    if (adapter?.className === FLEX_CLASSES.jmsAdapter) {
      registry.findings.add(
        definition,
        'to-port',
        `The JMS destination "${id}" needs flexwire/jms and a JmsConnection.`,
      );
      return [{ ...common, kind: 'jms', jms: jmsOf(adapter, registry) }];
    }
    if (adapter?.className === FLEX_CLASSES.integrationAdapter) {
      const integrationChannel = registry.reference(adapter, 'messageChannel');
      const message = `The destination "${id}" is tied to the Spring Integration channel "${integrationChannel}", whose flow needs an adapter.`;
      registry.findings.add(definition, 'to-port', message);
      return [{ ...common, integrationChannel }];
    }
    return [defined({ ...common, adapter: service.customAdapter(id, definition) })];
  });
}

function settingsOf(definition: Definition, registry: Registry): Settings {
  const { findings } = registry;
  const read = (property: string, valid: RegExp): string | undefined => {
    const text = registry.text(definition, property);
    if (text === undefined || valid.test(text)) return text;
    findings.add(
      definition,
      'invalid',
      `"${text}" is no value for ${property.replace(/[A-Z]/g, (it) => `-${it.toLowerCase()}`)}. It is ignored.`,
    );
    return undefined;
  };
  const flag = (property: string): boolean | undefined => {
    const text = read(property, /^(true|false)$/i);
    return text === undefined ? undefined : /true/i.test(text);
  };
  const amount = (property: string, unit = 1): number | undefined => {
    const number = Number(read(property, /^(-1|\d{1,12})$/));
    return number >= 0 ? number * unit : undefined;
  };
  const throttle = (direction: string): Settings['throttleInbound'] => {
    const policy = read(`throttle${direction}Policy`, /^(NONE|IGNORE|ERROR|BUFFER|CONFLATE|REPLACE)$/i)
      ?.toUpperCase()
      .replace('REPLACE', 'CONFLATE');
    const maxFrequency = amount(`throttle${direction}MaxFrequency`);
    return policy && policy !== 'NONE' && maxFrequency
      ? { policy: policy as 'IGNORE' | 'ERROR' | 'BUFFER' | 'CONFLATE', maxFrequency }
      : undefined;
  };
  if (registry.value(definition, 'clusterRef') ?? registry.value(definition, 'clusterMessageRouting')) {
    findings.add(
      definition,
      'unsupported',
      'The cluster settings have no effect. Nodes share their messages through flexwire/redis.',
    );
  }
  if (registry.value(definition, '0') ?? registry.value(definition, 'properties')) {
    findings.add(
      definition,
      'unread',
      'The properties that are given to the constructor were not read. Compare them by hand.',
    );
  }
  return defined({
    allowSubtopics: flag('allowSubtopics'),
    subtopicSeparator: read('subtopicSeparator', /^[^*]+$/),
    // Spring Flex turns BlazeDS's default round.
    disallowWildcardSubtopics: flag('disallowWildcardSubtopics') ?? true,
    messageTimeToLiveMillis: amount('messageTimeToLive'),
    subscriptionTimeoutMillis: amount('subscriptionTimeoutMinutes', MINUTE),
    throttleInbound: throttle('Inbound'),
    throttleOutbound: throttle('Outbound'),
  });
}

function jmsOf(adapter: Definition, registry: Registry): JmsConfig {
  const first = (definition: Definition | undefined, ...properties: string[]): string | undefined =>
    properties.map((property) => definition && registry.text(definition, property)).find(Boolean);
  const target = registry.bean(adapter, 'jmsDestination');
  const reference = registry.reference(adapter, 'jmsDestination');
  const hints = target ? [target.className, target.tag?.name, first(target, 'jndiName'), reference] : [reference];
  const hinted = hints
    .map((hint) => /queue|topic/i.exec(hint ?? '')?.[0].toLowerCase())
    .find(Boolean) as JmsConfig['destinationType'];
  const type = first(adapter, 'queueName') ? 'queue' : first(adapter, 'topicName') ? 'topic' : hinted;
  if (reference && !target) registry.findings.add(adapter, 'missing', `There is no bean "${reference}".`);
  if (!type) registry.findings.add(adapter, 'unread', 'Nothing tells whether this is a queue or a topic.');
  for (const property of ['messageConverter', 'destinationResolver', 'transactionManager']) {
    const name = registry.reference(adapter, property);
    if (name)
      registry.findings.add(
        adapter,
        'to-port',
        `The bean "${name}", the destination's ${property}, is Java and was not read.`,
      );
  }
  return defined({
    destinationType: type,
    destinationName:
      first(adapter, 'queueName', 'topicName') ??
      first(target, 'physicalName', '0', 'name', 'baseQueueName', 'baseTopicName'),
    destinationJndiName: first(target, 'jndiName'),
    connectionFactory: registry.reference(adapter, 'connectionFactory') ?? 'connectionFactory',
  });
}
