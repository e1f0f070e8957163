import { ArrayCollection, RemoteClass } from 'flexwire';
import { type JmsAdapterOptions, jmsAdapter } from 'flexwire/jms';
import { type ActiveMq, type JavaPeer, startActiveMq } from './activemq.js';
import { bodies, eventually, startApp } from './app.js';

@RemoteClass('jms.test.Trade')
class Trade {
  symbol = 'ACME';
  shares = 5;
}

let activeMq: ActiveMq;
let java: JavaPeer;
let count = 0;

beforeAll(async () => {
  activeMq = await startActiveMq();
  java = await activeMq.connectJava();
}, 120_000);
afterAll(() => activeMq?.stop());

/** The destination "d", over a new topic or queue. */
async function bridge(kind: 'topic' | 'queue', options: JmsAdapterOptions = {}, destination = {}) {
  const name = `test${++count}`;
  const adapter = jmsAdapter({ [kind]: name, ...options });
  const app = await startApp({ url: activeMq.url }, [{ id: 'd', allowSubtopics: true, adapter, ...destination }]);
  return { ...app, jms: `${kind}://${name}`, flex: await app.connect() };
}

const texts = (...items: unknown[]) => items.map((item) => ({ text: String(item) }));
const numbers = (length: number) => Array.from({ length }, (_, index) => String(index));
const ODD_TEXT = 'é € 😀 \0 \r\n <&>';

describe.each(['topic', 'queue'] as const)('over a %s', (kind) => {
  it('Java receives text, map and bytes messages from a Flex client', async () => {
    const { flex, jms } = await bridge(kind);
    await java.listen(jms);
    const map = { code: '007', shares: 5, price: 1.5, big: 2 ** 30, open: true, note: null, odd: ' <é&>\r\n\x01' };
    for (const body of ['hello', '', ODD_TEXT, map, Buffer.from([0, 255])]) await flex.publish('d', body);
    for (const text of ['hello', '', ODD_TEXT]) expect((await java.receive(jms)).text).toBe(text);
    expect(await java.receive(jms)).toMatchObject({
      map,
      types: { code: 'String', shares: 'Integer', price: 'Double', big: 'Double', open: 'Boolean' },
    });
    expect((await java.receive(jms)).bytes).toBe('AP8=');
  });

  it('a Flex client receives text, map and bytes messages from Java', async () => {
    const { flex, jms } = await bridge(kind);
    const consumer = await flex.subscribe('d');
    const map = { code: '007', shares: 5, price: 1.5, big: 2 ** 40, open: true, note: null, odd: ' <é&>"\r\n\x01' };
    const lookalike = '<map><entry><string>a</string><int>1</int></entry></map>';
    await java.send(jms, ...texts(ODD_TEXT, lookalike), { map }, { map: {} }, { bytes: 'AP8=' }, { object: 'plain' });
    expect(await bodies(consumer, 6)).toEqual([ODD_TEXT, lookalike, map, {}, Buffer.from([0, 255]), 'plain']);
  });

  it('Flex clients exchange typed objects, and whatever else AMF can carry', async () => {
    const app = await bridge(kind);
    const consumer = await (await app.connect()).subscribe('d');
    const sent = [new Trade(), { at: new Date(5), list: ArrayCollection.from([1]) }, { a: '😀' }, 5, null, ODD_TEXT];
    for (const body of sent) await app.flex.publish('d', body);
    const received = await bodies(consumer, sent.length);
    expect(received).toEqual(sent);
    expect(received[0]).toBeInstanceOf(Trade);
  });

  it('subtopics and selectors on numbers work between Flex clients', async () => {
    const { flex } = await bridge(kind);
    const consumer = await flex.subscribe('d', { subtopic: 'nyse.*', selector: 'price > 10' });
    await flex.publish('d', 'cheap', { subtopic: 'nyse.ACME', headers: { price: 9 } });
    await flex.publish('d', 'elsewhere', { subtopic: 'lse.ACME', headers: { price: 11 } });
    await flex.publish('d', 'wanted', { subtopic: ['x', 'nyse.ACME'], headers: { price: 11 } });
    expect(await consumer.receive()).toMatchObject({ body: 'wanted', headers: { price: 11 } });
  });
});

describe('headers', () => {
  it('reach Java as properties, beside the priority, persistence and time to live', async () => {
    const { flex, jms } = await bridge('queue', { priority: 7, persistent: false });
    await java.listen(jms);
    const before = Date.now();
    await flex.publish('d', 'x', {
      subtopic: 'a.b',
      timeToLiveMillis: 60_000,
      headers: { n: 5, path: 'C:\\new\nline' },
    });
    const received = await java.receive(jms);
    expect(received).toMatchObject({
      priority: 7,
      persistent: false,
      properties: { n: '5', path: 'C:\\new\nline', DSSubtopic: 'a.b' },
    });
    expect(received.properties).not.toHaveProperty('DSId');
    expect(received.expiration).toBeGreaterThanOrEqual(before + 60_000);
    expect(received.expiration).toBeLessThanOrEqual(Date.now() + 60_000);
  });

  it("come from Java's properties and JMS headers", async () => {
    const { flex, jms } = await bridge('topic', { propertyTypes: { price: 'number', urgent: 'boolean' } });
    const consumer = await flex.subscribe('d', { subtopic: 'nyse', selector: 'price > 10 AND urgent' });
    const properties = { DSSubtopic: 'nyse', price: 11.5, urgent: true, path: 'C:\\new\\code\\root', n: 5 };
    await java.send(jms, { text: 'x', properties, priority: 8, timeToLive: 60_000, correlationId: 'c:1' });
    const message = await consumer.receive();
    expect(message).toMatchObject({
      timeToLive: 60_000,
      correlationId: 'c:1',
      messageId: expect.stringMatching(/^ID:/),
    });
    expect(message.headers).toEqual({
      ...properties,
      n: '5',
      JMSCorrelationID: 'c:1',
      JMSDeliveryMode: 2,
      JMSDestination: jms,
      JMSExpiration: message.timestamp + 60_000,
      JMSPriority: 8,
      JMSRedelivered: false,
      JMSReplyTo: null,
      JMSType: null,
    });
  });

  it("never steer the broker, and still reach other Flex clients when they have a control's name", async () => {
    const { flex, jms } = await bridge('topic', { preserveJmsHeaders: false });
    await java.listen(jms);
    const consumer = await flex.subscribe('d');
    const headers = {
      destination: '/queue/elsewhere',
      persistent: 'false',
      priority: 9,
      type: 'chat',
      transformation: 'jms-object-xml',
      'reply-to': '/queue/elsewhere',
      'content-length': '1',
      AMQ_SCHEDULED_REPEAT: 1000,
      'a\n\n\0SEND\ndestination:/queue/elsewhere\n\n': 'x',
      nul: 'a\0b',
    };
    await flex.publish('d', 'body', { headers: { ...headers, JMSXUserID: 'admin', JMSReplyTo: 'queue://elsewhere' } });
    const received = await java.receive(jms);
    expect(received).toMatchObject({ text: 'body', persistent: true, priority: 4, replyTo: null });
    // ActiveMQ may have stamped the message with the transformation of our own subscription.
    const { transformation = 'jms-xml', ...properties } = received.properties;
    expect([transformation, ...Object.keys(properties)]).toEqual(['jms-xml', 'flexwire_headers']);
    expect((await consumer.receive()).headers).toEqual(headers);
    expect(await java.count('queue://elsewhere')).toBe(0);
  });
});

describe('a queue', () => {
  it('is not drained before the first subscriber, or after the last', async () => {
    const { flex, jms } = await bridge('queue');
    await flex.publish('d', 'early');
    expect(await java.count(jms)).toBe(1);
    const consumer = await flex.subscribe('d');
    expect(await bodies(consumer, 1)).toEqual(['early']);
    await consumer.unsubscribe();
    await flex.publish('d', 'late');
    await java.listen(jms);
    expect((await java.receive(jms)).text).toBe('late');
  });

  it('gives each message to one subscriber', async () => {
    const app = await bridge('queue');
    const received: unknown[][] = [[], []];
    for (const list of received) {
      const consumer = await (await app.connect()).subscribe('d');
      void (async () => {
        for await (const { body } of consumer) list.push(body);
      })().catch(() => {});
    }
    await java.send(app.jms, ...texts(...numbers(20)));
    await eventually(() => expect(received.flat().sort()).toEqual(numbers(20).sort()));
    expect(received.map((list) => list.length > 0)).toEqual([true, true]);
  });

  it('gives each message to every subscriber under deliverTo: all', async () => {
    const { flex, jms } = await bridge('queue', { deliverTo: 'all' });
    const consumers = [await flex.subscribe('d'), await flex.subscribe('d')];
    await java.send(jms, ...texts('a', 'b'));
    for (const consumer of consumers) expect(await bodies(consumer, 2)).toEqual(['a', 'b']);
  });

  it('keeps a message that no subscriber matches until one does', async () => {
    const { flex, jms } = await bridge('queue');
    const red = await flex.subscribe('d', { selector: "colour = 'red'" });
    await java.send(jms, ...['blue', 'red'].map((colour) => ({ text: colour, properties: { colour } })));
    expect(await bodies(red, 1)).toEqual(['red']);
    await eventually(async () => expect(await java.count(jms)).toBe(1));
    expect(await bodies(await flex.subscribe('d', { selector: "colour = 'blue'" }), 1)).toEqual(['blue']);
  });

  it("feeds in a backlog at the subscriber's pace, without overflowing its queue", async () => {
    const { flex, jms, broker } = await bridge('queue', {}, { queue: { maxMessages: 20 } });
    await java.send(jms, ...texts(...numbers(300)));
    expect(await bodies(await flex.subscribe('d'), 300)).toEqual(numbers(300));
    expect(broker.statistics.overflows).toBe(0);
  });

  it('leaves to others what its JMS selector does not pass', async () => {
    const { flex, jms } = await bridge('queue', { selector: 'n > 1' });
    const consumer = await flex.subscribe('d');
    await java.send(jms, { text: 'one', properties: { n: 1 } }, { text: 'two', properties: { n: 2 } });
    expect(await bodies(consumer, 1)).toEqual(['two']);
    await java.listen(jms);
    expect((await java.receive(jms)).text).toBe('one');
  });
});

describe('a message that cannot be converted', () => {
  const deadLetters = () => java.count('queue://ActiveMQ.DLQ');

  it.each([
    ['its converter throws', { text: 'not JSON' }],
    ['its AMF is broken', { bytes: '/w==', properties: { flexwire_encoding: 'amf3' } }],
    ['its subtopic is not valid', { text: '0', properties: { DSSubtopic: 'a.*' } }],
    ['the broker lacks its class and drops the connection', { object: 'Order' }],
  ])('becomes a dead letter and does not block the rest when %s', async (_, bad) => {
    const { flex, jms, log } = await bridge('queue', { converter: { fromMessage: (body) => JSON.parse(`${body}`) } });
    const before = await deadLetters();
    await java.send(jms, { text: '1' }, bad, { text: '2' });
    expect(await bodies(await flex.subscribe('d'), 2)).toEqual([1, 2]);
    await eventually(async () => expect([await java.count(jms), await deadLetters()]).toEqual([0, before + 1]));
    expect(log.join('\n')).toContain('dead letter');
  });
});

describe('a durable subscription', () => {
  const start = (topic: string) =>
    startApp({ url: activeMq.url, clientId: topic }, [{ id: 'd', adapter: jmsAdapter({ topic, durable: true }) }]);

  it('keeps what is published while nobody subscribes, and while the application is down', async () => {
    const first = await start('durable');
    await java.send('topic://durable', ...texts('unwatched'));
    await first.context.close();
    await java.send('topic://durable', ...texts('down'));
    const flex = await (await start('durable')).connect();
    expect(await bodies(await flex.subscribe('d'), 2)).toEqual(['unwatched', 'down']);
  });

  it('is held by one node, while another stands by and takes over', async () => {
    const [first, second] = [await start('shared'), await start('shared')];
    expect(await second.broker.checkHealth()).toEqual({ healthy: true, problems: {} });
    const consumer = await (await second.connect()).subscribe('d');
    await java.send('topic://shared', ...texts('x'));
    await first.context.close();
    expect(await bodies(consumer, 1)).toEqual(['x']);
  });
});

it('sends a typed object as a MapMessage under messageType: map', async () => {
  const { flex, jms } = await bridge('queue', { messageType: 'map' });
  await java.listen(jms);
  await flex.publish('d', new Trade());
  expect((await java.receive(jms)).map).toEqual({ symbol: 'ACME', shares: 5 });
});

it('reports a selector that the broker refuses', async () => {
  const { flex, broker } = await bridge('topic', { selector: 'n >' });
  await flex.subscribe('d');
  expect((await broker.checkHealth()).problems).toEqual({
    'destination:d': expect.stringContaining('check the selector'),
  });
});
