import { MessageTemplate } from 'flexwire';
import { eventually, fault, startApp } from './support/app.js';
import { INVALIDATED, type Wire, published } from './support/wire.js';

// The clock stands still unless a test moves it, so a slow machine cannot let a message slip into the next second.
let now: number;
beforeEach(() => {
  now = Date.now();
  jest.spyOn(Date, 'now').mockImplementation(() => now);
});
afterEach(() => jest.restoreAllMocks());

async function start(destination: object, more = {}, headers = {}) {
  const app = await startApp({
    beans: [MessageTemplate],
    messageDestinations: [{ id: 'feed', ...destination }],
    ...more,
  });
  const client = await app.wire();
  await client.subscribe('feed', headers);
  const template = app.context.get(MessageTemplate);
  const push = async (bodies: unknown[]) => {
    for (const body of bodies) await template.send('feed', body);
  };
  return { ...app, client, template, push };
}

const publishAll = async (client: Wire, bodies: unknown[]) =>
  (await client.batch(bodies.map((body) => published('feed', body, { clientId: client.producerId })))).map(
    (reply) => reply.faultCode ?? 'ok',
  );

async function nextSecond(client: Wire, expected: unknown[]) {
  now += 1000;
  const received: unknown[] = [];
  await eventually(async () => expect(received.push(...(await client.bodies())) && received).toEqual(expected));
}

describe('inbound', () => {
  it('counts all Producers together under maxFrequency', async () => {
    const app = await start({ throttleInbound: { policy: 'ERROR', maxFrequency: 2 } });
    expect(await publishAll(app.client, [1, 2])).toEqual(['ok', 'ok']);
    await expect((await app.wire()).publish('feed', 3)).rejects.toMatchObject(
      fault('Server.Processing', 'throttleInbound.maxFrequency is 2 a second'),
    );
    await app.push([4]);
    expect([await app.client.bodies(), app.broker.statistics.throttled]).toEqual([[1, 2, 4], 1]);
  });

  it('delays under BUFFER, in order', async () => {
    const { client } = await start({ throttleInbound: { policy: 'BUFFER', maxClientFrequency: 2 } });
    expect(await publishAll(client, [1, 2, 3, 4, 5])).toEqual(Array(5).fill('ok'));
    expect(await client.bodies()).toEqual([1, 2]);
    await nextSecond(client, [3, 4]);
    await nextSecond(client, [5]);
  });

  it('keeps the latest for each key under CONFLATE', async () => {
    const { client } = await start({
      throttleInbound: { policy: 'CONFLATE', maxFrequency: 2 },
      conflationKey: ({ body }: any) => body[0],
    });
    await publishAll(client, ['a1', 'a2', 'a3', 'b1', 'a4']);
    expect(await client.bodies()).toEqual(['a1', 'a2']);
    await nextSecond(client, ['a4', 'b1']);
  });

  it('refuses what its buffer cannot hold, and passes the rest on at closing', async () => {
    const passed: unknown[] = [];
    const adapter = { invoke: ({ body }: any) => passed.push(body) };
    const app = await start(
      { adapter, throttleInbound: { policy: 'BUFFER', maxFrequency: 1 } },
      { limits: { maxQueueMessages: 2 } },
    );
    expect(await publishAll(app.client, [1, 2, 3, 4])).toEqual(['ok', 'ok', 'ok', 'Server.Processing']);
    await app.broker.close();
    expect(passed).toEqual([1, 2, 3]);
  });
});

describe('outbound, for the destination', () => {
  it("applies to the server's messages too", async () => {
    const ignoring = await start({ throttleOutbound: { policy: 'IGNORE', maxFrequency: 2 } });
    await ignoring.push([1, 2, 3]);
    expect(await ignoring.client.bodies()).toEqual([1, 2]);
    await expect(
      (await start({ throttleOutbound: { policy: 'ERROR', maxFrequency: 2 } })).push([1, 2, 3]),
    ).rejects.toThrow('Too many messages');
  });
});

describe('outbound, for each Consumer', () => {
  const throttled = (policy: string, more = {}) =>
    start({ throttleOutbound: { policy, maxClientFrequency: 2 }, ...more });

  it('drops under IGNORE by when messages were published, not by when they are polled', async () => {
    const app = await throttled('IGNORE');
    await app.push([1, 2, 3]);
    now += 1000;
    await app.push([4, 5, 6]);
    expect(await app.client.bodies()).toEqual([1, 2, 4, 5]);
  });

  it('ends the subscription under ERROR', async () => {
    const app = await throttled('ERROR');
    await app.push([1, 2, 3]);
    expect([await app.client.bodies(), await app.client.bodies()]).toEqual([[1, 2], [INVALIDATED]]);
  });

  it("delays under BUFFER, and does not hold up the client's other Consumers", async () => {
    const app = await throttled('BUFFER');
    await app.broker.addMessageDestination({ id: 'chat' });
    await app.client.subscribe('chat');
    await app.push(Array.from({ length: 1500 }, (_, index) => index + 1));
    await app.template.send('chat', 'hello');
    expect([await app.client.bodies(), await app.client.bodies()]).toEqual([[1, 2], ['hello']]);
    await nextSecond(app.client, [3, 4]);
  });

  it('sends the latest under CONFLATE, however long the backlog', async () => {
    const app = await throttled('CONFLATE');
    await app.push(Array.from({ length: 2500 }, (_, index) => index + 1));
    expect(await app.client.bodies()).toEqual([1, 2]);
    await app.push([2501]);
    await nextSecond(app.client, [2501]);
  });

  it('wakes a stream when a delayed message is due', async () => {
    const app = await throttled('BUFFER');
    const consumer = await (await app.connect('streamingamf')).subscribe('feed');
    await app.push([1, 2, 3]);
    expect([await consumer.receive(), await consumer.receive()]).toMatchObject([{ body: 1 }, { body: 2 }]);
    now += 1000;
    expect((await consumer.receive()).body).toBe(3);
  });

  it('honours the frequency that a Consumer asks for', async () => {
    const app = await start({ throttleOutbound: { policy: 'IGNORE' } }, {}, { DSMaxFrequency: 1 });
    await app.push([1, 2]);
    expect(await app.client.bodies()).toEqual([1]);
  });
});
