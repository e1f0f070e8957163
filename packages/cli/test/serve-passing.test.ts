// What `flexwire serve` does with the old application's other paths.
import { once } from 'node:events';
import { type Server, createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import path from 'node:path';
import { AcknowledgeMessage, CommandMessage, decodePacket, encodePacket } from 'flexwire/codec';
import { afterTest } from '../../../test/cleanup.js';
import { code, movie } from '../../legacy-project/test/assemble-movie.cjs';
import { isLoopback } from '../src/serve/loopback.js';
import { layoutOf } from '../src/serve/old-layout.js';
import { PassedPaths } from '../src/serve/passed-paths.js';
import { Browser, type Served, rawRequest, startServe } from './serve-support.js';
import { flexwire, folderWith } from './support.js';

jest.setTimeout(120_000);

const channel = (id: string, url: string, pollingInterval: number) =>
  code.make('mx.messaging.channels.AMFChannel', [id, url], { pollingInterval });
const script = [channel('news', '/shop/push/news', 0), channel('slow', '/shop/messagebroker/slow', 4000)];
const swf = path.join(folderWith({ 'shop.swf': movie({ script }) }), 'shop.swf');

let oldServer: Server;
let old: string;
let served: Served;
let reached: string[];
let sessions = 0;

/** Answers a message with its cookie, and any other request with all that it was sent. */
beforeAll(async () => {
  oldServer = createServer(async (request, response) => {
    const { url, method, headers } = request;
    const body = Buffer.concat(await request.toArray());
    const session = headers.cookie && url !== '/shop/login' ? headers.cookie : `JSESSIONID=${++sessions}`;
    if (session !== headers.cookie) response.setHeader('Set-Cookie', `${session}; Path=/shop`);
    if (headers['content-type'] === 'application/x-amf') {
      const [
        {
          value: [message],
        },
      ] = decodePacket(body).bodies;
      const value = Object.assign(new AcknowledgeMessage(), { correlationId: message.messageId, body: session });
      if (message.operation === CommandMessage.POLL) value.headers.DSPollWait = 100;
      return response.end(encodePacket({ bodies: [{ target: '/1/onResult', response: '', value }] }));
    }
    reached.push(url!);
    if (url === '/shop/moved') response.writeHead(302, { Location: `${old}/shop/there?a=1` });
    if (url === '/shop/broken') return request.socket.destroy();
    if (url !== '/shop/silent')
      response.end(JSON.stringify({ url, method, headers, session, body: body.toString('hex') }));
  });
  await once(oldServer.listen(0, '127.0.0.1'), 'listening');
  old = `http://127.0.0.1:${(oldServer.address() as AddressInfo).port}`;
  served = await startServe(['--forward', `${old}/shop/messagebroker/amf`, '--swf', swf]);
});
beforeEach(() => void (reached = []));
afterAll(async () => {
  await served.stop();
  oldServer.close().closeAllConnections();
});

async function serve(...args: string[]): Promise<Served> {
  const other = await startServe(args);
  afterTest(other.stop);
  return other;
}

it("sends a browser to the application's root, where the movie's relative URLs lead to the old server", async () => {
  const { headers } = await rawRequest(served.url, '/?a=1', { headers: { accept: 'text/html' } });

  expect(headers.location).toBe('/shop/?a=1');
  for (const path of ['/', '/shop.swf', '/shop/', '/shop/shop.swf']) {
    expect([path, (await rawRequest(served.url, path)).status]).toEqual([path, 200]);
  }
  expect(reached).toEqual([]);
});

describe('another path below the root', () => {
  it('goes to the old server with its method, query and body, and without what is not its business', async () => {
    const body = Buffer.alloc(300_000, 0xfe);
    const headers = { origin: served.url, 'x-original-url': '/admin', 'x-own': '1' };
    const seen = await (
      await new Browser(served.url).fetch('/shop/up%20load;v=1?to=..%2Fa', { method: 'PUT', body, headers })
    ).json();

    expect(seen).toMatchObject({ url: '/shop/up%20load;v=1?to=..%2Fa', method: 'PUT', body: body.toString('hex') });
    expect(seen.headers).toMatchObject({ host: new URL(old).host, origin: old, 'x-own': '1' });
    expect(Object.keys(seen.headers).filter((name) => /cookie|original/.test(name))).toEqual([]);
  });

  it('keeps a body from becoming a second request', async () => {
    const body = 'GET /shop/WEB-INF/web.xml HTTP/1.1\r\nHost: old\r\n\r\n';
    for (const headers of [
      { 'transfer-encoding': 'chunked' },
      { 'content-length': body.length, connection: 'content-length' },
    ]) {
      const seen = JSON.parse((await rawRequest(served.url, '/shop/a', { headers, body })).body);
      expect(seen.body).toBe(Buffer.from(body).toString('hex'));
    }
    expect(reached).toEqual(['/shop/a', '/shop/a']);
  });

  it('is redirected to this server, and fails with a reason', async () => {
    const hasty = await serve('--forward', `${old}/shop`, '--swf', swf, '--timeout', '0.3');

    expect((await rawRequest(served.url, '/shop/moved')).headers.location).toBe(`${served.url}/shop/there?a=1`);
    expect((await rawRequest(served.url, '/shop/broken')).status).toBe(502);
    expect((await rawRequest(hasty.url, '/shop/silent')).status).toBe(502);
    await hasty.stop();
    expect(hasty.output()).toMatch(/no answer for \/shop\/silent: it was silent for 0.3 s/);
  });
});

describe('the session on the old server', () => {
  it("is that of the browser's messages, also after a login by either way, and never reaches the browser", async () => {
    const [ann, bob] = [new Browser(served.url), new Browser(served.url)];
    const [annSession, bobSession] = [await ann.call(), await bob.call()];
    await ann.login('ann');

    expect(annSession).not.toBe(bobSession);
    expect((await ann.get('/shop/report')).headers.cookie).toBe(annSession);
    expect((await bob.get('/shop/report')).headers.cookie).toBe(bobSession);
    const { session: renewed } = await bob.get('/shop/login');
    expect(await bob.call()).toBe(renewed);
    expect([...bob.cookies.keys()]).not.toContain('JSESSIONID');

    await ann.send(new CommandMessage(), { operation: CommandMessage.LOGOUT });
    expect((await ann.get('/shop/report')).headers.cookie).toBeUndefined();
  });

  it('may begin on a page, whose cookie opens nothing once the movie has taken the session over', async () => {
    const [ann, earlier] = [new Browser(served.url), new Browser(served.url)];
    const { session } = await ann.get('/shop/login');
    for (const pair of ann.cookies) earlier.cookies.set(...pair);

    expect((await ann.get('/shop/welcome')).headers.cookie).toBe(session);
    expect(await ann.call()).toBe(session);
    expect((await ann.get('/shop/report')).headers.cookie).toBe(session);
    expect((await earlier.get('/shop/report')).headers.cookie).toBeUndefined();
  });
});

it("holds the idle polls of a channel that the movie polls without a pause, and no other's", async () => {
  const pollOn = async (endpoint: string, signal?: AbortSignal) => {
    const browser = new Browser(served.url);
    await browser.send(new CommandMessage(), { operation: CommandMessage.SUBSCRIBE, destination: 'feed' }, endpoint);
    return browser.send(new CommandMessage(), { operation: CommandMessage.POLL }, endpoint, signal).then(
      () => 'answered',
      () => 'held',
    );
  };

  expect(await pollOn('/shop/messagebroker/slow')).toBe('answered');
  expect(await pollOn('/shop/push/news', AbortSignal.timeout(2000))).toBe('held');
});

describe('what is not passed', () => {
  it.each([
    [400, ['/shop/../manager', '/shop/..;/manager', '/shop/a/..;x=1/../b', '/shop/./a', '/shop/..%20/a']],
    [400, ['/shop/%2e%2e/a', '/shop/a%2Epdf', '/shop/%252e%252e/a', '/shop/a%2fb', '/shop/a%5Cb', '/shop/a\\b']],
    [400, ['/shop//a', '//shop/a', '/shop/;/a', '/shop%3bx/a', '/shop/a%00', '/shop/%c0%ae%c0%ae/a', '/shop/%u002e']],
    [
      404,
      ['/manager/html', '/shopping/a', '/Shop/a', '/shop/WEB-INF/web.xml', '/shop/a/meta-inf/b', '/shop/%57EB-INF/a'],
    ],
    [
      404,
      ['/shop/WEB-INF;x/a', '/shop/WEB-INF./a', '/shop/WEB-INF%20/a', '/shop/WEB-INF::$DATA/a', '/shop/%2557EB-INF/a'],
    ],
    [404, ['/shop/messagebroker/admin', '/shop/MessageBroker;x/a', '/shop/%6dessagebroker/a', '/shop/push/other']],
  ])('gets %i: %j', async (status, paths) => {
    for (const path of paths) expect([path, (await rawRequest(served.url, path)).status]).toEqual([path, status]);
    expect(reached).toEqual([]);
  });

  it('is a TRACE, a whole URL, and a request that is not meant for loopback', async () => {
    const statusFor = async (options: object, path = '/shop/a') => (await rawRequest(served.url, path, options)).status;

    expect(await statusFor({ method: 'TRACE' })).toBe(404);
    expect(await statusFor({}, `${old}/shop/a`)).toBe(400);
    for (const host of ['rebound.example', 'localhost.example', '127.0.0.1.example:80']) {
      expect(await statusFor({ headers: { host } })).toBe(404);
    }
    expect(await statusFor({ headers: { 'x-forwarded-for': '192.0.2.1' } })).toBe(404);
    expect(reached).toEqual([]);
    expect(await statusFor({ headers: { host: 'localhost:8400' } })).toBe(200);
  });

  it.each([
    ['at the root /', () => ['--forward', `${old}/messagebroker/amf`, '--swf', swf]],
    ['where only the movie names a root', () => ['--forward', old, '--swf', swf]],
    ['without a movie', () => ['--forward', `${old}/shop`]],
    ['with --no-pass', () => ['--forward', `${old}/shop`, '--swf', swf, '--no-pass']],
  ])('is everything %s', async (_, args) => {
    expect((await rawRequest((await serve(...args())).url, '/shop/a')).status).toBe(404);
    expect(reached).toEqual([]);
  });

  it('is everything beyond loopback', () => {
    const layout = { root: '/shop', movieRoot: '/shop', brokerPaths: [] };
    const request = { url: '/shop/a', headers: { host: 'localhost' } };
    const judge = (host: string) => new PassedPaths(layout, { forward: new URL(old) }, isLoopback(host)).judge(request);

    expect(['127.0.0.1', '::1', '0.0.0.0', '::', '192.0.2.1'].map(judge).join()).toBe(
      'passed,passed,unlisted,unlisted,unlisted',
    );
  });

  it("is the broker's folder below the project's root, where --forward names no root", () => {
    const forward = new URL(old);
    const layout = layoutOf(forward, [{ url: '/{context.root}/push/news' }], {
      contextRoot: '/shop',
      brokerPath: '/gateway',
    });
    const passed = new PassedPaths(layout, { forward, pass: ['/shop'] }, true);
    const verdicts = ['/shop/gateway/a', '/shop/push/a', '/shop/a'].map((url) => passed.judge({ url, headers: {} }));

    expect(verdicts).toEqual(['never', 'never', 'passed']);
  });

  it('is all that --pass does not list, which cannot list the broker', async () => {
    const args = ['--forward', `${old}/messagebroker/amf`, '--swf', swf, '--pass'];
    const { url } = await serve(...args, '/reports', '--pass', '/upload');
    const paths = ['/reports/a', '/upload', '/reports2', '/admin', '/reports/WEB-INF/a', '/reports/../admin'];
    for (const path of paths) await rawRequest(url, path, { headers: { host: 'intranet.example' } });

    expect(reached).toEqual(['/reports/a', '/upload']);
    expect((await flexwire(['serve', ...args, '/messagebroker'])).stderr).toContain('CLI_PATH_NOT_PASSED');
    expect((await flexwire(['serve', ...args, 'reports/*'])).status).toBe(2);
  });
});
