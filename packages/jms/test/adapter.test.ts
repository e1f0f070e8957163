import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import { type MessageDestinationHandle, createContext, createMessageBroker, flexMiddleware } from 'flexwire';
import { connect } from 'flexwire/client';
import { JmsAdapter, type JmsAdapterOptions, JmsConnection, jmsAdapter } from 'flexwire/jms';
import { listen } from '../../../test/listen.js';
import { freePorts } from './activemq.js';
import { afterThisTest, bodies, eventually, startApp, subscribeByHand } from './app.js';
import { startScriptedBroker } from './scripted-broker.js';

const destination = (options: JmsAdapterOptions = {}) => [{ id: 'd', adapter: jmsAdapter({ queue: 'q', ...options }) }];
const UNAVAILABLE = 'Server.ResourceUnavailable';

describe('publishing', () => {
  it("is acknowledged only after the broker's receipt, with the body as it was", async () => {
    const jms = await startScriptedBroker();
    jms.ignored.add('SEND');
    const { messages } = await startApp({ url: jms.url }, destination());
    const body = { n: 1 };
    const acknowledged = jest.fn();
    const sending = messages.send('d', body).then(acknowledged);
    body.n = 2;
    await eventually(() => expect(jms.seen('SEND')).toHaveLength(1));
    expect(acknowledged).not.toHaveBeenCalled();
    expect(jms.seen('SEND')[0].body).toContain('<int>1</int>');
    jms.confirm(jms.seen('SEND')[0]);
    await sending;
  });

  it('is a fault that tells the client no address while the broker is down', async () => {
    const url = `stomp://127.0.0.1:${await freePorts(1)}`;
    const app = await startApp({ url, username: 'flex', password: 'hunter2' }, destination());
    const flex = await app.connect();
    await flex.subscribe('d');
    const fault = await flex.publish('d', 'x').catch((error) => error);
    expect(fault).toMatchObject({ faultCode: UNAVAILABLE, faultString: expect.stringContaining('was not sent') });
    expect(inspect(fault)).not.toContain('ECONNREFUSED');
    expect((await app.broker.checkHealth()).problems['destination:d']).toContain('ECONNREFUSED');
    expect(app.log.join() + inspect(app.context.get('jms'), { showHidden: true, depth: 9 })).not.toContain('hunter2');
  });

  it('gives up on a receipt that does not come, and connects again', async () => {
    const jms = await startScriptedBroker();
    jms.ignored.add('SEND');
    const app = await startApp({ url: jms.url, timeoutMillis: 1000 }, destination());
    await app.whenHealthy();
    await expect(app.messages.send('d', 'x')).rejects.toMatchObject({
      code: UNAVAILABLE,
      message: expect.stringContaining('may or may not'),
    });
    jms.ignored.clear();
    await eventually(() => app.messages.send('d', 'y'));
  });

  it('takes a broker that sends heartbeats but no receipt for full, until the receipt comes', async () => {
    const jms = await startScriptedBroker();
    jms.heartbeat = '60000,0';
    const app = await startApp({ url: jms.url, timeoutMillis: 2000 }, destination());
    jms.ignored.add('SEND');
    await expect(app.messages.send('d', 'x')).rejects.toThrow('may or may not');
    await eventually(async () => expect((await app.broker.checkHealth()).problems['destination:d']).toContain('full'));
    await expect(app.messages.send('d', 'y')).rejects.toThrow('this one was not sent');
    jms.ignored.clear();
    jms.confirm(jms.seen('SEND')[0]);
    await app.whenHealthy();
    await app.messages.send('d', 'z');
    expect(jms.seen('SEND').map(({ body }) => body)).toEqual(['x', 'z']);
  });

  it('reads the receipt that came while this process was busy, before it believes its timer', async () => {
    const jms = await startScriptedBroker();
    const { messages } = await startApp({ url: jms.url, timeoutMillis: 1500 }, destination());
    jms.ignored.add('SEND');
    const sending = messages.send('d', 'x');
    await eventually(() => expect(jms.seen('SEND')).toHaveLength(1));
    await new Promise(setImmediate);
    jms.confirm(jms.seen('SEND')[0]);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1600);
    await expect(sending).resolves.not.toBeInstanceOf(Error);
  });

  it("logs the broker's reason for refusing, and keeps it from the client", async () => {
    const jms = await startScriptedBroker();
    jms.ignored.add('SEND');
    const app = await startApp({ url: jms.url, password: 'hunter2' }, destination());
    const publishing = (await app.connect()).publish('d', 'x');
    await eventually(() => jms.refuse(jms.seen('SEND')[0], 'flex/hunter2 may not write'));
    await expect(publishing).rejects.toMatchObject({ faultString: 'The JMS broker refused the message.' });
    expect(app.log.join()).toContain('flex/[hidden] may not write');
  });

  it.each<[JmsAdapterOptions, unknown, Record<string, unknown>, string]>([
    [{ messageType: 'text' }, { a: 1 }, {}, 'must be a String'],
    [{ messageType: 'bytes' }, 'x', {}, 'must be a ByteArray'],
    [{ messageType: 'map' }, [1], {}, 'must be an object'],
    [{ messageType: 'map' }, { at: new Date() }, {}, 'The property "at" does not fit'],
    [{}, 'x', { long: ':'.repeat(6000) }, 'The header "long" is too long'],
    [{}, 'x', Object.fromEntries(Array.from({ length: 1000 }, (_, n) => [`h${n}`, 'x'])), 'too many for JMS'],
    [{ converter: { toMessage: async () => 'x' } }, 'x', {}, 'must be synchronous'],
  ])('refuses what JMS cannot carry, and sends nothing (%#)', async (options, body, headers, text) => {
    const jms = await startScriptedBroker();
    const { messages, context } = await startApp({ url: jms.url }, destination(options));
    await expect(messages.send('d', body, { headers })).rejects.toThrow(text);
    await context.close();
    expect(jms.frames.map(({ command }) => command)).toEqual(['CONNECT', 'DISCONNECT']);
  });
});

it.each(['ActiveMQ/5.17.2', 'RabbitMQ/3.10.8'])(
  'a small message that is a huge map in %s is refused',
  async (server) => {
    const jms = await startScriptedBroker();
    jms.server = server;
    const flex = await (await startApp({ url: jms.url }, destination())).connect();
    const text = 'x'.repeat(100_000);
    const body = Object.fromEntries(Array.from({ length: 3000 }, (_, index) => [`n${index}`, text]));
    await expect(flex.publish('d', body)).rejects.toMatchObject({
      faultString: expect.stringContaining('maxRequestCost'),
    });
    expect(jms.seen('SEND')).toEqual([]);
  },
);

describe('consuming', () => {
  it('subscribes again after losing the connection, and delivers once what the broker repeats', async () => {
    const jms = await startScriptedBroker();
    const app = await startApp({ url: jms.url }, destination());
    const consumer = await (await app.connect()).subscribe('d');
    jms.deliver(jms.seen('SUBSCRIBE')[0], 'm1', 'one');
    expect(await bodies(consumer, 1)).toEqual(['one']);
    for (const socket of jms.sockets) socket.destroy();
    await eventually(() => expect(jms.seen('SUBSCRIBE')).toHaveLength(2));
    jms.deliver(jms.seen('SUBSCRIBE')[1], 'm1', 'one');
    jms.deliver(jms.seen('SUBSCRIBE')[1], 'm2', 'two');
    expect(await bodies(consumer, 1)).toEqual(['two']);
  });

  it('acknowledges a message when a client has taken it, and not before', async () => {
    const jms = await startScriptedBroker();
    const app = await startApp({ url: jms.url }, destination());
    const [leaving, staying] = [await subscribeByHand(app), await subscribeByHand(app)];
    for (const id of ['a', 'b']) jms.deliver(jms.seen('SUBSCRIBE')[0], id, id);
    await eventually(() => expect(app.broker.statistics.published).toBe(2));
    await leaving.unsubscribe();
    await eventually(() => expect(app.broker.statistics.published).toBe(3));
    expect(jms.seen('ACK')).toEqual([]);
    expect((await staying.poll()).sort()).toEqual(['a', 'b']);
    await eventually(() =>
      expect(
        jms
          .seen('ACK')
          .map(({ headers }) => headers.id)
          .sort(),
      ).toEqual(['a', 'b']),
    );
    expect(jms.seen('NACK')).toEqual([]);
  });

  describe('a message for a stream whose reader has stalled', () => {
    async function stalledStream(idleTimeoutMillis = 0) {
      const jms = await startScriptedBroker();
      const channels = [{ id: 'streamingamf', path: 'streamingamf', streaming: { idleTimeoutMillis } }];
      const app = await startApp({ url: jms.url }, destination(), [], undefined, { channels });
      const flex = flexMiddleware(app.broker);
      let stream!: Socket;
      const origin = await listen((request, response) => {
        if (request.url!.includes('command=open')) stream = request.socket;
        flex(request, response, () => {});
      });
      const client = await connect(`${origin}/streamingamf`, { streaming: true });
      afterThisTest(() => client.close().catch(() => {}));
      const consumer = await client.subscribe('d');
      stream.cork();
      jms.deliver(jms.seen('SUBSCRIBE')[0], 'a', 'a'.repeat(100_000));
      await eventually(() => expect(stream.writableLength).toBeGreaterThan(100_000));
      return { jms, app, stream, consumer };
    }

    it('is acknowledged when the reader goes on', async () => {
      const { jms, stream, consumer } = await stalledStream();
      stream.uncork();
      expect((await consumer.receive(20_000)).body).toHaveLength(100_000);
      await eventually(() => expect(jms.seen('ACK')).toHaveLength(1));
    });

    it('is acknowledged when it leaves with the end of the stream', async () => {
      const { jms, app } = await stalledStream(5000);
      await eventually(() => expect(jms.seen('ACK')).toHaveLength(1), 20_000);
      expect(app.broker.statistics.published).toBe(1);
    }, 40_000);

    it('stays with the broker if the stream breaks and the application stops', async () => {
      const { jms, app, stream } = await stalledStream();
      stream.destroy();
      await app.context.close();
      expect(jms.seen('DISCONNECT')).toHaveLength(2);
      expect(jms.seen('ACK')).toEqual([]);
    });
  });

  it('does not queue again what the broker repeats while it still waits for its client', async () => {
    const jms = await startScriptedBroker();
    const app = await startApp({ url: jms.url }, destination());
    const consumer = await subscribeByHand(app);
    jms.deliver(jms.seen('SUBSCRIBE')[0], 'a', 'a');
    await eventually(() => expect(app.broker.statistics.published).toBe(1));
    for (const socket of jms.sockets) socket.destroy();
    await eventually(() => expect(jms.seen('SUBSCRIBE')).toHaveLength(2));
    for (const id of ['a', 'b']) jms.deliver(jms.seen('SUBSCRIBE')[1], id, id);
    await eventually(() => expect(app.broker.statistics.published).toBe(2));
    expect(await consumer.poll()).toEqual(['a', 'b']);
    await eventually(() => expect(jms.seen('ACK')).toHaveLength(2));
  });

  it('offers again a message that the store has lost', async () => {
    class OverForgetfulStore extends JmsAdapter {
      override async start(handle: MessageDestinationHandle) {
        const { push } = handle;
        handle.push = async () => void (handle.push = push);
        await super.start(handle);
      }
    }
    const jms = await startScriptedBroker();
    const app = await startApp({ url: jms.url }, [{ id: 'd', adapter: new OverForgetfulStore({ queue: 'q' }) }]);
    const consumer = await (await app.connect()).subscribe('d');
    for (const id of ['a', 'b']) jms.deliver(jms.seen('SUBSCRIBE')[0], id, id);
    expect(await bodies(consumer, 2)).toEqual(['b', 'a']);
    expect(app.log.join()).toContain('is offered again');
  }, 60_000);

  it('makes a dead letter of a message that has left a queue twice without a report, as with a node of release 0.1', async () => {
    class BesideOldNode extends JmsAdapter {
      override async start(handle: MessageDestinationHandle) {
        const { push } = handle;
        handle.push = (message, options) => push(message, { ...options, receipt: undefined });
        await super.start(handle);
      }
    }
    const jms = await startScriptedBroker();
    const app = await startApp({ url: jms.url }, [{ id: 'd', adapter: new BesideOldNode({ queue: 'q' }) }]);
    const consumer = await subscribeByHand(app);
    jms.deliver(jms.seen('SUBSCRIBE')[0], 'a', 'a');
    expect(await consumer.take(2)).toEqual(['a', 'a']);
    await eventually(() => expect(jms.seen('NACK')).toHaveLength(1));
    expect(jms.seen('ACK')).toEqual([]);
    expect(app.log.join()).toContain('without a report of its delivery, twice');
  }, 90_000);

  it('warns of a queue that stands still', async () => {
    const jms = await startScriptedBroker();
    const fromMessage = jest.fn((body) => body);
    const app = await startApp({ url: jms.url }, destination({ prefetch: 1, converter: { fromMessage } }));
    await (await app.connect()).subscribe('d', { selector: 'wanted = TRUE' });
    jms.deliver(jms.seen('SUBSCRIBE')[0], 'a', 'a');
    await eventually(() => expect(fromMessage).toHaveBeenCalled());
    const { now } = Date;
    const clock = jest.spyOn(Date, 'now').mockImplementation(() => now() + 61_000);
    afterThisTest(() => clock.mockRestore());
    await eventually(() => expect(app.log.join()).toContain('stands still'));
  });

  it.each([
    [{ maxMessages: 5 }, 1],
    [{ maxBytes: 100_000 }, 10_000],
  ])("feeds a topic's burst into a queue of %j at its client's pace", async (queue, length) => {
    const jms = await startScriptedBroker();
    const app = await startApp({ url: jms.url }, [{ id: 'd', adapter: jmsAdapter({ topic: 't' }), queue }]);
    const consumer = await subscribeByHand(app);
    const sent = Array.from({ length: 30 }, (_, index) => String(index).padEnd(length));
    sent.forEach((body, index) => jms.deliver(jms.seen('SUBSCRIBE')[0], `m${index}`, body));
    expect(await consumer.take(30)).toEqual(sent);
  });

  it('does not hold a topic back for long for a client that takes nothing', async () => {
    const jms = await startScriptedBroker();
    const topic = { id: 'd', adapter: jmsAdapter({ topic: 't' }), queue: { maxMessages: 1 } };
    const app = await startApp({ url: jms.url }, [topic]);
    await subscribeByHand(app);
    for (const id of ['a', 'b']) jms.deliver(jms.seen('SUBSCRIBE')[0], id, id);
    await eventually(() => expect(jms.seen('ACK')).toHaveLength(2));
    expect(app.broker.statistics.overflows).toBe(1);
  });

  it('leaves a backlog of large messages with the broker until a client takes them', async () => {
    const jms = await startScriptedBroker();
    const converter = { fromMessage: jest.fn((body) => body) };
    const small = [{ ...destination({ converter })[0], queue: { maxBytes: 5 * 2 ** 20 } }];
    const app = await startApp({ url: jms.url }, small);
    const consumer = await subscribeByHand(app);
    const body = 'x'.repeat(4 * 2 ** 20);
    for (let n = 0; n < 12; n++) jms.deliver(jms.seen('SUBSCRIBE')[0], `m${n}`, body);
    await eventually(() => expect(converter.fromMessage).toHaveBeenCalledTimes(5));
    await sleep(300);
    expect(converter.fromMessage).toHaveBeenCalledTimes(5);
    expect(await consumer.take(12)).toHaveLength(12);
  }, 60_000);

  it('follows subscribers that only another node has seen', async () => {
    class Unnotified extends JmsAdapter {
      override async subscribed() {}
      override async unsubscribed() {}
    }
    const jms = await startScriptedBroker();
    const app = await startApp({ url: jms.url }, [{ id: 'd', adapter: new Unnotified({ topic: 't' }) }]);
    const consumer = await (await app.connect()).subscribe('d');
    await eventually(() => expect(jms.seen('SUBSCRIBE')).toHaveLength(1));
    await consumer.unsubscribe();
    await eventually(() => expect(jms.seen('DISCONNECT')).toHaveLength(1));
  });

  it('acknowledges nothing while the store fails, and catches up in order', async () => {
    let isAway = true;
    class OverFailingStore extends JmsAdapter {
      override async start(handle: MessageDestinationHandle) {
        const { push } = handle;
        handle.push = (...args) => (isAway ? Promise.reject(new Error('away')) : push(...args));
        await super.start(handle);
      }
    }
    const jms = await startScriptedBroker();
    const app = await startApp({ url: jms.url }, [{ id: 'd', adapter: new OverFailingStore({ queue: 'q' }) }]);
    const consumer = await (await app.connect()).subscribe('d');
    for (const id of ['a', 'b']) jms.deliver(jms.seen('SUBSCRIBE')[0], id, id);
    await eventually(() => expect(app.log.join()).toContain('will be tried again'));
    expect([...jms.seen('ACK'), ...jms.seen('NACK')]).toEqual([]);
    isAway = false;
    expect(await bodies(consumer, 2)).toEqual(['a', 'b']);
    await eventually(() => expect(jms.seen('ACK').map(({ headers }) => headers.id)).toEqual(['a', 'b']));
  });
});

describe('a JmsConnection', () => {
  it('notices a broker whose heartbeats stop', async () => {
    const jms = await startScriptedBroker();
    jms.heartbeat = '50,0';
    const { log } = await startApp({ url: jms.url, heartbeatMillis: 50 }, destination());
    await eventually(() => expect(log.join()).toContain('its heartbeats have stopped'));
    await eventually(() => expect(jms.seen('CONNECT').length).toBeGreaterThan(1));
  });

  it.each([
    ['ActiveMQ-Artemis/2.31.2 ActiveMQ Artemis Messaging Engine', 1],
    ['ActiveMQ/5.17.2', 0],
    ['RabbitMQ/3.10.8', 0],
  ])('to %s warns %d times that the provider is not tested', async (server, times) => {
    const jms = await startScriptedBroker();
    jms.server = server;
    const app = await startApp({ url: jms.url }, destination());
    await (await app.connect()).subscribe('d');
    expect(app.log.filter((line) => line.includes('is not tested') && line.includes(server))).toHaveLength(times);
  });

  it('that meets RabbitMQ only after start-up reports a selector that it cannot honour', async () => {
    const jms = await startScriptedBroker();
    jms.server = 'RabbitMQ/3.10.8';
    jms.ignored.add('CONNECT');
    const app = await startApp({ url: jms.url, timeoutMillis: 1000 }, destination({ selector: 'n > 1' }));
    await (await app.connect()).subscribe('d');
    jms.ignored.clear();
    await eventually(async () =>
      expect((await app.broker.checkHealth()).problems['destination:d']).toContain('no selector for a queue'),
    );
    expect(jms.seen('SUBSCRIBE')).toEqual([]);
  });

  it('says so when the port is not for STOMP', async () => {
    const origin = await listen(() => {});
    const { broker } = await startApp({ url: origin.replace('http', 'stomp') }, destination());
    expect((await broker.checkHealth()).problems['destination:d']).toContain('does not speak STOMP');
  });

  it('closes every socket with its context', async () => {
    const jms = await startScriptedBroker();
    const app = await startApp({ url: jms.url }, destination());
    const connection = app.context.get(JmsConnection);
    await (await app.connect()).subscribe('d');
    expect(jms.sockets.size).toBe(2);
    await app.context.close();
    await eventually(() => expect(jms.sockets.size).toBe(0));
    await expect(startApp({ url: jms.url }, destination({ connection }))).rejects.toMatchObject({
      code: 'JMS_CONNECTION_CLOSED',
    });
  });

  it('reports a TLS key that cannot be read', async () => {
    const url = `stomp+ssl://127.0.0.1:${await freePorts(1)}`;
    const { broker } = await startApp({ url, tls: { key: 'not a key' } }, destination());
    expect((await broker.checkHealth()).problems['destination:d']).toMatch(/DECODER|PEM/);
  });
});

describe('start-up refuses', () => {
  it.each<[object, string]>([
    [{}, 'url must be'],
    [{ url: 'tcp://127.0.0.1:61616' }, 'STOMP connector'],
    [{ url: 'stomp://flex:hunter2@127.0.0.1' }, 'url has credentials'],
    [{ url: 'stomp://127.0.0.1', tls: {} }, 'stomp+ssl'],
    [{ url: 'stomp://127.0.0.1', password: 'hunter2\nclient-id:x' }, 'password must be one line'],
    [{ url: 'stomp://127.0.0.1', user: 'flex' }, 'no option "user"'],
  ])('the connection options %j', (options, text) => {
    expect(() => new JmsConnection(options as never)).toThrow(text);
    expect(() => new JmsConnection(options as never)).not.toThrow('hunter2');
  });

  it.each<[object, string]>([
    [{}, 'either a topic or a queue'],
    [{ topic: 't', queue: 'q' }, 'either a topic or a queue'],
    [{ queue: 'q', durable: true }, 'durable is for topics'],
    [{ topic: 't', deliverTo: 'one' }, 'deliverTo is for queues'],
    [{ topic: 't', priority: 10 }, 'priority must be a whole number from 0 to 9'],
  ])('the adapter options %j', (options, text) => {
    expect(() => jmsAdapter(options)).toThrow(text);
  });

  it('a durable subscription without a clientId', async () => {
    const { url } = await startScriptedBroker();
    const adapter = jmsAdapter({ topic: 't', durable: true });
    await expect(startApp({ url }, [{ id: 'd', adapter }])).rejects.toThrow(
      'durable needs a JmsConnection with a clientId',
    );
  });

  it.each([undefined, 'other'])('a context without the connection %s', async (connection) => {
    const context = await createContext({});
    afterThisTest(() => context.close());
    await expect(
      createMessageBroker(context, { messageDestinations: destination({ connection }) }),
    ).rejects.toMatchObject({
      code: 'JMS_NO_CONNECTION',
    });
  });
});
