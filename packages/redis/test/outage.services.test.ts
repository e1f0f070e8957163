import { once } from 'node:events';
import { type Server, createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { inspect } from 'node:util';
import {
  type ApplicationContext,
  FlexContext,
  Include,
  type MessageBroker,
  RemotingDestination,
  Scope,
  Secured,
  Service,
  UserDetailsService,
  createContext,
  createMessageBroker,
  flexMiddleware,
  hashPassword,
} from 'flexwire';
import { type ConnectOptions, type Connection, connect } from 'flexwire/client';
import { redisStore } from 'flexwire/redis';
import { RedisServer, eventually, kill } from './servers.js';
import { PAGE, createHost, publication, subscribe, textsOf } from './stores.js';

const UNAVAILABLE = { faultCode: 'Server.ResourceUnavailable', faultString: expect.stringContaining('Redis') };
const credentials = { username: 'ann', password: 'secret' };
const calls: string[] = [];
const logged: unknown[] = [];

@Service()
@Scope('session')
@RemotingDestination('cart')
class Cart {
  items = new Map<string, number>();

  @Include()
  @Secured('ROLE_USER')
  add(item: string): string {
    calls.push(item);
    this.items.set(item, (this.items.get(item) ?? 0) + 1);
    return `${FlexContext.user!.name}: ${[...this.items].join(' ')}`;
  }
}

@Service()
@UserDetailsService()
class Users {
  async loadUserByUsername(username: string) {
    return { name: username, passwordHash: await hashPassword('secret'), authorities: ['ROLE_USER'] };
  }
}

let redis: RedisServer;
let context: ApplicationContext;
let broker: MessageBroker;
let server: Server;
const connections: Connection[] = [];

const endpoint = (path: string): string => `http://127.0.0.1:${(server.address() as AddressInfo).port}/${path}`;

async function connectTo(path: string, options?: ConnectOptions): Promise<Connection> {
  // Far longer than the store waits, so a request that hangs gets another fault than the one expected.
  connections.push(await connect(endpoint(path), { timeoutMillis: 15_000, ...options }));
  return connections.at(-1)!;
}

const healthy = () => eventually(async () => expect(await broker.checkHealth()).toMatchObject({ healthy: true }));

beforeEach(async () => {
  redis = await RedisServer.start('--appendonly', 'yes', '--user', 'app', 'on', '>hunter2', '~*', '&*', '+@all');
  const log = (...args: unknown[]): void => void logged.push(args);
  context = await createContext({ beans: [Cart, Users] });
  broker = await createMessageBroker(context, {
    store: redisStore({ url: redis.url.replace('//', '//app:hunter2@'), timeoutMillis: 1500 }),
    messageDestinations: [{ id: 'chat' }],
    logger: { debug: log, info: log, warn: log, error: log },
  });
  server = createServer(flexMiddleware(broker)).listen(0, '127.0.0.1');
  await once(server, 'listening');
});

afterEach(async () => {
  redis.child.kill('SIGCONT');
  for (const connection of connections.splice(0)) await connection.close();
  await context.close();
  server.close().closeAllConnections();
  await redis.stop();
  calls.length = logged.length = 0;
});

describe.each([
  { how: 'stopped', leave: () => kill(redis.child, 'SIGTERM'), comeBack: () => redis.restart() },
  { how: 'frozen', leave: () => redis.child.kill('SIGSTOP'), comeBack: () => redis.child.kill('SIGCONT') },
])('while Redis is $how', ({ leave, comeBack }) => {
  it('requests get a fault and nobody is let in; afterwards logins, beans and streams go on', async () => {
    const ann = await connectTo('streamingamf', { streaming: true, credentials });
    const chat = await ann.subscribe('chat');
    expect(await ann.call('cart', 'add', 'tea')).toBe('ann: tea,1');

    await leave();
    await Promise.all([
      expect(ann.call('cart', 'add', 'refused')).rejects.toMatchObject(UNAVAILABLE),
      expect(ann.publish('chat', 'refused')).rejects.toMatchObject(UNAVAILABLE),
      expect(connectTo('amf', { credentials })).rejects.toMatchObject(UNAVAILABLE),
    ]);
    expect(await broker.checkHealth()).toEqual({
      healthy: false,
      problems: { store: expect.stringContaining('Redis') },
    });
    expect(calls).toEqual(['tea']);

    await comeBack();
    await healthy();
    expect(await ann.call('cart', 'add', 'tea')).toBe('ann: tea,2');
    await ann.publish('chat', 'back');
    expect((await chat.receive(15_000)).body).toBe('back');
    expect(inspect(logged, { depth: null, maxArrayLength: null })).toMatch(
      /Lost the connection to Redis[^]*Redis is back/,
    );
    expect(inspect(logged, { depth: null, maxArrayLength: null })).not.toContain('hunter2');
  });
});

it('loses no message to a take that a frozen Redis carries out too late', async () => {
  let freeze = true;
  const matches = (): boolean => {
    // Between the take's read and its commit.
    if (freeze) redis.child.kill('SIGSTOP');
    return true;
  };
  const store = redisStore({ url: redis.url, prefix: 'late', timeoutMillis: 1000 });
  await store.open(createHost({ matches }));
  try {
    const mailbox = await subscribe(store, 'ann');
    await store.queues.publish(publication('m'));
    await expect(store.queues.take(mailbox, PAGE)).rejects.toThrow('Redis');
    freeze = false;
    redis.child.kill('SIGCONT');
    expect(textsOf(await eventually(() => store.queues.take(mailbox, PAGE)))).toEqual(['m']);
  } finally {
    await store.close();
  }
});

describe('when notifications are lost', () => {
  /** Cuts the subscriber off, and keeps it from coming back while `work` runs. */
  async function unheard(work: () => Promise<unknown>): Promise<void> {
    await redis.admin.config('SET', 'maxclients', '1');
    const [, id] = /id=(\d+) .*name=flexwire:notifications/.exec(String(await redis.admin.client('LIST')))!;
    await redis.admin.client('KILL', 'ID', id);
    await work();
    await redis.admin.config('SET', 'maxclients', '100');
  }

  it('a stream still gets its message, and the subscriber comes back', async () => {
    const ann = await connectTo('streamingamf', { streaming: true });
    const chat = await ann.subscribe('chat');
    await unheard(async () => {
      await ann.publish('chat', 'unheard');
      expect((await chat.receive(15_000)).body).toBe('unheard');
    });
    await eventually(async () => expect(await redis.admin.pubsub('CHANNELS')).toEqual(['{flexwire}:notifications']));
  });

  it('a stream that another node has ended still ends', async () => {
    const ann = await connectTo('streamingamf', { streaming: true });
    const chat = await ann.subscribe('chat');
    const other = redisStore({ url: redis.url });
    await other.open(createHost());
    await unheard(async () => {
      await other.queues.signal({ clientId: ann.id });
      await expect(chat.receive(15_000)).rejects.toThrow('The server ended the stream');
    }).finally(() => other.close());
  });
});

it('ends its streams when Redis has lost its data, so that clients log in and subscribe again', async () => {
  const ann = await connectTo('streamingamf', { streaming: true, credentials });
  const lost = await ann.subscribe('chat');
  await ann.publish('chat', 'before');
  await lost.receive();

  await redis.admin.flushall();
  await expect(lost.receive(15_000)).rejects.toThrow('The server ended the stream');
  await expect(ann.call('cart', 'add', 'tea')).rejects.toMatchObject({ faultCode: 'Client.Authentication' });
  const chat = await ann.subscribe('chat');
  await ann.publish('chat', 'after');
  expect((await chat.receive()).body).toBe('after');
});
