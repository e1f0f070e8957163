import { fault, startApp } from '../../../packages/message-broker/test/support/app.js';
import { Labels } from './reports.js';

it('prints a few labels, and refuses a billion before it makes them', async () => {
  const client = await (await startApp({ beans: [Labels] })).connect();
  expect(await client.call('labels', 'print', 'ab', 2)).toBe('abab');
  await expect(client.call('labels', 'print', 'ab', 1e9)).rejects.toMatchObject(
    fault('Server.Processing', 'maxRequestCost'),
  );
});
