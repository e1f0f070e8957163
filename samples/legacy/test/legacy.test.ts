import { ArrayCollection } from 'flexwire';
import { type Connection, connect } from 'flexwire/client';
import { type Application, start } from '../src/application.js';
import { startOldServer } from './old-server.js';

describe('the shop, half ported', () => {
  let oldServer: Application;
  let application: Application;
  const clients: Connection[] = [];

  async function open(endpoint: string, username?: string): Promise<Connection> {
    const credentials = username ? { username, password: 'secret' } : undefined;
    const client = await connect(`${application.url}/shop/messagebroker/${endpoint}`, { credentials });
    clients.push(client);
    return client;
  }

  beforeAll(async () => {
    oldServer = await startOldServer();
    application = await start(0, '127.0.0.1', oldServer.url);
  });

  afterAll(async () => {
    await Promise.all(clients.map((client) => client.close()));
    await application.close();
    await oldServer.close();
  });

  it('serves the ported class at the old path', async () => {
    const found = await (await open('amf')).call('catalog', 'search', 'pot');
    expect(found).toBeInstanceOf(ArrayCollection);
    expect(found).toMatchObject([{ name: 'Teapot' }]);
  });

  it("keeps the XML's constraint on a ported method, with the old server's users", async () => {
    await expect((await open('amf')).call('catalog', 'setPrice', 1, 5)).rejects.toThrow('Client.Authentication');
    await expect((await open('amf', 'visitor')).call('catalog', 'setPrice', 1, 5)).rejects.toThrow(
      'Client.Authorization',
    );
    expect(await (await open('amf', 'clerk')).call('catalog', 'setPrice', 1, 5)).toMatchObject({ price: 5 });
  });

  it('forwards the calls and messages that are not ported', async () => {
    const updates = await (await open('amfpolling')).subscribe('orderUpdates');
    await expect((await open('amf', 'visitor')).call('orders', 'ship', 7)).rejects.toThrow('Client.Authorization');
    expect(await (await open('amf', 'clerk')).call('orders', 'ship', 7)).toBe('shipped');
    expect((await updates.receive(20_000)).body).toBe('Order 7 is on its way');
  });

  it('serves the chat itself', async () => {
    const client = await open('amfpolling');
    const chat = await client.subscribe('chat');
    await client.publish('chat', 'Hello');
    expect((await chat.receive(20_000)).body).toBe('Hello');
  });
});
