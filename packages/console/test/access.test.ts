import type { RequestListener } from 'node:http';
import { connect } from 'node:net';
import express from 'express';
import express4 from 'express4';
import type { MessageBroker } from 'flexwire';
import { consoleMiddleware } from 'flexwire/console';
import { OWN_PAGE, listen, send, startBroker, startShop } from './shop.js';

const CALL = JSON.stringify({ destination: 'accountService', method: 'echo', args: [1] });
const ROUTES = ['', 'assets/main.js', 'api/state', 'api/record?id=1'];

describe.each<[string, (broker: MessageBroker) => RequestListener]>([
  ['Express 5', (broker) => express().use('/dev/tools', consoleMiddleware(broker))],
  [
    'Express 4 behind a JSON parser',
    (broker) => express4().use(express4.json()).use('/dev/tools', consoleMiddleware(broker)),
  ],
  ['node:http', (broker) => consoleMiddleware(broker, { basePath: '/dev/tools' })],
])('on %s', (_, mount) => {
  it('serves the page, its scripts and its forms where it is mounted, and nowhere else', async () => {
    const origin = await listen(mount(await startBroker()));
    expect(await send(`${origin}/dev/tools`)).toMatchObject({ status: 302, headers: { location: './tools/' } });
    const page = await send(`${origin}/dev/tools/`);
    expect(page.text).toContain('assets/main.js');
    expect(page.headers['content-security-policy']).toMatch(/^default-src 'none'; script-src 'self';/);
    expect((await send(`${origin}/dev/tools/assets/views/calls.js`)).headers['content-type']).toContain('javascript');
    expect(JSON.parse((await send(`${origin}/dev/tools/api/call`, OWN_PAGE, CALL)).text).reply[0].text).toBe('1');
    for (const path of ['/', '/api/state', '/dev/toolsXapi/state', '/dev/tools/assets/main.d.ts']) {
      expect((await send(origin + path, OWN_PAGE)).status).toBe(404);
    }
  });
});

describe('without a guard', () => {
  it.each(['localhost:8400', '127.0.0.1', '[::1]:8400'])('it answers at %s', async (Host) => {
    expect((await send((await startShop()).url, { Host })).status).toBe(200);
  });

  it.each<Record<string, string>>([
    { Host: 'rebound.example' },
    { Host: 'localhost.rebound.example' },
    { Host: '127.0.0.1.rebound.example' },
    { 'X-Forwarded-For': '127.0.0.1' },
    { 'X-Forwarded-Proto': 'https' },
    { Forwarded: 'for=192.0.2.1' },
    { 'X-Real-IP': '192.0.2.1' },
    { Via: '1.1 proxy' },
  ])('it refuses every request with %j', async (headers) => {
    const { url, broker } = await startShop();
    for (const route of ROUTES) expect((await send(url + route, { ...OWN_PAGE, ...headers })).status).toBe(403);
    expect((await send(`${url}api/call`, { ...OWN_PAGE, ...headers }, CALL)).text).toContain(
      'give consoleMiddleware a guard',
    );
    expect(broker.statistics.messages).toBe(0);
  });

  it("it refuses HTTP/1.0, the only trace of nginx's bare proxy_pass", async () => {
    const { host, port } = new URL((await startShop()).url);
    const socket = connect(Number(port), '127.0.0.1');
    socket.write(`GET /console/ HTTP/1.0\r\nHost: ${host}\r\n\r\n`);
    expect((await socket.toArray()).join('')).toMatch(/^HTTP\/1.1 403/);
  });

  it('it refuses a peer on another machine', async () => {
    const middleware = consoleMiddleware(await startBroker());
    const origin = await listen((request, response) => {
      Object.defineProperty(request.socket, 'remoteAddress', { value: '192.0.2.127' });
      middleware(request, response);
    });
    expect((await send(origin)).status).toBe(403);
  });
});

describe('a guard', () => {
  it('decides alone, for local requests too', async () => {
    const { url } = await startShop({ guard: async ({ headers }) => headers.authorization === 'yes' });
    expect((await send(url, { Host: 'shop.example', Authorization: 'yes' })).status).toBe(200);
    for (const route of ROUTES) expect((await send(url + route, OWN_PAGE)).status).toBe(403);
  });

  it('admits nobody by returning something other than true, or by throwing', async () => {
    expect((await send((await startShop({ guard: () => 'yes' as never })).url)).status).toBe(403);
    const failed = await send((await startShop({ guard: () => Promise.reject(new Error('internal')) })).url);
    expect([failed.status, failed.text.includes('internal')]).toEqual([500, false]);
  });
});

it.each<Record<string, string>>([
  { 'Content-Type': 'text/plain' },
  { 'Content-Type': 'application/json' },
  { ...OWN_PAGE, Origin: 'http://other.example' },
  { ...OWN_PAGE, Origin: 'null' },
  { ...OWN_PAGE, 'Sec-Fetch-Site': 'same-site' },
])('another site can neither call nor read with %j', async (headers) => {
  const { url, broker } = await startShop({ guard: () => true });
  expect((await send(`${url}api/call`, headers, CALL)).status).toBe(403);
  expect((await send(`${url}api/state`, headers)).status).toBe(403);
  expect(broker.statistics.messages).toBe(0);
});

it.each([
  ['call', '{', 400, 'not valid JSON'],
  ['call', '{"destination":"a","method":"b","args":5}', 400, 'args:'],
  ['publish', `"${'x'.repeat(2 ** 20)}"`, 413, 'larger than'],
  ['call?broker=3', CALL, 404, 'no such broker'],
  ['call?broker=length', CALL, 404, 'no such broker'],
])('a bad form gets a clear answer (%#)', async (path, body, status, text) => {
  const { url } = await startShop();
  expect(await send(`${url}api/${path}`, OWN_PAGE, body)).toMatchObject({
    status,
    text: expect.stringContaining(text),
  });
});

it('refuses wrong options at start-up', async () => {
  const broker = await startBroker();
  expect(() => consoleMiddleware(Promise.resolve(broker) as never)).toThrow('Await createMessageBroker');
  expect(() => consoleMiddleware(broker, { gaurd: () => true } as never)).toThrow('no option "gaurd"');
  expect(() => consoleMiddleware(broker, { guard: true } as never)).toThrow('guard must be of type function');
  expect(() => consoleMiddleware(broker, { basePath: 'console' })).toThrow('basePath must be');
});
