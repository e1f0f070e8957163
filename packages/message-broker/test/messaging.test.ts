import { EventEmitter } from 'node:events';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { Subject, of } from 'rxjs';
import {
  AmfIgnore,
  AsyncMessage,
  CommandMessage,
  FlexContext,
  MessageDestination,
  type MessageDestinationHandle,
  MessageListener,
  MessageTemplate,
  RemoteClass,
  Service,
  integrationAdapter,
} from 'flexwire';
import { aliasOf } from 'flexwire/codec';
import { contextOf, eventually, fault, startApp } from './support/app.js';
import { Users } from './support/users.js';
import { INVALIDATED, command } from './support/wire.js';

@RemoteClass('test.Quote')
class Quote {
  symbol = '';
  @AmfIgnore({ onSerialization: false }) computed = 0;
  shout() {
    return this.symbol.toUpperCase();
  }
}

async function start(more = {}) {
  const app = await startApp({
    beans: [MessageTemplate, Users],
    messageDestinations: [{ id: 'chat', allowSubtopics: true }],
    ...more,
  });
  return { ...app, template: app.context.get(MessageTemplate) };
}

describe('MessageTemplate', () => {
  it.each(['amfpolling', 'amflongpolling', 'streamingamf'])(
    'sends a snapshot, with subtopic and headers, over %s',
    async (path) => {
      const app = await start();
      const consumer = await (await app.connect(path)).subscribe('chat', { subtopic: 'nyse.*', selector: 'price > 1' });
      const quote = Object.assign(new Quote(), { symbol: 'acme' });
      const sending = [1, 2].map((price) =>
        app.template.send('chat', quote, { subtopic: 'nyse.ACME', headers: { price } }),
      );
      quote.symbol = 'changed';
      await Promise.all(sending);
      const { body, headers } = await consumer.receive();
      expect([(body as Quote).shout(), headers]).toEqual(['ACME', { price: 2, DSSubtopic: 'nyse.ACME' }]);
    },
  );

  it('keeps a field that is sent but never received', async () => {
    const app = await start();
    const client = await app.wire();
    await client.subscribe('chat');
    await app.template.send('chat', Object.assign(new Quote(), { computed: 5 }));
    expect(aliasOf((await client.bodies())[0])).toBe('test.Quote');
    expect(client.last.body.toString('latin1')).toMatch(/computed[^]*\x04\x05/); // eslint-disable-line no-control-regex
  });

  it('sends to one client, or to every client of one user', async () => {
    const app = await start();
    const clients = await Promise.all([1, 2, 3].map(() => app.wire()));
    for (const client of clients) await client.subscribe('chat');
    for (const [index, name] of ['alice', 'alice', 'bob'].entries()) await clients[index].login(name);
    await app.template.send('chat', 'client', { clientId: clients[1].id });
    await app.template.send('chat', 'user', { user: 'alice' });
    await app.template.send('chat', 'other topic', { clientId: clients[2].id, subtopic: 'a' });
    await expect(app.template.send('chat', 'nobody', { user: undefined })).rejects.toThrow('must be a string');
    expect(await Promise.all(clients.map((client) => client.bodies()))).toEqual([['user'], ['client', 'user'], []]);
  });

  it("reaches a child's broker from the root and from a sibling, with a default destination", async () => {
    const parent = await contextOf({ beans: [MessageTemplate] });
    const sibling = await contextOf({
      parent,
      beans: [{ name: 'own', useClass: class Own extends MessageTemplate {} }],
    });
    const template = Object.assign(parent.get(MessageTemplate), { defaultDestination: 'chat' });
    await expect(template.send('early')).rejects.toMatchObject({ code: 'BROKER_NOT_RUNNING' });
    const client = await (
      await startApp({ context: await contextOf({ parent }), messageDestinations: [{ id: 'chat' }] })
    ).wire();
    await client.subscribe('chat');
    await template.send('root');
    await sibling.get<MessageTemplate>('own').send('chat', 'sibling');
    expect(await client.bodies()).toEqual(['root', 'sibling']);
    await expect(template.send('nowhere', 1)).rejects.toMatchObject({ code: 'BROKER_UNKNOWN_DESTINATION' });
    await expect(template.send('chat', { later: Promise.resolve() })).rejects.toThrow('body.later');
  });
});

describe('@MessageListener', () => {
  it("gets what clients publish, as its declared type and with the publisher's context", async () => {
    const heard: unknown[] = [];
    @Service()
    class Ears {
      @MessageListener('chat') failing() {
        throw new Error('deaf');
      }
      @MessageListener('chat', { subtopic: 'q.*', selector: 'n = 1' }) quote(quote: Quote) {
        heard.push([quote.shout(), FlexContext.user?.name]);
      }
      @MessageListener('*') whole(message: AsyncMessage) {
        heard.push(message.headers.n);
      }
    }
    const app = await start({ beans: [MessageTemplate, Users, Ears] });
    const client = await app.wire();
    await client.login('alice');
    for (const n of [1, 2]) await client.publish('chat', { symbol: 'a' }, { DSSubtopic: 'q.a', n });
    await app.template.send('chat', 'from the server');
    expect(heard).toEqual([['A', 'alice'], 1, 2]);
    expect(app.log).toContainEqual(expect.objectContaining({ message: 'The message listener Ears.failing failed' }));
  });
});

describe('messaging adapters', () => {
  it('decide who sends and subscribes, and what is passed on', async () => {
    const seen: string[] = [];
    @MessageDestination({ allowSubtopics: true })
    class Rooms {
      allowSend(message: AsyncMessage) {
        return message.body !== 'spam';
      }
      allowSubscribe({ filters }: any) {
        return filters.every(({ subtopic }: any) => subtopic === FlexContext.user?.name);
      }
      invoke(message: AsyncMessage, destination: any) {
        return destination.push(Object.assign(message, { body: `<${message.body}>` }), { onceKey: message.body });
      }
      async subscribed(_: unknown, destination: any) {
        seen.push(`subscribed ${await destination.countSubscribers()}`);
      }
      unsubscribed(_: unknown, __: unknown, reason: string) {
        seen.push(reason);
      }
    }
    const client = await (await startApp({ beans: [Users, Rooms] })).wire();
    await client.login('alice');
    await expect(client.subscribe('rooms', { DSSubtopic: 'bob' })).rejects.toMatchObject({
      faultCode: 'Client.Authorization',
    });
    const clientId = await client.subscribe('rooms', { DSSubtopic: 'alice' });
    await expect(client.subscribe('rooms', { DSSubtopic: 'bob' }, clientId)).rejects.toMatchObject({
      faultCode: 'Client.Authorization',
    });
    await expect(client.publish('rooms', 'spam')).rejects.toMatchObject({ faultCode: 'Client.Authorization' });
    for (const body of ['hi', 'hi']) await client.publish('rooms', body, { DSSubtopic: 'alice' });
    expect(await client.bodies()).toEqual(['<hi>']);
    await client.send(command(CommandMessage.DISCONNECT));
    expect(seen).toEqual(['subscribed 1', 'disconnected']);
  });

  it('see their context, their subscribers with queue depths, and whom a message matches', async () => {
    let handle!: MessageDestinationHandle;
    const adapter = { start: (destination: MessageDestinationHandle) => void (handle = destination) };
    const app = await startApp({ messageDestinations: [{ id: 'chat', allowSubtopics: true, adapter }] });
    const client = await app.wire();
    await client.subscribe('chat', { DSSubtopic: 'a.*', DSSelector: 'n > 1' });
    await client.publish('chat', 'hi', { DSSubtopic: 'a.b', n: 2 });
    const [subscriber] = await handle.listSubscribers();
    const matches = (headers: object) => handle.matches(Object.assign(new AsyncMessage(), { headers }), subscriber);
    expect(handle.context).toBe(app.broker.context);
    expect(subscriber.queued).toBe(1);
    expect([{ DSSubtopic: 'a.b', n: 2 }, { DSSubtopic: 'a.b', n: 1 }, { n: 2 }].map(matches)).toEqual([
      true,
      false,
      false,
    ]);
  });

  it('undo a subscription by failing', async () => {
    const app = await startApp({
      messageDestinations: [{ id: 'chat', adapter: { subscribed: () => Promise.reject(new Error('down')) } }],
    });
    const client = await app.wire();
    await expect(client.subscribe('chat')).rejects.toMatchObject(fault('Server.Processing', 'down'));
    await expect(client.poll()).rejects.toMatchObject({ faultCode: 'Server.Processing.NotSubscribed' });
  });
});

describe('integrationAdapter', () => {
  const bridged = (options: any) =>
    startApp({ messageDestinations: [{ id: 'bridge', adapter: integrationAdapter(options) }] });

  it.each([
    ['a Subject', () => new Subject()],
    ['an EventEmitter', () => new EventEmitter()],
  ])('bridges %s both ways, without an echo', async (_, make) => {
    const channel: any = make();
    const items: unknown[] = [];
    const app = await bridged({ source: channel, sink: channel });
    if (channel instanceof Subject) channel.subscribe((item) => items.push(item));
    else channel.on('message', (item: unknown) => items.push(item));
    const [sender, other] = [await app.wire(), await app.wire()];
    for (const client of [sender, other]) await client.subscribe('bridge');
    await sender.publish('bridge', 'up');
    (channel.next ?? ((item: unknown) => channel.emit('message', item))).call(channel, 'down');
    expect([items, await sender.bodies(), await other.bodies()]).toEqual([['up', 'down'], ['down'], ['up', 'down']]);
    await app.broker.close();
    expect(channel instanceof Subject ? channel.observers.length : channel.listenerCount('message')).toBe(1);
  });

  it('reads an async iterable until the broker closes, and takes nothing from clients', async () => {
    const source = new Readable({ objectMode: true, read() {} });
    const app = await bridged({ source });
    const client = await app.connect('streamingamf');
    const consumer = await client.subscribe('bridge');
    source.push(1);
    source.push(Object.assign(new AsyncMessage(), { body: 2, headers: { a: 1 } }));
    expect([await consumer.receive(), await consumer.receive()]).toMatchObject([
      { body: 1 },
      { body: 2, headers: { a: 1 } },
    ]);
    await expect(client.publish('bridge', 3)).rejects.toMatchObject({ faultCode: 'Client.Authorization' });
    await app.broker.close();
    source.push(4);
    await eventually(() => expect(source.destroyed).toBe(true));
  });

  it('hands a function the whole message, and its failure to the sender', async () => {
    const sink = async (message: AsyncMessage) => Promise.reject(new Error(`no ${message.headers.what}`));
    const client = await (await bridged({ source: of(), sink, extractPayload: false })).wire();
    await expect(client.publish('bridge', 1, { what: 'room' })).rejects.toMatchObject(
      fault('Server.Processing', 'no room'),
    );
  });
});

describe('the end of a subscription', () => {
  it('is told to the Consumer, after its messages, when the destination is removed', async () => {
    const app = await start();
    const client = await app.wire();
    await client.subscribe('chat');
    await client.publish('chat', 'last');
    await app.broker.removeDestination('chat');
    expect(await client.bodies()).toEqual(['last', INVALIDATED]);
    await expect(client.poll()).rejects.toMatchObject({ faultCode: 'Server.Processing.NotSubscribed' });
  });

  it('comes with an unsubscribe that names a subtopic which the Consumer does not have', async () => {
    const client = await (await start({ messageDestinations: [{ id: 'chat', allowSubtopics: true }] })).wire();
    const clientId = await client.subscribe('chat', { DSSubtopic: 'a' });
    const headers = { DSSubtopic: 'b' };
    await client.send(command(CommandMessage.UNSUBSCRIBE, { destination: 'chat', clientId, headers }));
    await expect(client.poll()).rejects.toMatchObject({ faultCode: 'Server.Processing.NotSubscribed' });
  });

  it('comes by time-out', async () => {
    const app = await start({ messageDestinations: [{ id: 'chat', subscriptionTimeoutMillis: 50 }] });
    const consumer = await (await app.connect('streamingamf')).subscribe('chat');
    await expect(consumer.receive(15_000)).rejects.toMatchObject({ faultCode: 'Server.Subscription.Invalidated' });
  });

  it('does not come with a change of channel, which keeps the queue', async () => {
    const app = await start();
    const client = await app.wire('streamingamf');
    const clientId = await client.subscribe('chat');
    await client.publish('chat', 'kept');
    client.url = app.url('amfpolling');
    await client.subscribe('chat', {}, clientId);
    expect(await client.bodies()).toEqual(['kept']);
  });
});

describe('the outbound queue processor', () => {
  it("filters, merges and delays one client's messages", async () => {
    let mayPass = false;
    const flush = (messages: AsyncMessage[]) => {
      const numbers = messages.filter(({ body }) => typeof body === 'number');
      if (!mayPass) return { send: [], hold: numbers, waitMillis: 20 };
      const sum = numbers.reduce((total, { body }) => total + (body as number), 0);
      return { send: [Object.assign(new AsyncMessage(), { clientId: messages[0].clientId, body: sum })] };
    };
    const app = await start({ outboundQueueProcessor: { flush } });
    const consumer = await (await app.connect('streamingamf')).subscribe('chat');
    for (const body of [1, 'dropped', 2, 3]) await app.template.send('chat', body);
    await sleep(60);
    mayPass = true;
    expect((await consumer.receive()).body).toBe(6);
  });

  it('lets nothing past and loses nothing when it fails', async () => {
    const flush = jest
      .fn((send) => ({ send }))
      .mockImplementationOnce(() => {
        throw new Error('once');
      });
    const client = await (await start({ channels: [{ id: 'amfpolling', outboundQueueProcessor: { flush } }] })).wire();
    await client.subscribe('chat');
    await client.publish('chat', 'kept');
    expect(await client.bodies()).toEqual([]);
    await eventually(async () => expect(await client.bodies()).toEqual(['kept']));
  });
});
