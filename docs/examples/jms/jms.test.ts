import { AsyncMessage, ErrorMessage, createContext } from 'flexwire';
import { afterThisTest, bodies, startApp } from '../../../packages/jms/test/app.js';
import { startScriptedBroker } from '../../../packages/jms/test/scripted-broker.js';
import { Orders } from './orders.js';
import { JmsConfiguration, startBroker } from './trading.js';

it('publishes to a topic over the connection that the properties describe', async () => {
  const jms = await startScriptedBroker();
  const properties = { 'jms.url': jms.url, 'jms.username': 'flex' };
  const context = await createContext({ beans: [JmsConfiguration], properties });
  afterThisTest(() => context.close());
  const broker = await startBroker(context);
  const reply = await broker.dispatch(Object.assign(new AsyncMessage(), { destination: 'quotes', body: 'ACME 12' }));
  expect(reply).not.toBeInstanceOf(ErrorMessage);
  expect(jms.seen('CONNECT')[0].headers.login).toBe('flex');
  expect(jms.seen('SEND')).toMatchObject([{ headers: { destination: '/topic/market.quotes' }, body: 'ACME 12' }]);
});

it('exchanges orders as JSON, and refuses an empty one', async () => {
  const jms = await startScriptedBroker();
  const flex = await (await startApp({ url: jms.url }, [], [Orders])).connect();
  await expect(flex.publish('orders', null)).rejects.toMatchObject({ faultString: expect.stringContaining('denied') });
  await flex.publish('orders', { items: [1, 2] });
  expect(jms.seen('SEND')).toMatchObject([{ headers: { destination: '/queue/shop.orders' }, body: '{"items":[1,2]}' }]);
  const consumer = await flex.subscribe('orders');
  jms.deliver(jms.seen('SUBSCRIBE')[0], 'm1', '{"items":[3]}');
  expect(await bodies(consumer, 1)).toEqual([{ items: [3] }]);
});
