import type { MessagingConfig } from '../model.js';
import { MINUTE, defined } from '../support.js';
import type { Constraints } from './security.js';
import type { Setting } from './setting.js';

type Settings = MessagingConfig['settings'];

const POLICIES = { NONE: null, IGNORE: 'IGNORE', ERROR: 'ERROR', BUFFER: 'BUFFER', CONFLATE: 'CONFLATE' } as const;
const USE_REDIS = 'Nodes share their messages through flexwire/redis.';

export function readMessagingSecurity(
  properties: Setting,
  constraints: Constraints,
): Omit<MessagingConfig, 'settings'> {
  const server = properties.section('server');
  return defined({
    sendSecurity: constraints.referenced(server, 'send-security-constraint'),
    subscribeSecurity: constraints.referenced(server, 'subscribe-security-constraint'),
  });
}

export function readMessaging(properties: Setting): Settings {
  const network = properties.section('network');
  const server = properties.section('server');
  network.unsupported('cluster', USE_REDIS);
  network.unsupported('reliable', 'Reliable messaging belongs to LiveCycle Data Services.', /^false$/i);
  server.unsupported('cluster-message-routing', USE_REDIS);
  server.unsupported('message-priority', 'Messages are delivered in the order of their arrival.');
  server.unsupported('max-cache-size', 'Queues are bounded by the option "queue".');
  if (!properties.get('jms')) server.unsupported('durable', 'Only a JMS topic can be durable.', /^false$/i);
  const oldTimeout = network.number('session-timeout', { unit: MINUTE });
  const timeToLive = server.number('message-time-to-live', { minimum: -1 });
  return defined({
    allowSubtopics: server.boolean('allow-subtopics'),
    subtopicSeparator: readSeparator(server),
    disallowWildcardSubtopics: server.boolean('disallow-wildcard-subtopics'),
    messageTimeToLiveMillis: timeToLive === -1 ? undefined : timeToLive,
    subscriptionTimeoutMillis: network.number('subscription-timeout-minutes', { unit: MINUTE }) ?? oldTimeout,
    throttleInbound: readThrottle(network.section('throttle-inbound')),
    throttleOutbound: readThrottle(network.section('throttle-outbound')),
  });
}

function readSeparator(server: Setting): string | undefined {
  const separator = server.string('subtopic-separator');
  if (!separator?.includes('*')) return separator;
  server
    .get('subtopic-separator')!
    .warn('invalid', '<subtopic-separator> may not hold the wildcard "*". It is ignored.');
  return undefined;
}

function readThrottle(throttle: Setting): Settings['throttleInbound'] {
  // REPLACE is what Flex 2 called conflation.
  const policy = throttle.choice('policy', { ...POLICIES, REPLACE: 'CONFLATE' });
  const maxFrequency = throttle.number('max-frequency') || undefined;
  const maxClientFrequency = throttle.number('max-client-frequency') || undefined;
  return policy && (maxFrequency || maxClientFrequency)
    ? defined({ policy, maxFrequency, maxClientFrequency })
    : undefined;
}
