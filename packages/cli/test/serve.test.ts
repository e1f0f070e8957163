import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { type Server, createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { deflateSync } from 'node:zlib';
import { type ApplicationContext, FlexContext, createContext, createMessageBroker, flexMiddleware } from 'flexwire';
import { type ConnectOptions, connect } from 'flexwire/client';
import { folderWith, runInProcess, startFlexwire } from './support.js';

jest.setTimeout(120_000);

const COMPILED_IN = `<channel id="compiled" type="mx.messaging.channels.AMFChannel">
  <endpoint uri="http://erp.example:8080/shop/messagebroker/inmovie"/></channel>`;
const SERVICES_CONFIG = `<services-config><channels>
  <channel-definition id="configured" class="mx.messaging.channels.HTTPChannel">
    <endpoint url="http://{server.name}:{server.port}/{context.root}/messagebroker/deep/xml"
      class="flex.messaging.endpoints.HTTPEndpoint"/>
  </channel-definition></channels></services-config>`;

const folder = folderWith({
  'shop.swf': Buffer.concat([Buffer.from('CWS\x0a\0\0\0\0'), deflateSync(COMPILED_IN)]),
  'services-config.xml': SERVICES_CONFIG,
});
const swf = path.join(folder, 'shop.swf');

let context: ApplicationContext;
let oldServer: Server;
let forward: string;
let child: ChildProcess;
let url: string;

beforeAll(async () => {
  context = await createContext({ beans: [] });
  const broker = await createMessageBroker(context, {
    channels: [
      { id: 'own', path: 'gateway' },
      { id: 'polling', path: 'amfpolling', polling: true },
      { id: 'compiled', path: 'inmovie' },
      { id: 'configured', path: 'deep/xml', format: 'amfx' },
    ],
    remotingDestinations: [{ id: 'probe', bean: { channel: () => FlexContext.channelId } }],
  });
  oldServer = createServer(flexMiddleware(broker, { basePath: '/shop/messagebroker' })).listen(0, '127.0.0.1');
  await once(oldServer, 'listening');
  forward = `http://127.0.0.1:${(oldServer.address() as AddressInfo).port}/shop/messagebroker/gateway`;

  const args = ['--forward', forward, '--swf', 'shop.swf', '--config', 'services-config.xml', '--flashvar', 'a=b=c'];
  child = startFlexwire(['serve', ...args], { cwd: folder, env: { PORT: '0' } });
  for await (const line of createInterface(child.stdout!)) {
    if ((url = /^listening on (.*)/.exec(line)?.[1] ?? '')) break;
  }
});

afterAll(async () => {
  child.kill('SIGKILL');
  await context.close();
  oldServer.close().closeAllConnections();
});

describe('flexwire serve', () => {
  it('plays the movie on loopback, with its flashvars and its old origin redirected', async () => {
    const page = await (await fetch(url)).text();

    expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/);
    expect(page).toMatch(/ruffle\.js/);
    expect(page).toContain('b=c');
    expect(page).toMatch(/erp\\+\.example:8080/);
    expect((await fetch(`${url}/shop.swf`)).status).toBe(200);
    expect((await fetch(`${url}/services-config.xml`)).status).toBe(404);
  });

  it.each<[string, string, string, ConnectOptions]>([
    ['that --forward names', '/shop/messagebroker/gateway', 'own', {}],
    ['with a usual name', '/shop/messagebroker/amfpolling', 'polling', {}],
    ['that the movie defines', '/shop/messagebroker/inmovie', 'compiled', {}],
    ['that --config defines', '/shop/messagebroker/deep/xml', 'configured', { format: 'amfx' }],
    ['below another context root', '/messagebroker/inmovie', 'compiled', {}],
  ])('forwards the endpoint %s to its counterpart', async (_, endpoint, oldChannel, options) => {
    const client = await connect(url + endpoint, options);

    expect(await client.call('probe', 'channel').finally(() => client.close())).toBe(oldChannel);
  });

  it('names the cause when it cannot start', async () => {
    const serve = (...args: string[]) => runInProcess(['serve', '--forward', forward, ...args]);

    expect(await serve('--port', new URL(url).port)).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/CLI_LISTEN_FAILED.*EADDRINUSE/),
    });
    expect(await serve('--swf', `${swf}x`)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('RUFFLE_SWF_UNREADABLE'),
    });
    expect((await serve('--port', 'http')).status).toBe(2);
  });

  it('ends cleanly on SIGTERM', async () => {
    child.kill('SIGTERM');

    expect(await once(child, 'exit')).toEqual([0, null]);
  });
});
