import type { DestinationConfig, JmsConfig } from '../model.js';
import { defined } from '../support.js';
import type { Conversion } from './conversion.js';
import type { JmsSettings } from './options.js';

export function jmsSettings(conversion: Conversion, destination: DestinationConfig): JmsSettings {
  const jms = destination.jms!;
  const { destinationType: type = 'topic', messageType, persistent, priority, preserveJmsHeaders } = jms;
  let name = knownName(jms, type);
  if (!name) {
    name = jms.destinationJndiName?.split(/[/:]/).at(-1) || jms.destinationName || destination.id;
    conversion.warn(
      destination,
      `JNDI is not consulted, so "${destination.id}" is given the ${type} "${name}". ` +
        'If the JMS broker knows it by another name, change that in the option "jms".',
    );
  }
  return defined({
    ...(type === 'topic' ? { topic: name, durable: jms.durable } : { queue: name }),
    // In place of Java's serialization, each body goes in the form that fits it.
    messageType: messageType === 'object' ? undefined : messageType,
    persistent,
    priority,
    preserveJmsHeaders,
  });
}

/** ActiveMQ's JNDI has two ways to say a destination's real name in the file itself. */
function knownName(
  { destinationJndiName = '', initialContextEnvironment }: JmsConfig,
  type: string,
): string | undefined {
  const dynamic = /^dynamic(?:Topics|Queues)\/(.+)$/.exec(destinationJndiName);
  return dynamic?.[1] ?? initialContextEnvironment?.[`${type}.${destinationJndiName}`];
}
