import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import path from 'node:path';
import express from 'express';
import { createContext, createMessageBroker, flexMiddleware } from 'flexwire';
import { connect } from 'flexwire/client';
import { HTTPMessage } from 'flexwire/codec';
import { JmsAdapter } from 'flexwire/jms';
import { readServicesConfig } from 'flexwire/services-config';
import { Customers, adjusted, withAdapters, withBeans } from './options.js';

const config = readServicesConfig(path.join(__dirname, 'services-config.xml'));

async function start() {
  const context = await createContext({ beans: [Customers] });
  const app = express().get('/shop/catalog.jsp', (_, response) => void response.send('<catalog/>'));
  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const close = () => context.close().then(() => server.close().closeAllConnections());
  return { context, app, url, close };
}

it('serves sources through the map of beans', async () => {
  const { context, app, url, close } = await start();
  app.use(flexMiddleware(await createMessageBroker(context, withBeans(config, context))));
  const client = await connect(`${url}/messagebroker/amf`);
  expect(await client.call('customers', 'count')).toBe(3);
  expect([await client.call('cart', 'add', 'tea'), await client.call('cart', 'add', 'milk')]).toEqual([1, 2]);
  await client.close();
  await close();
});

it('takes the adapters as they are', async () => {
  const { context, close } = await start();
  expect(withAdapters(config, context)).toMatchObject({
    customDestinations: [{ id: 'catalog' }],
    messageDestinations: [{ id: 'quotes', adapter: expect.any(JmsAdapter) }],
  });
  await close();
});

it('proxies to a page of the old server', async () => {
  const { context, app, url, close } = await start();
  // There is no JMS broker here.
  const options = { ...adjusted(config, context, url), messageDestinations: [] };
  app.use(flexMiddleware(await createMessageBroker(context, options)));
  const client = await connect(`${url}/messagebroker/amf`);
  const reply = await client.send(Object.assign(new HTTPMessage(), { destination: 'catalog', method: 'GET' }));
  expect(reply.body).toBe('<catalog/>');
  await client.close();
  await close();
});
