import { setTimeout as sleep } from 'node:timers/promises';
import { ArrayCollection, AsyncMessage, RemoteClass } from 'flexwire';
import { type JmsAdapterOptions, type JmsConnectionOptions, jmsAdapter } from 'flexwire/jms';
import { redisStore } from 'flexwire/redis';
import { RedisServer } from '../../redis/test/servers.js';
import { endpointsOf } from '../src/stomp/endpoint.js';
import type { Headers } from '../src/stomp/frames.js';
import { type ReceivedFrame, Session } from '../src/stomp/session.js';
import { afterThisTest, bodies, eventually, startApp, subscribeByHand } from './app.js';
import { keepsThePromises } from './promises.js';
import { type RabbitMq, startRabbitMq } from './rabbitmq.js';

@RemoteClass('rabbit.test.Trade')
class Trade {
  symbol = 'ACME';
}

let rabbit: RabbitMq;
let names = 0;

beforeAll(async () => void (rabbit = await startRabbitMq()), 180_000);
afterAll(() => rabbit?.stop());

async function count(queue: string): Promise<number> {
  const rows = JSON.parse(await rabbit.control('list_queues', 'name', 'messages', '--formatter', 'json'));
  return rows.find(({ name }: { name: string }) => name === queue).messages;
}

async function bridge(
  kind: 'topic' | 'queue',
  options: JmsAdapterOptions = {},
  more: Partial<JmsConnectionOptions> = {},
) {
  const name = `test${++names}`;
  const adapter = jmsAdapter({ [kind]: name, ...options });
  const app = await startApp({ ...rabbit.connection, ...more }, [{ id: 'd', allowSubtopics: true, adapter }]);
  return { ...app, name, address: `/${kind}/${name}`, flex: await app.connect() };
}

/** Another application, which sends and receives frames as they are. */
async function foreigner() {
  const session = new Session(endpointsOf(rabbit.connection)[0], undefined);
  afterThisTest(() => session.close());
  await session.opened;
  return {
    send: (address: string, body: string | Buffer, headers: Headers = {}) =>
      session.send(address, { headers, body: Buffer.from(body) }),
    async listen(address: string) {
      const frames: ReceivedFrame[] = [];
      await session.subscribe(address, {}, (frame) => frames.push(frame));
      return frames;
    },
  };
}

keepsThePromises({
  connection: () => rabbit.connection,
  count,
  freeze: () => rabbit.freeze(),
  thaw: () => rabbit.thaw(),
});

describe.each(['topic', 'queue'] as const)('over a %s', (kind) => {
  it('Flex clients exchange every type of body', async () => {
    const app = await bridge(kind);
    const consumer = await app.flex.subscribe('d');
    const sent = [
      ...['hello', '', 'é 😀 \0', '{"a":1}', Buffer.from('text'), Buffer.alloc(0), 5, null],
      ...[{ a: '😀', n: 1.5, no: null }, { n: NaN }, new Trade(), { list: ArrayCollection.from([new Date(5)]) }],
    ];
    for (const body of sent) await app.flex.publish('d', body);
    expect(await bodies(consumer, sent.length)).toStrictEqual(sent);
    expect(app.log.join()).not.toContain('not tested');
  });

  it('headers keep their types, and never steer the broker', async () => {
    const { flex } = await bridge(kind, { preserveJmsHeaders: false });
    const consumer = await flex.subscribe('d', { subtopic: 'nyse.*', selector: 'price > 10' });
    const headers = { price: 11, path: ' C:\\new\r\n', CC: 'other', expiration: 'x', 'x-max-length': '1' };
    await flex.publish('d', 'x', { subtopic: 'nyse.ACME', headers });
    expect((await consumer.receive()).headers).toEqual({ ...headers, DSSubtopic: 'nyse.ACME' });
  });
});

it('another application gets text, bytes and JSON, with their content types', async () => {
  const { flex, address } = await bridge('topic', { priority: 7 });
  const frames = await (await foreigner()).listen(address);
  await flex.publish('d', 'é', { headers: { n: 5 }, timeToLiveMillis: 60_000 });
  await flex.publish('d', Buffer.from('b'));
  await flex.publish('d', { code: '007', n: 7 });
  await eventually(() => expect(frames).toHaveLength(3));
  expect(frames.map(({ headers, body }) => [headers['content-type'], body.toString()])).toEqual([
    ['text/plain;charset=utf-8', 'é'],
    ['application/octet-stream', 'b'],
    ['application/json', '{"code":"007","n":7}'],
  ]);
  expect(frames[0].headers).toMatchObject({ n: '5', priority: '7', persistent: 'true' });
  expect(Number(frames[0].headers.expiration)).toBeGreaterThan(50_000);
});

it("another application's bodies are text or bytes by their content type", async () => {
  const { flex, address } = await bridge('queue');
  const other = await foreigner();
  const cases: [string | Buffer, Headers, unknown][] = [
    ['é', { 'content-type': 'text/plain', 'content-encoding': 'UTF-8' }, 'é'],
    [Buffer.of(0xe9), { 'content-type': 'text/plain; charset=ISO-8859-1' }, 'é'],
    ['{"a":1}', { 'content-type': 'application/json' }, '{"a":1}'],
    ['abc', { 'content-type': 'application/octet-stream' }, Buffer.from('abc')],
    ['abc', { 'content-type': 'text/plain', 'content-encoding': 'gzip' }, Buffer.from('abc')],
    ['no type', {}, 'no type'],
    [Buffer.of(0xff), {}, Buffer.of(0xff)],
  ];
  for (const [body, headers] of cases) await other.send(address, body, headers);
  await other.send(address, 'x', { timestamp: '1700000000', 'amqp-message-id': 'M1', 'correlation-id': 'c:1' });
  const consumer = await flex.subscribe('d');
  expect(await bodies(consumer, cases.length)).toEqual(cases.map(([, , expected]) => expected));
  expect(await consumer.receive()).toMatchObject({
    timestamp: 1_700_000_000_000,
    messageId: 'M1',
    correlationId: 'c:1',
  });
});

it('a message expires in its queue', async () => {
  const { flex, name } = await bridge('queue');
  await flex.publish('d', 'brief', { timeToLiveMillis: 50 });
  await flex.publish('d', 'lasting', { timeToLiveMillis: 1e12 });
  await eventually(async () => expect(await count(name)).toBe(1));
  expect(await bodies(await flex.subscribe('d'), 1)).toEqual(['lasting']);
});

describe('a selector', () => {
  it("is applied to a topic's messages", async () => {
    const { flex, address } = await bridge('topic', { selector: 'n > 1', propertyTypes: { n: 'number' } });
    const consumer = await flex.subscribe('d');
    const other = await foreigner();
    for (const n of ['1', '2']) await other.send(address, n, { n });
    expect(await bodies(consumer, 1)).toEqual(['2']);
  });

  it.each([
    ['queue', 'n > 1', 'RabbitMQ has no selector for a queue'],
    ['topic', 'n >', 'the selector cannot be applied'],
  ] as const)('stops start-up on a %s as "%s"', async (kind, selector, problem) => {
    await expect(bridge(kind, { selector })).rejects.toThrow(problem);
  });
});

it('a queue with arguments of its own is reached as /amq/queue/NAME, as the error says', async () => {
  await (await foreigner()).send('/queue/special', 'x', { 'x-max-length': '9' });
  const wrong = await bridge('queue', { queue: 'special' });
  await wrong.flex.subscribe('d');
  expect((await wrong.broker.checkHealth()).problems['destination:d']).toMatch(/amq\/queue\/NAME.*x-max-length/);
  const { flex } = await bridge('queue', { queue: '/amq/queue/special' });
  await flex.publish('d', 'y');
  expect(await bodies(await flex.subscribe('d'), 2)).toEqual(['x', 'y']);
});

it('a message that cannot be converted is moved to flexwire.DLQ, and does not block the rest', async () => {
  const { flex, name, address } = await bridge('queue', {
    converter: { fromMessage: (body) => JSON.parse(`${body}`) },
  });
  for (const body of ['1', 'not JSON', '2']) await flex.publish('d', body);
  expect(await bodies(await flex.subscribe('d'), 2)).toEqual([1, 2]);
  const dead = await (await foreigner()).listen('/queue/flexwire.DLQ');
  await eventually(async () => expect(await count(name)).toBe(0));
  expect(dead).toMatchObject([{ body: Buffer.from('not JSON'), headers: { 'original-destination': address } }]);
});

it.each([
  [{ password: 'wrong' }, "Access refused for user 'guest'"],
  [{ virtualHost: 'elsewhere' }, "Virtual host 'elsewhere' access denied"],
])('%j stops start-up with the reason', async (options, reason) => {
  await expect(bridge('queue', {}, options)).rejects.toThrow(reason);
});

it('another virtual host and another exchange can be used', async () => {
  await rabbit.control('add_vhost', 'shop');
  await rabbit.control('set_permissions', '-p', 'shop', 'guest', '.*', '.*', '.*');
  const { flex } = await bridge('topic', { topic: '/exchange/amq.direct/prices' }, { virtualHost: 'shop' });
  const consumer = await flex.subscribe('d');
  await (await foreigner()).send('/exchange/amq.direct/prices', 'in the default host');
  await flex.publish('d', 'x');
  expect(await bodies(consumer, 1)).toEqual(['x']);
});

it.each([
  [{ clientId: 'app' }, ['a', 'b'], false],
  [{}, ['a', 'a', 'b', 'b'], true],
])('two nodes with %j give a topic whose messages have no id as %j', async (options, expected, isWarned) => {
  const redis = await RedisServer.start();
  afterThisTest(() => redis.stop());
  const topic = `test${++names}`;
  const start = () =>
    startApp(
      { ...rabbit.connection, ...options },
      [{ id: 'd', adapter: jmsAdapter({ topic }) }],
      [],
      redisStore({ url: redis.url }),
    );
  const nodes = [await start(), await start()];
  const [consumer] = [await subscribeByHand(nodes[0]), await subscribeByHand(nodes[1])];
  const other = await foreigner();
  for (const body of ['a', 'b']) await other.send(`/topic/${topic}`, body);
  const taken = await consumer.take(expected.length);
  await sleep(200);
  expect([...taken, ...(await consumer.poll())].sort()).toEqual(expected);
  expect(nodes[0].log.join().includes('Give the JmsConnection a clientId')).toBe(isWarned);
});

it('a correlationId that RabbitMQ could not store is refused', async () => {
  const { flex } = await bridge('queue');
  const message = Object.assign(new AsyncMessage(), { destination: 'd', body: 'x', correlationId: 'x'.repeat(256) });
  await expect(flex.send(message)).rejects.toThrow('RabbitMQ takes 255 bytes');
});

it('a burst on a topic loses nothing', async () => {
  const { flex, address } = await bridge('topic');
  const consumer = await flex.subscribe('d');
  const other = await foreigner();
  const sent = Array.from({ length: 5000 }, (_, index) => String(index));
  await Promise.all(sent.map((body) => other.send(address, body)));
  expect(await bodies(consumer, sent.length)).toEqual(sent);
});

it('a memory alarm is reported, lets clients drain the queue, and needs no restart', async () => {
  const app = await bridge('queue', {}, { timeoutMillis: 3000 });
  await app.flex.publish('d', 'before');
  await rabbit.control('set_vm_memory_high_watermark', '0');
  afterThisTest(() => rabbit.control('set_vm_memory_high_watermark', '0.4'));
  await eventually(() => expect(app.messages.send('d', 'during')).rejects.toThrow('may or may not'));
  await eventually(async () => expect((await app.broker.checkHealth()).problems['destination:d']).toContain('full'));
  const consumer = await subscribeByHand(app);
  expect(await consumer.take(1)).toContain('before');
  await rabbit.control('set_vm_memory_high_watermark', '0.4');
  await app.whenHealthy();
  await app.flex.publish('d', 'after');
  await eventually(async () => expect(await consumer.poll()).toContain('after'));
});

it('a queue that is deleted is declared and consumed again', async () => {
  const app = await bridge('queue');
  const consumer = await app.flex.subscribe('d');
  await rabbit.control('delete_queue', app.name);
  await eventually(() => expect(app.log.join()).toMatch(/cancelled subscription[^]*is back/));
  await app.flex.publish('d', 'x');
  expect(await bodies(consumer, 1)).toEqual(['x']);
});

it('no confirmed message is lost or repeated when the broker is killed', async () => {
  const app = await bridge('queue');
  const consumer = await subscribeByHand(app);
  const sent = Array.from({ length: 150 }, (_, index) => String(index));
  for (const body of sent) await app.flex.publish('d', body);
  await rabbit.kill();
  await app.whenHealthy(false);
  await rabbit.restart();
  await app.whenHealthy();
  expect(await consumer.take(150)).toEqual(sent);
}, 180_000);
