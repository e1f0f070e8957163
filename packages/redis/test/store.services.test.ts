import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { type BrokerStore, RemoteClass, type StoreHost } from 'flexwire';
import { type RedisStoreOptions, redisStore } from 'flexwire/redis';
import { RedisServer, eventually, freePort, requireCommand } from './servers.js';
import {
  PAGE,
  client,
  createHost,
  filter,
  limits,
  publication,
  session,
  subscribe,
  subscription,
  textsOf,
} from './stores.js';

let redis: RedisServer;
const opened: BrokerStore[] = [];

async function open(host: Partial<StoreHost> = {}, options: RedisStoreOptions = {}): Promise<BrokerStore> {
  const store = redisStore({ url: redis.url, ...options });
  opened.push(store);
  await store.open(createHost(host));
  return store;
}

const numbered = (count: number, width = 0): string[] =>
  Array.from({ length: count }, (_, n) => String(n).padEnd(width));

beforeAll(async () => void (redis = await RedisServer.start()));
afterAll(() => redis.stop());
afterEach(async () => {
  for (const store of opened.splice(0)) await store.close();
  await redis.admin.flushall();
  await redis.admin.config('RESETSTAT');
});

describe('the cost of messaging', () => {
  it('is one append for a publish and one read for a node, on two connections, with 1,000 waiting subscribers', async () => {
    const [publisher, node] = [await open(), await open()];
    const subscriptions = await Promise.all(numbered(1000).map((id) => subscribe(node, id)));
    const received: string[] = [];
    for (const mailbox of subscriptions) {
      const take = async () => void received.push(...textsOf(await node.queues.take(mailbox, PAGE))!);
      await node.queues.watch(mailbox, () => void take().catch(() => {}));
    }
    await redis.admin.config('RESETSTAT');
    for (const [index, text] of numbered(5).entries()) {
      await publisher.queues.publish(publication(text));
      await eventually(() => expect(received).toHaveLength(1000 * (index + 1)));
    }
    expect([await redis.calls('xadd'), await redis.calls('xrange')]).toEqual([5, 5]);
    expect(String(await redis.admin.client('LIST')).match(/name=flexwire:/g)).toHaveLength(4);
  });

  it('wakes only the watchers that a message is for', async () => {
    const store = await open();
    const woken = { x: 0, y: 0 };
    for (const id of ['x', 'y'] as const) await subscribe(store, id, { filters: [filter(id)] });
    for (const id of ['x', 'y'] as const) await store.queues.watch(subscription(id), () => woken[id]++);
    // A notification of the subscribing may still be on its way, and undo the first take's findings.
    await eventually(async () => {
      for (const id of ['x', 'y']) await store.queues.take(subscription(id), PAGE);
      Object.assign(woken, { x: 0, y: 0 });
      await store.queues.publish(publication('m', { subtopics: ['x'] }));
      await eventually(() => expect(woken.x).toBeGreaterThan(0));
      expect(woken.y).toBe(0);
    });
  });

  it('looks at a message once for a subscriber that does not match it', async () => {
    const matches = jest.fn(() => false);
    const store = await open({ matches });
    const mailbox = await subscribe(store, 'ann');
    for (const text of numbered(50)) await store.queues.publish(publication(text));
    for (let poll = 0; poll < 3; poll++) expect(await store.queues.take(mailbox, PAGE)).toEqual([]);
    expect(matches).toHaveBeenCalledTimes(50);
  });

  it('copies nothing when a throttle puts the rest of a page back', async () => {
    const store = await open();
    const mailbox = await subscribe(store, 'ann');
    for (const text of numbered(4)) await store.queues.publish(publication(text));
    await store.queues.restore(mailbox, (await store.queues.take(mailbox, PAGE))!.slice(1), false);
    expect(await redis.admin.exists('{flexwire}:backlogs')).toBe(0);
    expect(textsOf(await store.queues.take(mailbox, PAGE))).toEqual(['1', '2', '3']);
  });
});

describe('two nodes at once', () => {
  it('never take the same message, and each takes in order', async () => {
    const nodes = [await open(), await open()];
    const mailbox = await subscribe(nodes[0], 'ann');
    await Promise.all(numbered(600).map((text) => nodes[0].queues.publish(publication(text))));
    const drain = async (store: BrokerStore): Promise<number[]> => {
      const page = textsOf(await store.queues.take(mailbox, { ...PAGE, maxMessages: 7 }))!.map(Number);
      return page.length ? [...page, ...(await drain(store))] : [];
    };
    const taken = await Promise.all(nodes.map(drain));
    for (const own of taken) expect(own).toEqual(own.toSorted((a, b) => a - b));
    expect(taken.flat().sort((a, b) => a - b)).toEqual(numbered(600).map(Number));
  });

  it('append a message with the same onceKey once', async () => {
    const nodes = [await open(), await open()];
    const mailbox = await subscribe(nodes[0], 'ann');
    await Promise.all(numbered(50).flatMap((id) => nodes.map(({ queues }) => queues.publish(publication(id), id))));
    expect(textsOf(await nodes[1].queues.take(mailbox, PAGE))).toEqual(numbered(50));
    expect(await redis.calls('xadd')).toBe(50);
  });

  it('give a record, a client id and a Consumer id to one of them', async () => {
    const nodes = [await open(), await open()];
    const added = await Promise.all(
      nodes.map(({ sessions }, n) => sessions.addClient(client('ann', { sessionId: `s${n}` }))),
    );
    expect(added[0]!.sessionId).toBe(added[1]!.sessionId);
    await nodes[0].sessions.addClient(client('bob'));
    const claim = ({ queues }: BrokerStore, n: number) =>
      queues.saveSubscription(subscription(['ann', 'bob'][n], { consumerId: 'c' }));
    expect((await Promise.all(nodes.map(claim))).filter(Boolean)).toHaveLength(1);
    expect((await Promise.all(nodes.map(({ queues }) => queues.removeSubscription('c')))).filter(Boolean)).toHaveLength(
      1,
    );
    expect((await Promise.all(nodes.map(({ sessions }) => sessions.removeClient('ann')))).filter(Boolean)).toHaveLength(
      1,
    );
    expect(await nodes[0].queues.saveSubscription(subscription('ann'))).toBe(false);
  });

  it("keep each other's session attributes", async () => {
    const nodes = [await open(), await open()];
    await nodes[0].sessions.addSession(session('s', { attributes: { old: 1, kept: 2 } }));
    const [first, second] = await Promise.all(
      nodes.map(async ({ sessions }) => (await sessions.getSession('s'))!.attributes),
    );
    delete first.old;
    await nodes[0].sessions.updateSession('s', { attributes: Object.assign(first, { a: new Date(1) }) });
    await nodes[1].sessions.updateSession('s', { attributes: Object.assign(second, { b: new Set([1]) }) });
    expect((await nodes[0].sessions.getSession('s'))!.attributes).toEqual({ kept: 2, a: new Date(1), b: new Set([1]) });
  });

  it("let one of two logins replace a session's secret", async () => {
    const nodes = [await open(), await open()];
    await nodes[0].sessions.addSession(session('s', { secret: 'old' }));
    for (const [n, { sessions }] of nodes.entries()) await sessions.updateSession('s', { secret: `new ${n}` }, 'old');
    expect(await nodes[1].sessions.getSession('s')).toMatchObject({ secret: 'new 0' });
  });

  it('count together', async () => {
    const [{ counters: a }, { counters: b }] = [await open(), await open()];
    expect([await a.increment('k', 60_000), await b.increment('k', 60_000)]).toEqual([1, 2]);
    await a.reset('k');
    expect(await b.increment('k', 60_000)).toBe(1);
    expect([await a.admit('k', 2, 60_000), await b.admit('k', 2, 60_000)]).toEqual([0, 0]);
    expect(await a.admit('k', 2, 60_000)).toBeGreaterThan(0);
    await b.reset('k');
    expect(await a.admit('k', 2, 60_000)).toBe(0);
  });
});

describe('bounds', () => {
  const small = { maxLogBytes: 50_000 };

  it('keep a log small, and cost a subscriber that matches little nothing', async () => {
    const overflowed = jest.fn();
    const store = await open({ overflowed }, small);
    const queue = { maxMessages: 5, maxBytes: Infinity, overflow: 'invalidate' } as const;
    const mailbox = await subscribe(store, 'ann', { filters: [filter('rare')], queue });
    for (const [n, text] of numbered(1000, 1000).entries()) {
      await store.queues.publish(publication(text, { subtopics: [n % 400 ? 'common' : 'rare'] }));
      expect(await redis.admin.xlen('{flexwire}:log:chat')).toBeLessThan(50);
    }
    expect(textsOf(await store.queues.take(mailbox, PAGE))!.map(Number)).toEqual([0, 400, 800]);
    expect(overflowed).not.toHaveBeenCalled();
  });

  it('tell a subscriber whose backlog would pass maxTotalQueueBytes', async () => {
    const overflowed = jest.fn();
    const store = await open({ overflowed, limits: limits({ maxTotalQueueBytes: 40_000 }) }, small);
    const mailbox = await subscribe(store, 'ann');
    for (const text of numbered(200, 1000)) await store.queues.publish(publication(text));
    expect(overflowed.mock.calls).toEqual([[mailbox]]);
    expect(await store.queues.take(mailbox, PAGE)).toEqual([]);
    expect(Number(await redis.admin.hget('{flexwire}:meta', 'backlogBytes'))).toBe(0);
  });

  it('tell a subscriber whose messages were trimmed behind its back', async () => {
    const overflowed = jest.fn();
    const store = await open({ overflowed });
    const mailbox = await subscribe(store, 'ann');
    for (const text of numbered(5)) await store.queues.publish(publication(text));
    await redis.admin.xtrim('{flexwire}:log:chat', 'MAXLEN', 2);
    expect(await store.queues.take(mailbox, PAGE)).toEqual([]);
    expect(overflowed.mock.calls).toEqual([[mailbox]]);
  });

  it('make room with sessions and clients that are not in use, and then refuse', async () => {
    const reclaim = jest.fn();
    const store = await open({ reclaim, limits: limits({ maxSessions: 2, maxClients: 2 }) });
    const { sessions } = store;
    await subscribe(store, 'ann');
    await sessions.updateSession('of-ann', { confirmed: false });
    await sessions.addSession(session('unused', { confirmed: false }));
    await sessions.addClient(client('idle'));
    const user = { name: 'bob', authorities: [] };
    expect([await sessions.addSession(session('s1')), await sessions.addSession(session('s2'))]).toEqual([true, false]);
    expect(await sessions.addClient(client('c1', { user }))).toMatchObject({ id: 'c1' });
    expect(await sessions.addClient(client('c2'))).toBeUndefined();
    expect(reclaim.mock.calls).toEqual([
      ['session', 'unused'],
      ['client', 'idle'],
    ]);
  });
});

describe('time-outs', () => {
  it('list what is idle, and not what another node has used', async () => {
    const host = { sessionTimeoutMillis: 1500, clientTimeoutMillis: 1500 };
    const [a, b] = [await open(host), await open(host)];
    for (const id of ['busy', 'idle']) await subscribe(a, id, { timeoutMillis: 1500, filters: [filter(id)] });
    await eventually(async () => {
      b.sessions.touch(client('busy'));
      await b.queues.publish(publication('m', { subtopics: ['busy'] }));
      expect(await a.overdue()).toEqual({ sessions: ['of-idle'], clients: ['idle'], subscriptions: ['consumer-idle'] });
    });
  });

  it('give every key a time to live, and leave nothing behind a client that has ended', async () => {
    const store = await open();
    const mailbox = await subscribe(store, 'ann', { timeoutMillis: 60_000 });
    await store.queues.publish(publication('m'), 'id');
    await store.queues.saveSubscription({ ...mailbox, filters: [filter('other')] });
    await store.queues.signal(mailbox);
    await store.counters.admit('k', 1, 60_000);
    await store.counters.increment('k', 60_000);
    const keys = await redis.admin.keys('*');
    expect(keys).toHaveLength(19);
    for (const key of keys) expect([key, (await redis.admin.pttl(key)) > 0]).toEqual([key, true]);

    await store.queues.removeSubscription(mailbox.consumerId, publication('notice', { isNotice: true }));
    await store.sessions.removeClient('ann');
    await store.sessions.removeSession('of-ann');
    await eventually(async () => {
      await store.overdue();
      const left = (await redis.admin.keys('*')).map((key) => key.replace('{flexwire}:', ''));
      expect(left.sort()).toEqual(['count:k', 'meta', 'once:id', 'signals', 'window:k']);
    });
  });

  it('renew the lease of every shared key', async () => {
    const store = await open();
    const mailbox = await subscribe(store, 'ann', { timeoutMillis: 60_000 });
    await store.queues.publish(publication('m'));
    await store.queues.saveSubscription({ ...mailbox, filters: [filter('other')] });
    await open({ sessionTimeoutMillis: 86_400_000 });
    const shared = (await redis.admin.keys('*')).filter((key) => !/:(session|client|session-clients):/.test(key));
    expect(shared).toHaveLength(12);
    for (const key of shared) expect([key, (await redis.admin.pttl(key)) > 86_400_000]).toEqual([key, true]);
  });
});

describe('the stored format', () => {
  @RemoteClass('shop.Line')
  class Line {
    quantity = 0;
  }

  // The file was dumped from the first release, and must never be written again.
  it('of version 1 opens', async () => {
    const commands = JSON.parse(readFileSync(join(__dirname, 'format-1.json'), 'utf8')) as [string, ...string[]][];
    for (const [command, ...args] of commands) await redis.admin.call(command, ...args);
    await redis.admin.hset('{flexwire}:meta', 'lease', Date.now() + 60_000);
    const { sessions, queues } = await open();

    const cart = new Map([['tea', Object.assign(new Line(), { quantity: 2 })]]);
    expect(await sessions.getSession('of-ann')).toEqual(
      session('of-ann', {
        user: { name: 'Ann', authorities: ['ROLE_USER'], attributes: { id: 7n } },
        attributes: { since: new Date(1e12), tags: new Set(['a']), ratio: NaN },
        beans: { version: 1, data: { cart: { lines: cart } } },
      }),
    );
    expect(await sessions.listClients({ sessionId: 'of-ann' })).toEqual([client('ann')]);
    expect(await queues.listSubscriptions({ destination: 'chat' })).toEqual([
      subscription('ann', { filters: [filter(null, 'n > 1')] }),
    ]);
    await queues.publish(publication('new', { headers: { n: 2 } }));
    const texts = ['in the backlog', 'in the log', 'quote', 'notice', 'new'];
    expect(textsOf(await queues.take(subscription('ann'), PAGE))).toEqual(texts);
  });

  it('of a later release is refused and left alone', async () => {
    const running = await open();
    await redis.admin.hset('{flexwire}:meta', 'format', 2);
    const before = await redis.admin.hgetall('{flexwire}:meta');
    await expect(open()).rejects.toThrow(/REDIS_NEWER_FORMAT.*has format 2.*knows format 1/);
    await expect(running.checkHealth()).rejects.toThrow('REDIS_NEWER_FORMAT');
    expect(await redis.admin.hgetall('{flexwire}:meta')).toEqual(before);
  });
});

describe('connecting', () => {
  it('keeps brokers with different prefixes apart, and serves one broker', async () => {
    const [a, b] = [await open({}, { prefix: 'a' }), await open({}, { prefix: 'b' })];
    await a.sessions.addSession(session('s'));
    expect(await b.sessions.getSession('s')).toBeUndefined();
    await expect(a.open(createHost())).rejects.toThrow('REDIS_STORE_IN_USE');
  });

  it('works over TLS as a user who may touch only the prefix, and refuses a wrong password or certificate', async () => {
    requireCommand('openssl', 'openssl');
    const directory = mkdtempSync(join(tmpdir(), 'flexwire-tls-'));
    const [key, certificate, port] = [join(directory, 'key'), join(directory, 'certificate'), await freePort()];
    const request = 'req -x509 -newkey rsa:2048 -nodes -subj /CN=redis -addext subjectAltName=IP:127.0.0.1'.split(' ');
    execFileSync('openssl', [...request, '-keyout', key, '-out', certificate], { stdio: 'ignore' });
    const tls = ['--tls-port', `${port}`, '--tls-key-file', key, '--tls-cert-file', certificate];
    const secure = await RedisServer.start(...tls, '--tls-auth-clients', 'no');
    try {
      await secure.admin.acl(
        'SETUSER',
        'app',
        'on',
        '>p@ss/word',
        '~{flexwire}:*',
        '&{flexwire}:*',
        '+@all',
        '-@dangerous',
        '+info',
      );
      const url = `rediss://app:p%40ss%2Fword@127.0.0.1:${port}`;
      const connection = { tls: { ca: readFileSync(certificate) } };
      const store = await open({}, { url, connection });
      const mailbox = await subscribe(store, 'ann');
      await store.queues.publish(publication('m'));
      expect(textsOf(await store.queues.take(mailbox, PAGE))).toEqual(['m']);
      await store.overdue();

      await expect(open({}, { url })).rejects.toThrow(/REDIS_UNREACHABLE.*self.signed certificate/);
      const refusal = await open({}, { url: url.replace('word', 'wrong'), connection }).catch(
        (error: unknown) => error,
      );
      expect(inspect(refusal, { depth: null })).toMatch(/REDIS_UNREACHABLE.*WRONGPASS/);
      expect(inspect(refusal, { depth: null })).not.toMatch(/ss(\/|%2F)wrong/);
      // Now and then a refused TLS connection raises a second error as it closes, which must not go uncaught.
      for (let attempt = 0; attempt < 30; attempt++) {
        await expect(open({}, { url: url.replace('word', 'wrong'), connection })).rejects.toThrow('WRONGPASS');
        await expect(open({}, { url })).rejects.toThrow('REDIS_UNREACHABLE');
      }
    } finally {
      await secure.stop();
      rmSync(directory, { recursive: true });
    }
  });
});
