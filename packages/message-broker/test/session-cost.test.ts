import { once } from 'node:events';
import { type Socket, connect } from 'node:net';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import type { Express } from 'express';
import {
  CommandMessage,
  FlexContext,
  MessageTemplate,
  RemotingDestination,
  UserDetailsService,
  hashPassword,
} from 'flexwire';
import { encodePacket } from 'flexwire/codec';
import { afterTest, deferred, eventually, fault, startApp } from './support/app.js';
import { INVALIDATED, Wire, command, http, open, published, remoting } from './support/wire.js';

const MiB = 1024 * 1024;
const times = <T>(count: number, make: (index: number) => T) => Array.from({ length: count }, (_, i) => make(i));
const full = fault('Server.Processing', 'maxSessionCost');
const CATALOGUE = times(50_000, (id) => ({ id }));
const gate = deferred();
const FILE = Buffer.alloc(24 * MiB);

@RemotingDestination('keeper')
class Keeper {
  keep(name: string, value: unknown) {
    FlexContext.session!.setAttribute(name, value);
  }
  append(value: unknown) {
    const client = FlexContext.client!;
    client.setAttribute('list', [...((client.getAttribute('list') as unknown[]) ?? []), value]);
  }
  share() {
    FlexContext.session!.setAttribute('catalogue', CATALOGUE);
  }
  has(name: string) {
    return FlexContext.session!.getAttribute(name) !== undefined;
  }
  wait() {
    return gate.promise;
  }
  file() {
    return FILE;
  }
}

const start = (limits = {}, more = {}) =>
  startApp({
    beans: [Keeper, MessageTemplate],
    messageDestinations: ['news', 'a', 'b', 'c'].map((id) => ({ id, allowSubtopics: true })),
    limits,
    ...more,
  });
const subscribeTo = (client: Wire, DSAddSub: string[]) =>
  client.send(command(CommandMessage.MULTI_SUBSCRIBE, { destination: 'news', headers: { DSAddSub } }));

describe('subscriptions', () => {
  it('may be a thousand wildcard subtopics with a LIKE each, and get the longest headers', async () => {
    const client = await (await start()).wire();
    await subscribeTo(
      client,
      times(1000, (index) => `stocks.*.s${index}_;_title LIKE '%word${index}.%'`),
    );
    await client.publish('news', 'found', { DSSubtopic: 'stocks.x.s999', title: `${'w'.repeat(60_000)}word999.` });
    expect(await client.bodies()).toEqual(['found']);
  });

  it('are refused when their selectors would fill the heap, and those from before go on', async () => {
    const client = await (await start()).wire();
    await client.subscribe('news');
    const selectors = times(999, (index) => `_;_title LIKE '${index}${'%_'.repeat(2030)}%'`);
    await expect(subscribeTo(client, selectors)).rejects.toMatchObject(fault('Server.Processing', 'maxRequestCost'));
    await client.publish('news', 1);
    expect(await client.bodies()).toEqual([1]);
  });

  it('share one allowance in all the clients of a session, and give it back when they end', async () => {
    const app = await start({ maxSessionCost: MiB });
    const [first, stranger] = [await app.wire(), await app.wire()];
    const second = await app.wire('amfpolling', first.jar);
    const likes = times(20, (index) => `_;_title LIKE '%${index}%'`);
    const { clientId } = await subscribeTo(first, likes);
    await expect(subscribeTo(second, likes)).rejects.toMatchObject(full);
    await subscribeTo(stranger, likes);
    await first.send(command(CommandMessage.UNSUBSCRIBE, { destination: 'news', clientId }));
    await subscribeTo(second, likes);
  });

  it('of costly sessions stop at the total, while an ordinary session can still subscribe', async () => {
    const app = await start({ maxTotalCost: MiB });
    const topics = times(600, (index) => `t${index}_;_`);
    await subscribeTo(await app.wire(), topics);
    await expect(subscribeTo(await app.wire(), topics)).rejects.toMatchObject(
      fault('Server.Processing', 'maxTotalCost'),
    );
    await subscribeTo(await app.wire(), topics.slice(0, 5));
  });

  it('get messages in order, each once, when matching has to give way to other work', async () => {
    const app = await start();
    const client = await app.wire();
    await subscribeTo(client, [...times(900, (index) => `_;_title LIKE '%no${index}%'`), '_;_n > 0']);
    const template = app.context.get(MessageTemplate);
    const send = (n: number) => template.send('news', n, { headers: { n, title: n % 2 ? 'x'.repeat(30_000) : '' } });
    let hasTurned = false;
    setImmediate(() => (hasTurned = true));
    const [first, ...others] = [1, 2, 3, 4].map(send);
    await first;
    expect(hasTurned).toBe(true);
    await Promise.all(others);
    expect(await client.bodies()).toEqual([1, 2, 3, 4]);
  });
});

describe('a short text that is kept holds on to no more of its request', () => {
  async function growthOf(send: (index: number) => Promise<unknown>) {
    setFlagsFromString('--expose-gc');
    const heap = () => (runInNewContext('gc')(), process.memoryUsage().heapUsed);
    await send(0);
    const before = heap();
    for (let index = 1; index <= 12; index++) await send(index);
    return heap() - before;
  }

  it('in a subscription', async () => {
    const client = await (await start()).wire();
    const send = (index: number) => subscribeTo(client, [`a.subtopic.numbered.${index}_;__;_€${'x'.repeat(MiB)}`]);
    expect(await growthOf(send)).toBeLessThan(12 * MiB);
  });

  it('in the headers of a queued message', async () => {
    const client = await (await start()).wire();
    await client.subscribe('news');
    const pairs = times(2000, (n) => [
      [`h${n}`, `the header ${1000 + n}`],
      [`pad${1000 + n}`, String(n).padEnd(1024)],
    ]);
    const message = published('news', 'queued', { headers: { ...Object.fromEntries(pairs.flat()), DSId: client.id } });
    const request = encodePacket({ bodies: [{ target: 'null', response: '/1', value: [message] }] });
    // Each padding takes the place of the one before.
    const padded = Buffer.from(request.toString('latin1').replace(/pad\d{4}/g, 'padding'), 'latin1');
    expect(await growthOf(() => client.post(padded))).toBeLessThan(12 * MiB);
    expect(await client.bodies()).toContain('queued');
  });
});

describe('clients', () => {
  const FOUR = { maxSessionCost: 4.5 * 16 * 1024 };

  it('of reloaded pages make room for new ones, at no cost to one that has subscribed', async () => {
    const app = await start(FOUR);
    const first = await app.wire();
    const subscriber = await app.wire('amfpolling', first.jar);
    await subscriber.subscribe('news');
    for (let n = 0; n < 30; n++) await app.wire('amf', first.jar);
    expect((await app.broker.listClients()).length).toBeLessThanOrEqual(5);
    await first.publish('news', 'still here');
    expect(await subscriber.bodies()).toEqual(['still here']);
  });

  it('of reloaded pages leave room for what the latest one keeps', async () => {
    const app = await start({ maxSessionCost: 16 * 16 * 1024 });
    let page = await app.wire();
    for (let n = 0; n < 30; n++) page = await app.wire('amfpolling', page.jar);
    await page.subscribe('news');
    await page.call('keeper', 'keep', 'draft', 'x'.repeat(50_000));
    expect(await page.call('keeper', 'has', 'draft')).toBe(true);
  });

  it('are refused when all the others have subscribed', async () => {
    const app = await start(FOUR);
    const { jar } = await app.wire();
    const add = async () => (await app.wire('amfpolling', jar)).subscribe('news');
    for (let n = 0; n < 3; n++) await add();
    await expect(add()).rejects.toMatchObject(full);
  });
});

describe('attributes', () => {
  const text = (letter: string) => letter.repeat(400_000);

  it('are refused past the allowance, and replacing or removing one frees its share', async () => {
    const client = await (await start({ maxSessionCost: MiB })).wire();
    for (const letter of 'abcde') await client.call('keeper', 'keep', 'first', text(letter));
    await client.call('keeper', 'keep', 'second', text('f'));
    await expect(client.call('keeper', 'keep', 'third', text('g'))).rejects.toMatchObject(full);
    expect(await client.call('keeper', 'has', 'third')).toBe(false);
    await client.call('keeper', 'keep', 'first', undefined);
    await client.call('keeper', 'keep', 'third', text('g'));
  });

  it('count what has been added to them call by call', async () => {
    const client = await (await start({ maxSessionCost: MiB })).wire();
    for (const letter of 'ab') await client.call('keeper', 'append', text(letter));
    await expect(client.call('keeper', 'append', text('c'))).rejects.toMatchObject(full);
  });

  it("are not charged for the application's own data", async () => {
    const client = await (await start({ maxSessionCost: MiB })).wire();
    await client.call('keeper', 'share');
    expect(await client.call('keeper', 'has', 'catalogue')).toBe(true);
  });
});

describe('queues', () => {
  it("overflow, the largest first, when one session's together hold too much, and nobody else's do", async () => {
    const app = await start({ maxSessionCost: 4 * MiB, maxQueueBytes: 8 * MiB });
    const [hoarder, other] = [await app.wire(), await app.wire()];
    for (const destination of 'abc') await hoarder.subscribe(destination);
    await hoarder.subscribe('news');
    await other.subscribe('a');
    await other.publish('news', 'small');
    for (let n = 0; n < 7; n++) for (const destination of 'abc') await other.publish(destination, Buffer.alloc(MiB));
    const all = async (client: Wire) => {
      const received = [];
      for (let bodies; (bodies = await client.bodies()).length;) received.push(...bodies);
      return received;
    };
    expect(await all(other)).toHaveLength(7);
    expect(await all(hoarder)).toEqual(expect.arrayContaining(['small', INVALIDATED]));
  });

  it('count a message once that many Consumers of a session wait for', async () => {
    const client = await (await start({ maxSessionCost: 4 * MiB, maxQueueBytes: 8 * MiB })).wire();
    for (let n = 0; n < 20; n++) await client.subscribe('news');
    for (let n = 0; n < 3; n++) await client.publish('news', Buffer.alloc(MiB));
    const received = [];
    for (let bodies; (bodies = await client.bodies()).length;) received.push(...bodies.map(({ length }) => length));
    expect(received).toEqual(Array(60).fill(MiB));
  });
});

it('keeps a large message for many subscribers once, though each must leave it for a later poll', async () => {
  const app = await start({ maxTotalQueueBytes: 8 * MiB });
  const clients = await Promise.all(times(6, () => app.wire()));
  for (const client of clients) await client.subscribe('news');
  for (const size of [1, 2 * MiB]) await clients[0].publish('news', Buffer.alloc(size));
  for (const client of clients) expect(await client.bodies()).toHaveLength(1);
  await clients[0].publish('news', Buffer.alloc(3));
  for (const client of clients) {
    const bodies = [...(await client.bodies()), ...(await client.bodies())];
    expect(bodies.map(({ length }) => length)).toEqual([2 * MiB, 3]);
  }
});

describe('unread replies', () => {
  async function stall(client: Wire) {
    const message = Object.assign(remoting('keeper', 'file'), { headers: { DSId: client.id } });
    const request = encodePacket({ bodies: [{ target: 'null', response: '/1', value: [message] }] });
    const response = await open(client.url, request, { headers: client.httpHeaders });
    afterTest(() => response.destroy());
    return response.on('error', () => {});
  }

  it('keep their session from large replies and pushed messages until they are read, and from nothing else', async () => {
    const app = await start({ maxSessionCost: 4 * MiB });
    const [client, other] = [await app.wire(), await app.wire()];
    await client.subscribe('news');
    const unread = await stall(client);
    await expect(client.call('keeper', 'file')).rejects.toMatchObject(full);
    await client.publish('news', 'waits');
    expect(await client.bodies()).toEqual([]);
    expect((await other.call('keeper', 'file')).length).toBe(FILE.length);
    await unread.toArray();
    await eventually(async () => expect(await client.bodies()).toEqual(['waits']));
  });

  it('are given back when the connection ends on which they waited behind another', async () => {
    const app = await start({ maxSessionCost: 4 * MiB });
    const client = await app.wire();
    const socket = connect(Number(new URL(app.origin).port), '127.0.0.1').on('error', () => {});
    afterTest(() => (socket.destroy(), gate.resolve()));
    await once(socket, 'connect');
    for (const operation of ['wait', 'file']) {
      const message = Object.assign(remoting('keeper', operation), { headers: { DSId: client.id } });
      const body = encodePacket({ bodies: [{ target: 'null', response: '/1', value: [message] }] });
      const headers = Object.entries({
        ...client.httpHeaders,
        'content-type': 'application/x-amf',
        host: 'localhost',
        'content-length': body.length,
      });
      const lines = headers.map(([name, value]) => `${name}: ${value}\r\n`).join('');
      socket.write(Buffer.concat([Buffer.from(`POST ${new URL(client.url).pathname} HTTP/1.1\r\n${lines}\r\n`), body]));
    }
    await eventually(() => expect(client.call('keeper', 'file').then(() => 'sent')).rejects.toMatchObject(full));
    socket.destroy();
    await eventually(async () => expect((await client.call('keeper', 'file')).length).toBe(FILE.length));
  });

  it('leave no time-out on their connection once they are read', async () => {
    let timeout: Promise<Socket['timeout']> | undefined;
    const before = (app: Express) =>
      app.use((request, response, next) => {
        Object.assign(Reflect.get(request.socket, 'server'), { keepAliveTimeout: 0 });
        timeout = once(response, 'close').then(() => request.socket.timeout);
        next();
      });
    await (await (await start({}, { before })).wire()).call('keeper', 'file');
    expect(await timeout).toBe(0);
  });

  it('lose their connection after bodyTimeoutMillis', async () => {
    const client = await (await start({ maxSessionCost: 4 * MiB, bodyTimeoutMillis: 500 })).wire();
    await stall(client);
    await eventually(async () => expect((await client.call('keeper', 'file')).length).toBe(FILE.length));
  });
});

describe('refusals', () => {
  it('of a secure channel are logged with the likely cause', async () => {
    const app = await start({}, { channels: [{ id: 'amf', secure: true }] });
    expect((await http(app.url(), Buffer.alloc(6))).status).toBe(403);
    expect(app.log.filter(({ level }) => level === 'warn')).toMatchObject([
      { message: expect.stringMatching(/requires HTTPS.*trust proxy/) },
    ]);
  });

  it('are logged twenty of a kind, with a count of the rest, and a flood of one kind hides no other', async () => {
    const app = await start();
    const client = await app.wire();
    await client.batch(times(500, (index) => remoting(`missing${index}`, 'call')));
    await client.batch([remoting('keeper', 'missing')]);
    const warnings = () => app.log.filter(({ message }) => message.startsWith('Answered with a fault'));
    expect(warnings().map(({ fields }) => fields.faultCode)).toEqual([
      ...Array(20).fill('Server.Processing'),
      'Server.ResourceUnavailable',
    ]);
    await eventually(() => expect(warnings().at(-1)!.fields.more).toBe(480));
  });
});

describe('passwords', () => {
  it("of one address wait for each other, and not in front of another address's", async () => {
    const passwordHash = await hashPassword('secret');
    let asked = 0;
    @UserDetailsService()
    class Accounts {
      loadUserByUsername(name: string) {
        asked++;
        return { name, authorities: [], passwordHash };
      }
    }
    const app = await startApp({ beans: [Accounts], middleware: { trustProxy: true } });
    const done: string[] = [];
    const logIn = async (name: string, address: string) => {
      const client = Object.assign(new Wire(app.url()), { headers: { 'x-forwarded-for': address } });
      await (await client.handshake()).login(name);
      done.push(name);
    };
    // Addresses of one IPv6 network are one caller.
    const crowd = times(12, (index) => logIn(`crowd${index}`, `2001:db8::${index + 1}`));
    await eventually(() => expect(asked).toBe(12));
    const before = done.length;
    await Promise.all([logIn('single', '192.0.2.1'), ...crowd]);
    expect(done.indexOf('single') - before).toBeLessThanOrEqual(6);
    expect(done).toHaveLength(13);
  }, 120_000);
});
