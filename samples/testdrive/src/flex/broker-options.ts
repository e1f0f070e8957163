import type { MessageBrokerOptions } from 'flexwire';
import { proxyAdapter } from 'flexwire/proxy';

/** What `services-config.xml` would say. The other destinations are declared by decorators on their classes. */
export function brokerOptions(catalogUrl: string): MessageBrokerOptions {
  return {
    requireInclude: true,
    hideUnexpectedErrors: true,
    // A login belongs to one running movie, so two tabs can be two users.
    security: { perClient: true },
    channels: [
      { id: 'my-amf', path: 'amf' },
      { id: 'my-polling-amf', path: 'amfpolling', polling: { intervalMillis: 1000 } },
      {
        id: 'my-longpolling-amf',
        path: 'amflongpolling',
        polling: { intervalMillis: 0, waitMillis: 30_000, clientWaitMillis: 1 },
      },
      { id: 'my-streaming-amf', path: 'streamingamf', streaming: true },
      { id: 'my-http', path: 'http', format: 'amfx' },
    ],
    messageDestinations: [{ id: 'chat' }],
    // With no `dynamicUrls`, this one URL is all that a client can reach through the proxy.
    customDestinations: [{ id: 'catalog', adapter: proxyAdapter({ url: catalogUrl }) }],
  };
}
