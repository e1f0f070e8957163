import { MessageTemplate } from 'flexwire';
import { startApp } from '../../../packages/message-broker/test/support/app.js';
import { Users } from '../../../packages/message-broker/test/support/users.js';
import { Inboxes, Ticker, Transcript, bridged, latestTen, options, orders } from './chat.js';

it('pushes, listens and guards', async () => {
  const app = await startApp({ beans: [MessageTemplate, Ticker, Transcript, Inboxes, Users], ...options });
  const client = await app.wire();
  await client.login('alice');
  await client.subscribe('quotes', { DSSubtopic: 'nyse.*', DSSelector: 'price > 10' });
  await client.subscribe('inbox', { DSSubtopic: 'alice' });
  await expect(client.subscribe('inbox', { DSSubtopic: '*' })).rejects.toMatchObject({
    faultCode: 'Client.Authorization',
  });
  for (const price of [9, 11]) await app.context.get(Ticker).priceChanged('ACME', price);
  await client.publish('inbox', 'note', { DSSubtopic: 'alice' });
  await client.publish('chat', 'hello');
  expect([await client.bodies(), app.context.get(Transcript).lines]).toEqual([
    [{ symbol: 'ACME', price: 11 }, 'note'],
    ['alice: hello'],
  ]);
});

it('bridges a Subject, through a queue processor', async () => {
  const client = await (await startApp({ ...bridged, outboundQueueProcessor: latestTen })).wire();
  await client.subscribe('orders');
  for (let n = 1; n <= 12; n++) orders.next(n);
  expect(await client.bodies()).toEqual([3, 4, 5, 6, 7, 8, 9, 10, 11, 12]);
});
