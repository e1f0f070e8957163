// #region test
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { MessageTemplate, RemotingDestination, createContext, createMessageBroker, flexMiddleware } from 'flexwire';
import { connect } from 'flexwire/client';

@RemotingDestination('orders')
class Orders {
  constructor(private readonly messages: MessageTemplate) {}

  async place(item: string): Promise<number> {
    await this.messages.send('placed', item);
    return 1;
  }
}

it('announces an order', async () => {
  const context = await createContext({ beans: [MessageTemplate, Orders] });
  const broker = await createMessageBroker(context, { messageDestinations: [{ id: 'placed' }] });
  const server = createServer(flexMiddleware(broker)).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const client = await connect(`http://127.0.0.1:${(server.address() as AddressInfo).port}/amflongpolling`);
  try {
    const placed = await client.subscribe('placed');
    expect(await client.remoteObject<Orders>('orders').place('tea')).toBe(1);
    expect((await placed.receive()).body).toBe('tea');
    await expect(client.call('orders', 'cancel')).rejects.toMatchObject({ faultCode: 'Server.ResourceUnavailable' });
  } finally {
    await client.close();
    await context.close();
    server.close();
  }
});
// #endregion test
