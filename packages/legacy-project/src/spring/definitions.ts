// Spring's beans, as XML, annotations and Java configuration define them. As in Spring, `flex:` elements are beans too.
import type { Tag } from '../files/xml.js';
import type { Place } from '../model/findings.js';

/** A property's texts and beans. Collections are flattened, and a map is its keys and values in turn. */
export type Value = readonly (string | { readonly ref: string } | Definition)[];

export interface Definition extends Place {
  /** The first is its name, the others are aliases. An inner bean may have none. */
  readonly names: readonly string[];
  readonly declaredIn: 'spring-xml' | 'annotation' | 'java';
  /** As written, so it may hold a placeholder. */
  readonly className?: string;
  /** Constructor arguments are here too, by their name or else as `0`, `1` and so on. */
  readonly properties: ReadonlyMap<string, Value>;
  /** `parent`, `scope`, `abstract`, `lazy-init`, `factory-bean` and the other attributes of `<bean>`. */
  readonly settings: ReadonlyMap<string, string>;
  /** The element that it was read from. */
  readonly tag?: Tag;
  /** The profile that it needs. */
  readonly profile?: string;
}

/** The classes that Spring Flex makes of its elements. */
export const FLEX_CLASSES = {
  broker: 'org.springframework.flex.core.MessageBrokerFactoryBean',
  exporter: 'org.springframework.flex.remoting.RemotingDestinationExporter',
  messageDestination: 'org.springframework.flex.messaging.MessageDestinationFactory',
  remotingService: 'org.springframework.flex.remoting.RemotingServiceConfigProcessor',
  messageService: 'org.springframework.flex.messaging.MessageServiceConfigProcessor',
  jmsAdapter: 'org.springframework.flex.messaging.jms.JmsAdapter',
  integrationAdapter: 'org.springframework.flex.messaging.integration.IntegrationAdapter',
} as const;

export const camelCase = (name: string): string => name.replace(/-(\w)/g, (_, letter: string) => letter.toUpperCase());
