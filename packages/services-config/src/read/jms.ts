import type { JmsConfig } from '../model.js';
import { defined } from '../support.js';
import type { Setting } from './setting.js';

const MESSAGE_TYPES = {
  'javax.jms.TextMessage': 'text',
  'javax.jms.ObjectMessage': 'object',
  'javax.jms.MapMessage': 'map',
} as const;
const DELIVERY_MODES = { PERSISTENT: true, NON_PERSISTENT: false, DEFAULT_DELIVERY_MODE: true };

/** From the `<properties>` of a message service, adapter or destination. */
export function readJms(properties: Setting): JmsConfig | undefined {
  const jms = properties.get('jms');
  if (!jms) return undefined;
  jms.unsupported('acknowledge-mode', 'The adapter acknowledges each message itself.', /^AUTO_ACKNOWLEDGE$/i);
  jms.unsupported('transacted-sessions', 'Messages are sent one by one.', /^false$/i);
  jms.unsupported('max-producers', 'One connection carries every message.', /^1$/);
  jms.unsupported('delivery-settings', 'The message broker pushes its messages.');
  const credentials = jms.get('connection-credentials');
  credentials?.warn('unsupported', '<connection-credentials> has no effect. Give them to the JmsConnection.');
  const messageType = jms.choice('message-type', MESSAGE_TYPES);
  if (messageType === 'object') {
    const message = 'An ObjectMessage cannot be written here, so Java consumers must take text, maps or AMF instead.';
    jms.get('message-type')!.warn('unsupported', message);
  }
  const environment = jms.get('initial-context-environment');
  return defined({
    destinationType: jms.choice('destination-type', { Topic: 'topic', Queue: 'queue' }),
    destinationJndiName: jms.string('destination-jndi-name'),
    destinationName: jms.string('destination-name'),
    connectionFactory: jms.string('connection-factory'),
    credentials:
      credentials && defined({ username: credentials.string('username'), password: credentials.string('password') }),
    initialContextEnvironment:
      environment &&
      Object.fromEntries(environment.all('property').map((it) => [it.string('name') ?? '', it.string('value') ?? ''])),
    messageType,
    persistent: jms.choice('delivery-mode', DELIVERY_MODES),
    priority: /^DEFAULT_PRIORITY$/i.test(jms.string('message-priority') ?? '')
      ? undefined
      : jms.number('message-priority'),
    durable: properties.section('server').boolean('durable'),
    preserveJmsHeaders: jms.boolean('preserve-jms-headers'),
  });
}
