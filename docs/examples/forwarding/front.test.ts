import { once } from 'node:events';
import { type RequestListener, type Server, createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import {
  FlexContext,
  RemotingDestination,
  Service,
  createContext,
  createMessageBroker,
  flexMiddleware,
} from 'flexwire';
import { connect } from 'flexwire/client';
import { inFrontOf, withMaps } from './front.js';

@Service()
@RemotingDestination()
class Orders {
  where(): string {
    return 'new';
  }
}

const basePath = '/shop/messagebroker';
const servers: Server[] = [];

async function serve(listener: RequestListener): Promise<string> {
  const server = createServer(listener).listen(0, '127.0.0.1');
  servers.push(server);
  await once(server, 'listening');
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}${basePath}`;
}

describe('the forwarding guide', () => {
  it('serves ported destinations here and the others from the old server, by the mapped endpoint', async () => {
    const [old, ported, empty] = await Promise.all([[], [Orders], []].map((beans) => createContext({ beans })));
    try {
      const bean = { where: () => `old ${FlexContext.channelId}` };
      const remotingDestinations = ['orders', 'products'].map((id) => ({ id, bean }));
      const oldBroker = await createMessageBroker(old, { remotingDestinations });
      const oldUrl = `${await serve(flexMiddleware(oldBroker, { basePath }))}/amf`;

      const client = await connect(`${await serve(await inFrontOf(oldUrl, ported))}/amf`);
      expect([await client.call('orders', 'where'), await client.call('products', 'where')]).toEqual([
        'new',
        'old my-amf',
      ]);

      const mapped = await createMessageBroker(empty, { forward: withMaps(oldUrl) });
      const longPolling = await connect(`${await serve(flexMiddleware(mapped, { basePath }))}/amflongpolling`);
      expect(await longPolling.call('orders', 'where')).toBe('old my-polling-amf');
      await Promise.all([client.close(), longPolling.close()]);
    } finally {
      for (const context of [empty, ported, old]) await context.close();
      for (const server of servers) server.close().closeAllConnections();
    }
  });
});
