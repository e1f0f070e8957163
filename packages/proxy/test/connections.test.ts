import { once } from 'node:events';
import { Agent, type ServerResponse } from 'node:http';
import { type Socket, connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { TLSSocket } from 'node:tls';
import { gzipSync } from 'node:zlib';
import { selfSigned } from './certificate.js';
import { afterTest, base64, failure, proxy, upstream } from './support.js';

const tls = selfSigned();

describe('limits', () => {
  it.each([
    ['never answers', () => {}],
    ['never finishes', (response: ServerResponse) => response.write('a')],
  ])('give up on a server that %s, and free its connection', async (_, stall) => {
    const server = await upstream((response, { url }) => (url === '/' ? stall(response) : response.end('ok')));
    const { send } = await proxy({ dynamicUrls: [`${server.url}/*`], timeoutMillis: 3000, maxConnections: 1 });
    await expect(send({ url: server.url })).rejects.toMatchObject(failure('timed out after 3000 ms'));
    expect((await send({ url: `${server.url}/next` })).body).toBe('ok');
  });

  it.each([
    ['plain', {}, Buffer.alloc(1001)],
    ['once decompressed', { 'content-encoding': 'gzip' }, gzipSync(Buffer.alloc(100_000))],
  ])('refuse a response that is too large, %s', async (_, headers, body) => {
    const server = await upstream((response) => response.writeHead(200, headers).end(body));
    const { send } = await proxy({ url: server.url, maxResponseBytes: 1000 });
    await expect(send()).rejects.toMatchObject(failure('maxResponseBytes is 1000'));
  });

  it.each([
    [{ maxConnections: 3 }, 3],
    [{ maxConnectionsPerHost: 2 }, 4],
  ])('of %j let requests to two servers wait their turn', async (limits, expected) => {
    let [open, most] = [0, 0];
    const slow = async (response: ServerResponse): Promise<void> => {
      most = Math.max(most, ++open);
      do await sleep(30);
      while (most < expected);
      open--;
      response.end('ok');
    };
    const urls = [(await upstream(slow)).url, (await upstream(slow)).url];
    const { send } = await proxy({ dynamicUrls: urls, ...limits });
    await Promise.all(Array.from({ length: 12 }, (_, index) => send({ url: urls[index % 2] })));
    expect(most).toBe(expected);
  });
});

describe('connections', () => {
  it('that are refused give a fault that says so', async () => {
    const { url, server } = await upstream();
    const { send } = await proxy({ url });
    await once(server.close(), 'close');
    await expect(send()).rejects.toMatchObject(failure('ECONNREFUSED'));
  });

  it('that are refused leave nothing behind in the pool', async () => {
    const { url, server } = await upstream();
    const { send } = await proxy({ url });
    await once(server.close(), 'close');
    const added = jest.spyOn(Agent.prototype as any, 'addRequest');
    afterTest(() => added.mockRestore());
    for (const method of ['GET', 'POST']) await expect(send({ method })).rejects.toMatchObject(failure('ECONNREFUSED'));
    const pools = (added.mock.contexts as Agent[]).filter(({ constructor }) => constructor !== Agent);
    expect(pools.map(({ sockets }) => Object.keys(sockets))).toEqual([[], []]);
  });

  it('are closed with the broker', async () => {
    const { url, server } = await upstream();
    server.keepAliveTimeout = 600_000;
    const { send, context } = await proxy({ url });
    const [[socket]] = (await Promise.all([once(server, 'connection'), send()])) as [Socket[], unknown];
    await Promise.all([once(socket, 'close'), context.close()]);
    expect(socket.destroyed).toBe(true);
  });
});

describe('TLS', () => {
  it('refuses a certificate that nobody vouches for', async () => {
    const server = await upstream(undefined, tls);
    await expect((await proxy({ url: server.url })).send()).rejects.toMatchObject(failure(/self.signed/));
    expect(server.seen).toEqual([]);
  });

  it("asks for the virtual host in the destination's Host header, and never for one that a client names", async () => {
    const named = selfSigned('old.test');
    const server = await upstream((response) => response.end((response.socket as TLSSocket).servername), named);
    const options = { url: server.url, ca: named.cert };
    expect((await (await proxy({ ...options, headers: { Host: 'old.test:8443' } })).send()).body).toBe('old.test');
    await expect((await proxy(options)).send({ httpHeaders: { Host: 'old.test' } })).rejects.toMatchObject(
      failure("does not match certificate's altnames"),
    );
  });

  it.each([
    ['ca', { ca: tls.cert }],
    ['allowLaxSsl', { allowLaxSsl: true }],
  ])('accepts it with %s', async (_, options) => {
    const server = await upstream(undefined, tls);
    expect((await (await proxy({ url: server.url, ...options })).send()).body).toBe('ok');
  });
});

describe('an external proxy', () => {
  const login = { username: 'u', password: 'p@ss' };
  const token = `Basic ${base64('u:p@ss')}`;

  it('is given plain requests, with its own credentials', async () => {
    const [server, external] = [await upstream(), await upstream((response) => response.end('proxied'))];
    const { send } = await proxy({ url: `${server.url}/a`, externalProxy: { url: external.url, ...login } });
    expect((await send()).body).toBe('proxied');
    expect(external.seen).toMatchObject([{ url: `${server.url}/a`, headers: { 'proxy-authorization': token } }]);
    expect(server.seen).toEqual([]);
  });

  it('tunnels TLS, whose server never sees those credentials', async () => {
    const [server, external] = [await upstream(undefined, tls), await upstream()];
    const tunnels: unknown[] = [];
    external.server.on('connect', ({ url, headers }, socket: Socket) => {
      tunnels.push([url, headers['proxy-authorization']]);
      const far = connect(Number(new URL(server.url).port), '127.0.0.1');
      afterTest(() => [socket, far].map((end) => end.destroy()));
      socket.write('HTTP/1.1 200 OK\r\n\r\n');
      for (const end of [socket, far]) end.on('error', () => {});
      socket.pipe(far).pipe(socket);
    });
    const { send } = await proxy({ url: server.url, ca: tls.cert, externalProxy: { url: external.url, ...login } });
    expect((await send()).body).toBe('ok');
    expect(tunnels).toEqual([[new URL(server.url).host, token]]);
    expect(server.seen[0].headers).not.toHaveProperty('proxy-authorization');
  });

  it('that wants a login gives a fault that says so', async () => {
    const [server, external] = [await upstream(), await upstream((response) => response.writeHead(407).end())];
    const { send } = await proxy({ url: server.url, externalProxy: { url: external.url } });
    await expect(send()).rejects.toMatchObject(failure('407'));
  });
});
