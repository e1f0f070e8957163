import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import type { Server } from 'node:http';
import { Agent } from 'node:https';
import { type AddressInfo, connect as openSocket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { FlexContext, Include, type MessageBroker, RemotingDestination, Service, createContext } from 'flexwire';
import { type Connection, connect } from 'flexwire/client';
import { RedisServer, eventually, freePort, kill, requireCommand } from '../../../packages/redis/test/servers.js';
import { startNode } from '../cluster/stores.js';
import { listen, shutDown } from './server.js';

let held: (() => void) | undefined;

@Service()
@RemotingDestination('probe')
class Probe {
  @Include()
  protocol(): unknown {
    return FlexContext.request?.headers['x-forwarded-proto'];
  }

  @Include()
  async slow(): Promise<string> {
    await new Promise<void>((resolve) => (held = resolve));
    return 'finished';
  }
}

const directory = mkdtempSync(join(tmpdir(), 'flexwire-nginx-'));
const nodes: { broker: MessageBroker; server: Server; port: number }[] = [];
let redis: RedisServer;
let nginx: ChildProcess;
let plainUrl: string;
let secureUrl: string;

beforeAll(async () => {
  requireCommand('nginx', 'nginx');
  requireCommand('openssl', 'openssl');
  redis = await RedisServer.start();
  while (nodes.length < 2) {
    const broker = await startNode(await createContext({ beans: [Probe] }), redis.url);
    const server = await listen(broker, 0);
    nodes.push({ broker, server, port: (server.address() as AddressInfo).port });
  }
  const request = 'req -x509 -newkey rsa:2048 -nodes -subj /CN=shop -addext subjectAltName=IP:127.0.0.1'.split(' ');
  execFileSync('openssl', [...request, '-keyout', 'key.pem', '-out', 'certificate.pem'], {
    cwd: directory,
    stdio: 'ignore',
  });

  const [plainPort, securePort] = [await freePort(), await freePort()];
  [plainUrl, secureUrl] = [`http://127.0.0.1:${plainPort}`, `https://127.0.0.1:${securePort}`];
  const documented = readFileSync(join(__dirname, 'nginx.conf'), 'utf8')
    .replace('listen 443', `listen 127.0.0.1:${securePort}`)
    .replaceAll('/etc/ssl/shop', directory)
    .replace(/:840([12]);/g, (_, number: string) => `:${nodes[Number(number) - 1].port};`);
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((kind) => `${kind}_temp_path ${kind};`);
  writeFileSync(
    join(directory, 'nginx.conf'),
    `daemon off; master_process off; pid nginx.pid; events {}
    http {
      access_log off; ${temporary.join(' ')}
      ${documented}
      server { listen 127.0.0.1:${plainPort}; location / { proxy_pass http://127.0.0.1:${nodes[0].port}; } }
    }`,
  );
  nginx = spawn('nginx', ['-p', directory, '-c', 'nginx.conf', '-e', 'stderr'], {
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  await eventually(async () => {
    const socket = openSocket(plainPort, '127.0.0.1');
    await once(socket, 'connect');
    socket.destroy();
  });
}, 60_000);

afterAll(async () => {
  if (nginx) await kill(nginx);
  for (const { broker, server } of nodes) await shutDown(broker, server);
  await redis?.stop();
  rmSync(directory, { recursive: true });
});

/** Each message is far smaller than nginx's buffers, and the next is not sent until it has arrived. */
async function expectEachMessageAtOnce(client: Connection): Promise<void> {
  const chat = await client.subscribe('chat');
  for (const body of ['one', 'two', 'three']) {
    await client.publish('chat', body);
    expect((await chat.receive(15_000)).body).toBe(body);
  }
}

describe('behind nginx', () => {
  it('a stream passes unbuffered through a proxy_pass with no other setting', async () => {
    const client = await connect(`${plainUrl}/messagebroker/streamingamf`, { streaming: true });
    await expectEachMessageAtOnce(client).finally(() => client.close());
  });

  it('the documented configuration serves calls and streams over TLS from both nodes, with a Secure cookie', async () => {
    const agent = new Agent({ ca: readFileSync(join(directory, 'certificate.pem')) });
    const served = new Set<Server>();
    const cookies: string[] = [];
    for (const { server } of nodes) server.on('request', () => served.add(server));
    const createConnection = agent.createConnection.bind(agent);
    agent.createConnection = (...args) =>
      createConnection(...args)!.on('data', (data: Buffer) =>
        cookies.push(...(/^set-cookie:.*/im.exec(String(data)) ?? [])),
      );
    const client = await connect(`${secureUrl}/messagebroker/streamingamf`, { streaming: true, agent });
    try {
      expect(await client.call('probe', 'protocol')).toBe('https');
      await expectEachMessageAtOnce(client);
      expect(served.size).toBe(2);
      expect(cookies).toEqual([expect.stringContaining('Secure')]);
    } finally {
      await client.close();
    }
  });
});

describe('a node', () => {
  it('finishes a call in flight when it shuts down', async () => {
    const { broker, server, port } = nodes[1];
    const client = await connect(`http://127.0.0.1:${port}/messagebroker/amf`);
    const reply = client.call('probe', 'slow');
    await eventually(() => expect(held).toBeDefined());
    const stopped = shutDown(broker, server);
    await eventually(async () => expect((await broker.checkHealth()).healthy).toBe(false));
    held!();
    expect(await reply).toBe('finished');
    await Promise.all([stopped, client.close()]);
  });

  it('is alive but not ready while Redis is away', async () => {
    const statusOf = async (path: string) => (await fetch(`http://127.0.0.1:${nodes[0].port}${path}`)).status;
    expect(await statusOf('/ready')).toBe(200);
    await kill(redis.child);
    expect([await statusOf('/live'), await statusOf('/ready')]).toEqual([200, 503]);
  });
});
