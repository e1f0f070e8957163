import { once } from 'node:events';
import type { ServerResponse } from 'node:http';
import { MessageException } from 'flexwire';
import {
  AcknowledgeMessage,
  ArrayCollection,
  ErrorMessage,
  HTTPMessage,
  RemoteClass,
  aliasOf,
  encodeAmfxPacket,
  typedObject,
} from 'flexwire/codec';
import { type ForwardOptions, forwardTo } from 'flexwire/forward';
import { Browser, MOUNT, type Who, answering, clientOf, front, listen, oldServer, pair } from './support.js';

describe('a call', () => {
  it('goes to the old server until its destination is ported', async () => {
    const { ours } = await pair();
    const client = await clientOf(ours);
    expect(await client.call('probe', 'echo', 'old 😀')).toBe('old 😀');
    await ours.broker.addRemotingDestination({ id: 'probe', bean: { echo: () => 'new' } });
    expect(await client.call('probe', 'echo')).toBe('new');
  });

  it('may be a plain NetConnection call', async () => {
    const browser = new Browser((await pair()).ours.endpoint);
    expect(await browser.post('probe.echo', [[1, 'a']])).toEqual([1, 'a']);
    expect(await browser.post('probe.missing', [])).toMatchObject({ code: 'Server.ResourceUnavailable' });
  });

  it('may be an HTTPMessage, whose fault keeps its status and body', async () => {
    const invoke = ({ url }: HTTPMessage): ErrorMessage =>
      Object.assign(new ErrorMessage(), { faultCode: 'Server.Proxy', body: url, headers: { DSStatusCode: 404 } });
    const { ours } = await pair({}, {}, { customDestinations: [{ id: 'web', adapter: { invoke } }] });
    const reply = await new Browser(ours.endpoint).ruffle({
      destination: 'web',
      httpHeaders: {},
      url: '/a',
      messageId: 'M',
    });
    expect(reply).toMatchObject({
      faultCode: 'Server.Proxy',
      body: '/a',
      correlationId: 'M',
      headers: { DSStatusCode: 404 },
    });
  });

  it('is subject to the access rules of this server', async () => {
    const { old, ours } = await pair({}, { security: { rules: [{ destination: 'probe', access: 'ROLE_USER' }] } });
    await expect((await clientOf(ours)).call('probe', 'echo', 1)).rejects.toMatchObject({
      faultCode: 'Client.Authentication',
    });
    expect(old.probe.received).toBeUndefined();
  });
});

describe('a result', () => {
  @RemoteClass('com.acme.Ported')
  class Ported {
    a = 0;
  }

  it('keeps unknown aliases, and the difference between Array and ArrayCollection', async () => {
    const { old, ours } = await pair({}, { arrayCollections: true });
    old.probe.value = ArrayCollection.from([typedObject('com.acme.Row', { tags: ['a'] })]);
    const rows = await (await clientOf(ours)).call<{ tags: string[] }[]>('probe', 'stored');
    expect([rows instanceof ArrayCollection, aliasOf(rows[0]), rows[0].tags instanceof ArrayCollection]).toEqual([
      true,
      'com.acme.Row',
      false,
    ]);
  });

  it('keeps the members that a ported class of the same alias lacks', async () => {
    const { old, ours } = await pair();
    old.probe.value = typedObject(aliasOf(new Ported())!, { a: 1, onlyInJava: 2 });
    const browser = new Browser(ours.endpoint);
    await browser.ruffleCall('stored');
    expect(browser.lastReply.includes('onlyInJava')).toBe(true);
  });

  it('reaches Ruffle in full form although the old server sent a small message', async () => {
    const { old, ours } = await pair();
    const fields = {
      body: ArrayCollection.from([1]),
      headers: { DSMessagingVersion: 1, DSId: 'THEIRS', custom: 'kept' },
    };
    old.intercept = answering(() => Object.assign(new AcknowledgeMessage(), fields));
    const browser = new Browser(ours.endpoint);
    const reply = await browser.ruffle({ destination: 'probe', operation: 'any', body: [] });
    expect({ ...reply.headers }).toEqual({ custom: 'kept' });
    expect(browser.lastReply.toString('latin1')).toMatch(/AcknowledgeMessage.*ArrayCollection\rsource/s);
  });
});

describe('a fault', () => {
  it('is passed on whole, but for Java stack traces', async () => {
    const { old, ours } = await pair();
    const trace =
      '\r\n\tat com.acme.Shop.buy(Shop.java:12)\r\n\tat java.base/a.B.<init>(Native Method)\r\n\t... 3 more';
    const cause = { message: `deep${trace}`, stackTrace: [{ fileName: 'Shop.java' }] };
    old.probe.value = new MessageException(`Sold out${trace}`, {
      code: 'Shop.SoldOut',
      detail: `Try again\n at noon (or later)${trace}`,
      extendedData: { id: 7 },
      rootCause: typedObject('com.acme.SoldOutException', { left: 0, cause }),
    });
    const fault = (await new Browser(ours.endpoint).ruffle({
      destination: 'probe',
      operation: 'fail',
      body: [],
    })) as ErrorMessage;
    expect(fault).toMatchObject({
      faultCode: 'Shop.SoldOut',
      faultString: 'Sold out',
      faultDetail: 'Try again\n at noon (or later)',
      extendedData: { id: 7 },
    });
    expect(fault.rootCause).toEqual({ left: 0, cause: { message: 'deep' } });
    expect(aliasOf(fault.rootCause)).toBe('com.acme.SoldOutException');
  });

  it('says that the old server is down, without its address, until it is back', async () => {
    const { old, ours } = await pair();
    const client = await clientOf(ours);
    await client.call('probe', 'echo', 1);
    old.server.close().closeAllConnections();
    await once(old.server, 'close');
    await client.call('probe', 'echo', 1).catch(() => {});
    await expect(client.call('probe', 'echo', 1)).rejects.toMatchObject({
      faultCode: 'Server.Forward.Failed',
      faultString: 'The old server cannot be reached (ECONNREFUSED).',
    });
    expect((await ours.broker.checkHealth()).problems.forward).toContain(old.origin);
    await once(old.server.listen(Number(new URL(old.origin).port), '127.0.0.1'), 'listening');
    expect(await client.call('probe', 'echo', 2)).toBe(2);
    expect((await ours.broker.checkHealth()).healthy).toBe(true);
  });

  it.each([
    ['is silent', () => true, 'Server.Forward.Timeout', 'did not answer in 3000 ms'],
    ['stalls in its reply', (r) => r.write('\0') || true, 'Server.Forward.Timeout', 'did not answer in 3000 ms'],
    ['hangs up', (r) => r.destroy(), 'Server.Forward.Failed', 'closed the connection'],
    [
      'sends an error page',
      (r) => r.writeHead(503, { 'content-type': 'text/html' }).end('<p>'),
      'Server.Forward.Failed',
      'HTTP 503 (text/html)',
    ],
    ['wants a login', (r) => r.writeHead(401).end(), 'Client.Authentication', 'HTTP 401'],
    ['sends damaged AMF', (r) => r.end(Buffer.from([0, 3, 0])), 'Server.Forward.Unreadable', 'cannot be read'],
    ['sends too much', (r) => r.end(Buffer.alloc(9000)), 'Server.Forward.Failed', 'maxResponseBytes is 5000'],
  ] satisfies [string, (response: ServerResponse) => unknown, string, string][])(
    'says that the old server %s, and the call is not repeated',
    async (_, misbehave, faultCode, text) => {
      const { old, ours } = await pair({ timeoutMillis: 3000, maxResponseBytes: 5000 });
      const client = await clientOf(ours);
      await client.call('probe', 'echo', 1);
      const before = old.requests;
      old.intercept = (_request, response) => misbehave(response);
      await expect(client.call('probe', 'echo', 2)).rejects.toMatchObject({
        faultCode,
        faultString: expect.stringContaining(text),
      });
      expect(old.requests).toBe(before + 1);
    },
  );
});

describe('the URL', () => {
  it.each([`${MOUNT}/amf`, `${MOUNT}/amfpolling;jsessionid=1`, `${MOUNT}/`, '/app', ''])(
    'may end in %j',
    async (path) => {
      const old = await oldServer();
      const ours = await front(old.origin + path);
      expect(await (await clientOf(ours)).call('probe', 'who')).toMatchObject({ channel: 'my-amf' });
    },
  );

  it('gives a fault that says what to do when no endpoint is there', async () => {
    const ours = await front(`${(await oldServer()).origin}/wrong`);
    await expect((await clientOf(ours)).call('probe', 'who')).rejects.toThrow(
      /no endpoint .* HTTP 404 .*services-config.xml/,
    );
    expect((await ours.broker.checkHealth()).problems.forward).toContain('/wrong/messagebroker/amf');
  });

  it('gives a fault when it leads back to this server', async () => {
    const ours = await listen((request, response) => void old.server.emit('request', request, response));
    const old = await oldServer({ forward: forwardTo(`${ours.origin}${MOUNT}/amf`) });
    await expect((await clientOf(ours)).call('elsewhere', 'a')).rejects.toThrow('this server itself');
  });

  it.each<[string, object, RegExp]>([
    ['old:8080/app', {}, /FORWARD_INVALID_URL.*http or https/],
    ['http://{server.name}/app', {}, /FORWARD_INVALID_URL.*\{tokens\}/],
    ['http://u:secret@old.test/', {}, /FORWARD_INVALID_URL.*"http:\/\/…@old.test\/".*Authorization/],
    ['http://old.test', { timeout: 1 }, /FORWARD_INVALID_OPTION.*no option "timeout"/],
    ['http://old.test', { aliases: { A: 'a' } }, /FORWARD_INVALID_OPTION.*aliases must be/],
    ['http://old.test', { aliases: { A: ['a', 'b'], B: ['b', 'a'] } }, /FORWARD_INVALID_OPTION.*same members/],
  ])('%s with %j is refused at once', (url, options, expected) => {
    expect(() => forwardTo(url, options as ForwardOptions)).toThrow(expected);
  });
});

describe('a channel', () => {
  const channels = [{ id: 'amf' }, { id: 'poll', path: 'flex/poll' }, { id: 'http', format: 'amfx' as const }];

  it('goes to the old endpoint with its path and format, so that restrictions to channels hold', async () => {
    const { old, ours } = await pair({}, { channels }, { channels });
    await old.broker.addRemotingDestination({ id: 'onlyHttp', bean: old.probe, channels: ['http'] });
    expect(await (await clientOf(ours, 'flex/poll')).call('probe', 'who')).toMatchObject({ channel: 'poll' });
    expect(await (await clientOf(ours, 'http', { format: 'amfx' })).call('onlyHttp', 'echo', 'a]]>')).toBe('a]]>');
    await expect((await clientOf(ours)).call('onlyHttp', 'who')).rejects.toThrow('not available on the channel "amf"');
  });

  it('goes to the given endpoint when the old server lacks it, or to the one in the map', async () => {
    const { ours } = await pair({ endpoints: { 'my-polling-amf': 'http' } }, {}, { channels });
    const channelOf = async (path: string) => (await (await clientOf(ours, path)).call<Who>('probe', 'who')).channel;
    expect([await channelOf('amflongpolling'), await channelOf('amfpolling')]).toEqual(['amf', 'http']);
  });

  it('in AMFX may bring the unescaped "]]>" that BlazeDS writes', async () => {
    const { old, ours } = await pair({}, { channels }, { channels });
    const client = await clientOf(ours, 'http', { format: 'amfx' });
    await client.call('probe', 'who');
    const amfx = encodeAmfxPacket({
      bodies: [{ value: Object.assign(new AcknowledgeMessage(), { body: ['ONE', 'TWO'] }) }],
    });
    old.intercept = (_, response) =>
      response.end(String(amfx).replace('ONE', 'a]]>').replace('TWO', '<![CDATA[<b>]]>'));
    expect(await client.call('probe', 'any')).toEqual(['a]]>', '<b>']);
  });

  it('is not taken to be missing because the old server was starting up', async () => {
    const { old, ours } = await pair();
    await ours.broker.checkHealth();
    const client = await clientOf(ours, 'amfpolling');
    old.intercept = (_, response) => response.writeHead(404).end();
    await expect(client.call('probe', 'who')).rejects.toThrow('HTTP 404');
    old.intercept = undefined;
    expect(await client.call('probe', 'who')).toMatchObject({ channel: 'my-polling-amf' });
  });
});

describe("the request's allowance", () => {
  it('is charged for what the old server answers, and lets 100,000 rows through', async () => {
    const { old, ours } = await pair();
    const frugal = await front(old.origin, {}, { limits: { maxRequestCost: 8 * 1024 * 1024 } });
    old.probe.value = Array.from({ length: 100_000 }, (_, id) => typedObject('Row', { id, name: 'row', price: 1.5 }));
    expect(await (await clientOf(ours)).call('probe', 'stored')).toHaveLength(100_000);
    const client = await clientOf(frugal);
    await expect(client.call('probe', 'stored')).rejects.toMatchObject({
      faultString: expect.stringContaining('maxRequestCost'),
    });
    expect(await client.call('probe', 'echo', 1)).toBe(1);
  });
});
