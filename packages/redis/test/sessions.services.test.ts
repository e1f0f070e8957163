import { HTTPMessage } from 'flexwire/codec';
import { proxyAdapter } from 'flexwire/proxy';
import { redisStore } from 'flexwire/redis';
import { listen, startApp } from '../../message-broker/test/support/app.js';
import { describeLoginModel } from '../../message-broker/test/support/login-model.js';
import { describeSessionData, twoNodes } from '../../message-broker/test/support/session-data.js';
import { RedisServer } from './servers.js';

let redis: RedisServer;
beforeAll(async () => void (redis = await RedisServer.start()));
afterAll(() => redis.stop());

let applications = 0;
function stores() {
  const prefix = `app${++applications}`;
  return () => redisStore({ url: redis.url, prefix });
}

describe('logins on two nodes', () =>
  describeLoginModel(12, () => {
    const store = stores();
    return [store(), store()];
  }));

describe('the data of a session', () => {
  describeSessionData(async () => stores());

  it('parallel updates of one attribute on two nodes all count', async () => {
    const { a, b } = await twoNodes(stores());
    const counts = await Promise.all(Array.from({ length: 40 }, (_, n) => [a, b][n % 2].call('data', 'count')));
    expect(counts.sort((x, y) => x - y)).toEqual(Array.from({ length: 40 }, (_, n) => n + 1));
  });

  it("parallel requests through the proxy keep each other's cookies", async () => {
    const waiting: (() => void)[] = [];
    const web = await listen(({ url, headers }, response) => {
      if (url === '/jar') return void response.end(headers.cookie);
      waiting.push(() => response.setHeader('set-cookie', `${url!.slice(1)}=1`).end());
      if (waiting.length === 4) for (const answer of waiting) answer();
    });
    const store = stores();
    const start = () =>
      startApp({
        store: store(),
        customDestinations: [{ id: 'web', adapter: proxyAdapter({ dynamicUrls: [`${web}/*`] }) }],
      });
    const a = await (await start()).wire();
    const b = Object.assign(a.copy(), { url: (await start()).url('amfpolling') });
    const get = (node: typeof a, path: string) =>
      node.send(Object.assign(new HTTPMessage(), { destination: 'web', url: `${web}/${path}` }));
    await Promise.all([get(a, 'p'), get(b, 'q'), get(a, 'r'), get(b, 's')]);
    expect((await get(a, 'jar')).body.split('; ').sort()).toEqual(['p=1', 'q=1', 'r=1', 's=1']);
  });
});
