/** STOMP leaves types, expiry, selectors and subscriptions to each broker, so the bridge must know which it has. */
export type Provider = 'ActiveMQ' | 'RabbitMQ' | 'untested';

/** By the header `server` of CONNECTED. Artemis calls itself "ActiveMQ-Artemis", and is another broker. */
export function providerOf(server: string | undefined): Provider {
  const name = server?.split('/')[0];
  return name === 'ActiveMQ' || name === 'RabbitMQ' ? name : 'untested';
}
