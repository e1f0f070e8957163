import { once } from 'node:events';
import { connect as connectSocket } from 'node:net';
import {
  AsyncMessage,
  type MessageBrokerOptions,
  type MessageDestinationHandle,
  type MessageDestinationOptions,
  createContext,
  createMessageBroker,
  flexMiddleware,
} from 'flexwire';
import { connect } from 'flexwire/client';
import { CommandMessage, encodePacket } from 'flexwire/codec';
import { afterTest } from '../../../test/cleanup.js';
import { listen } from '../../../test/listen.js';
import { eventually, until } from '../../../test/waiting.js';

async function start(destination: Partial<MessageDestinationOptions> = {}, options: MessageBrokerOptions = {}) {
  const taken: string[] = [];
  let handle!: MessageDestinationHandle;
  const adapter = {
    start: (given: MessageDestinationHandle) => void (handle = given),
    messagesTaken: (receipts: readonly string[]) => void taken.push(...receipts),
  };
  const context = await createContext({ beans: [] });
  afterTest(() => context.close());
  const messageDestinations = [{ id: 'd', adapter, ...destination }];
  const broker = await createMessageBroker(context, { messageDestinations, ...options });
  const flex = flexMiddleware(broker);
  const origin = await listen((req, res) => flex(req, res, () => res.end()));
  return {
    taken,
    broker,
    origin,
    queued: async () => (await handle.listSubscribers())[0].queued,
    push: (receipt: string, body: unknown = receipt) =>
      handle.push(Object.assign(new AsyncMessage(), { body }), { receipt }),
    async subscribe(channel = 'amflongpolling') {
      const client = await connect(`${origin}/${channel}`, { streaming: channel === 'streamingamf' });
      afterTest(() => client.close().catch(() => {}));
      return { client, consumer: await client.subscribe('d') };
    },
  };
}

it.each(['amflongpolling', 'streamingamf'])('a receipt comes over %s, and its message only once', async (channel) => {
  const app = await start();
  const { consumer } = await app.subscribe(channel);
  await app.push('a');
  const message = await consumer.receive();
  expect([message.body, message.headers]).toEqual(['a', {}]);
  await eventually(() => expect(app.taken).toEqual(['a']));
  await app.push('a');
  await app.push('b');
  expect((await consumer.receive()).body).toBe('b');
  await eventually(() => expect(app.taken).toEqual(['a', 'a', 'b']));
});

it('no receipt comes for a reply that breaks off, whose message is queued again', async () => {
  const app = await start();
  const packet = (operation: number) => {
    const fields = { operation, destination: 'd', messageId: 'M', headers: { DSId: 'C' } };
    const value = [Object.assign(new CommandMessage(), fields)];
    return new Uint8Array(encodePacket({ version: 3, bodies: [{ target: 'null', response: '/1', value }] }));
  };
  const post = (body: Uint8Array, cookie = '') =>
    fetch(`${app.origin}/amfpolling`, {
      method: 'POST',
      body,
      headers: { 'content-type': 'application/x-amf', cookie },
    });
  const cookie = (await post(packet(CommandMessage.SUBSCRIBE))).headers.get('set-cookie')!.split(';')[0];
  await app.push('large', Buffer.alloc(24 * 2 ** 20));

  const poll = packet(CommandMessage.POLL);
  const socket = connectSocket(Number(new URL(app.origin).port), '127.0.0.1');
  const head = `Host: x\r\nCookie: ${cookie}\r\nContent-Type: application/x-amf\r\nContent-Length: ${poll.length}`;
  socket.write(Buffer.concat([Buffer.from(`POST /amfpolling HTTP/1.1\r\n${head}\r\n\r\n`), poll]));
  await once(socket, 'readable');
  expect(await app.queued()).toBe(0);
  socket.destroy();
  await until(async () => (await app.queued()) === 1);
  expect(app.taken).toEqual([]);

  await (await post(poll, cookie)).arrayBuffer();
  await eventually(() => expect(app.taken).toEqual(['large']));
});

it('a receipt comes for what a queue processor drops', async () => {
  const flush = (messages: readonly AsyncMessage[]) => ({ send: messages.filter(({ body }) => body !== 'a') });
  const app = await start({}, { outboundQueueProcessor: { flush } });
  const { consumer } = await app.subscribe();
  for (const id of ['a', 'b']) await app.push(id);
  expect((await consumer.receive()).body).toBe('b');
  await eventually(() => expect(app.taken).toEqual(['a', 'b']));
});

it.each(['IGNORE', 'ERROR'] as const)(
  "a push with a receipt waits for the destination's %s throttle",
  async (policy) => {
    const app = await start({ throttleOutbound: { policy, maxFrequency: 2 } });
    await app.subscribe();
    for (const id of ['a', 'b', 'c']) await app.push(id);
    await eventually(() => expect(app.taken).toEqual(['a', 'b', 'c']));
    expect(app.broker.statistics.throttled).toBe(0);
  },
);

it('a client cannot ask for a receipt', async () => {
  const app = await start();
  const { client, consumer } = await app.subscribe();
  await client.publish('d', 'x', { headers: { 'flexwire.receipt': { receipt: 'forged' } } });
  await app.push('a');
  for (const body of ['x', 'a']) expect((await consumer.receive()).body).toBe(body);
  await eventually(() => expect(app.taken).toEqual(['a']));
});
