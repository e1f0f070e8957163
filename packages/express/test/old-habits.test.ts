import { registerClassAlias } from 'flexwire/codec';
import { startApp } from '../../message-broker/test/support/app.js';

class TakenError extends Error {}
registerClassAlias('habits.TakenError', TakenError);

const bean = {
  failTyped() {
    throw new TakenError('Taken');
  },
  fail() {
    throw new Error('Taken');
  },
};
const start = () => startApp({ remotingDestinations: [{ id: 'shop', bean }], middleware: { trustProxy: true } });

describe('Internet Explorer', () => {
  const MSIE = 'Mozilla/4.0 (compatible; MSIE 8.0; Windows NT 6.1)';

  it.each([
    [MSIE, 'https', 'no-store', undefined],
    ['Mozilla/5.0 (Windows NT 10.0; Trident/7.0; rv:11.0) like Gecko', 'https', 'no-store', undefined],
    [MSIE, 'http', 'no-cache', 'no-cache'],
    ['Mozilla/5.0 Firefox/52.0', 'https', 'no-cache', 'no-cache'],
  ])('as %s over %s gets %s first, in replies and streams', async (agent, protocol, first, pragma) => {
    const client = await (await start()).wire('streamingamf');
    client.headers = { 'user-agent': agent, 'x-forwarded-proto': protocol };
    await client.handshake();
    const stream = await client.openStream();
    stream.destroy();
    for (const { headers } of [client.last, stream]) {
      expect([headers['cache-control']!.split(',')[0], headers.pragma]).toEqual([first, pragma]);
    }
  });
});

it('a Flash Remoting client finds level and description in a fault', async () => {
  expect(await (await (await start()).wire()).netCall('shop.fail')).toMatchObject({
    level: 'error',
    code: 'Server.Processing',
    description: 'Error : Taken',
    message: 'Error : Taken',
    rootCause: { message: 'Taken', localizedMessage: 'Taken' },
  });
});

it('an error whose class has an alias has a localizedMessage too', async () => {
  const client = await (await start()).wire();
  await expect(client.call('shop', 'failTyped')).rejects.toMatchObject({ rootCause: { localizedMessage: 'Taken' } });
});
