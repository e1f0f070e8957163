import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { createContext } from 'flexwire';
import { HTTPMessage } from 'flexwire/codec';
import { startBroker } from './destinations.js';

describe('the proxy guide', () => {
  it('relays each destination to its own URLs alone', async () => {
    const server = createServer((request, response) => response.end(request.url));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const erp = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
    const context = await createContext({ beans: [] });
    try {
      const broker = await startBroker(context, erp);
      const get = (destination: string, url: string | null = null) =>
        broker.dispatch(Object.assign(new HTTPMessage(), { destination, url }));
      expect((await get('catalog')).body).toBe('/catalog.xml');
      expect((await get('quotes')).body).toBe('/quotes?wsdl');
      expect((await get('DefaultHTTP', `${erp}/reports/may`)).body).toBe('/reports/may');
      expect(await get('DefaultHTTP', `${erp}/admin`)).toMatchObject({ faultCode: 'Server.Proxy.Request.Failed' });
    } finally {
      await context.close();
      server.close();
    }
  });
});
