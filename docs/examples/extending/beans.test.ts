import { startApp } from '../../../packages/message-broker/test/support/app.js';
import { Audit, Envelope, NotFoundError, NotFoundTranslator, Rooms, withSilentAudit } from './beans.js';

it('intercepts, translates, adapts and configures', async () => {
  const records = { find: (id: number) => (id === 1 ? 'first' : Promise.reject(new NotFoundError(id))) };
  const app = await startApp({
    beans: [Audit, NotFoundTranslator, Envelope, Rooms],
    remotingDestinations: [{ id: 'records', bean: records, adapter: Envelope }],
  });
  const client = await app.connect();
  expect(await client.call('records', 'find', 1)).toEqual({ status: 'OK', payload: 'first' });
  await expect(client.call('records', 'find', 2)).rejects.toMatchObject({
    faultCode: 'App.NotFound',
    extendedData: { id: 2 },
  });
  expect(app.context.get(Audit).entries).toEqual(['anonymous records.find ok', 'anonymous records.find failed']);
  expect(app.broker.hasDestination('lobby')).toBe(true);
});

it('lets a subclass take the place of an interceptor', async () => {
  const app = await startApp({ beans: withSilentAudit });
  await app.wire();
  expect(app.context.get(Audit).entries).toEqual(['something happened']);
});
