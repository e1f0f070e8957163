import { gzipSync } from 'node:zlib';
import { connect } from 'flexwire/client';
import { type AbstractMessage, ErrorMessage, HTTPMessage, decodePacket, encodePacket } from 'flexwire/codec';
import { afterTest, base64, failure, proxy, upstream } from './support.js';

const FORM = 'application/x-www-form-urlencoded';

/** Sends the message as Ruffle does, without its class, and returns even a fault whole. */
async function sendAsRuffle(endpoint: string, fields: Partial<HTTPMessage>): Promise<AbstractMessage> {
  const message = { ...new HTTPMessage(), messageId: 'M', destination: 'web', ...fields };
  const body = encodePacket({ version: 0, bodies: [{ target: 'null', response: '/1', value: [message] }] });
  const headers = { 'content-type': 'application/x-amf' };
  const response = await fetch(endpoint, { method: 'POST', headers, body: new Uint8Array(body) });
  return decodePacket(Buffer.from(await response.arrayBuffer())).bodies[0].value as AbstractMessage;
}

describe('a request', () => {
  const form = { q: 'tea & café', n: ['1', 2], none: null };
  const encoded = 'q=tea+%26+caf%C3%A9&n=1&n=2';

  it.each(['GET', 'DELETE', 'HEAD', 'OPTIONS', 'TRACE'])('by %s has its parameters in the URL', async (method) => {
    const server = await upstream();
    await (await proxy({ url: `${server.url}/a?v=1` })).send({ method, contentType: FORM, body: form });
    expect(server.seen).toMatchObject([{ method, url: `/a?v=1&${encoded}`, body: Buffer.alloc(0) }]);
  });

  it.each(['POST', 'PUT'])('by %s has them in the body, from Ruffle too', async (method) => {
    const server = await upstream();
    const { send, endpoint } = await proxy({ url: server.url });
    await send({ method, contentType: FORM, body: form });
    await sendAsRuffle(endpoint, { method, contentType: FORM, body: form });
    const expected = { method, url: '/', body: Buffer.from(encoded), headers: { 'content-type': FORM } };
    expect(server.seen).toMatchObject([expected, expected]);
  });

  it.each([
    ['application/xml', '<a>é😀</a>', 'application/xml', Buffer.from('<a>é😀</a>')],
    ['text/plain; charset=ISO-8859-1', 'é', 'text/plain; charset=ISO-8859-1', Buffer.from([0xe9])],
    ['text/plain; charset=ISO-8859-1', '€', 'text/plain; charset=utf-8', Buffer.from('€')],
    ['image/png', Buffer.from([0, 255]), 'image/png', Buffer.from([0, 255])],
  ])('of type %s carries %j unharmed', async (contentType, body, type, bytes) => {
    const server = await upstream();
    await (await proxy({ url: server.url })).send({ method: 'POST', contentType, body });
    expect(server.seen).toMatchObject([{ body: bytes, headers: { 'content-type': type } }]);
  });

  it('goes in chunks when that is asked for', async () => {
    const server = await upstream();
    await (await proxy({ url: server.url, contentChunked: true })).send({ method: 'POST', body: { a: 'b' } });
    expect(server.seen).toMatchObject([{ body: Buffer.from('a=b'), headers: { 'transfer-encoding': 'chunked' } }]);
  });

  it("has the application's headers, and not those meant for this server or the connection", async () => {
    const server = await upstream();
    const { newSession } = await proxy({ url: server.url });
    const browser = { cookie: 'ours=1', authorization: 'Bearer ours', 'accept-language': 'de' };
    const httpHeaders = { 'X-App': ['a', 'b'], Host: 'other.test', 'X-Forwarded-For': 'me', 'Content-Length': '9' };
    await (
      await newSession({ headers: browser })
    )({ httpHeaders });
    expect({ ...server.seen[0].headers }).toEqual({
      host: new URL(server.url).host,
      connection: 'keep-alive',
      'accept-language': 'de',
      'x-app': 'a, b',
    });
  });

  it.each<[object, string]>([
    [{ method: 'CONNECT' }, 'not an HTTP method'],
    [{ httpHeaders: { A: 'b\r\nC: d' } }, 'header "A"'],
    [{ method: 'POST', contentType: 'application/json', body: { a: 1 } }, 'send a String'],
    [{ body: { a: {} } }, 'parameter "a" must be text'],
    [{ url: {} }, 'URL must be text'],
    [{ url: 'http://' }, 'is not a URL'],
    [{ headers: { DSRemoteCredentials: 5 } }, 'remote credentials'],
  ])('with %j is refused clearly', async (fields, text) => {
    const server = await upstream();
    await expect((await proxy({ url: server.url })).send(fields)).rejects.toMatchObject(failure(text));
    expect(server.seen).toEqual([]);
  });

  it('by a RemoteObject is refused clearly', async () => {
    const client = await connect((await proxy({})).endpoint);
    afterTest(() => client.close());
    await expect(client.call('web', 'list')).rejects.toMatchObject(failure('only an HTTPService or a WebService'));
  });
});

describe('a response', () => {
  const declared = '<?xml version="1.0" encoding="ISO-8859-2"?>';

  it.each([
    ['UTF-8 without a charset', {}, Buffer.from('é😀'), 'é😀'],
    ['a Windows text without one', {}, Buffer.from([0xe9, 0x80]), 'é€'],
    ['its declared charset', { 'content-type': 'text/xml; charset="Shift_JIS"' }, Buffer.from([0x82, 0xa0]), 'あ'],
    ['a byte order mark', { 'content-type': 'text/xml; charset=latin1' }, Buffer.from('\ufeffé', 'utf16le'), 'é'],
    ['an XML declaration', {}, Buffer.from(`${declared}\xb1`, 'latin1'), `${declared}ą`],
    ['gzip', { 'content-encoding': 'gzip' }, gzipSync('é'), 'é'],
  ])('is read as %s', async (_, headers, bytes, text) => {
    const server = await upstream((response) => response.writeHead(201, headers).end(bytes));
    expect(await (await proxy({ url: server.url })).send()).toMatchObject({
      body: text,
      headers: { DSStatusCode: 201 },
    });
  });

  it('gives its headers for HEAD and recordHeaders, and its methods for OPTIONS, but never a secret', async () => {
    const headers = { 'x-total': '3', allow: 'GET, PUT', 'set-cookie': 'sid=secret' };
    const server = await upstream((response, request) =>
      response.writeHead(200, headers).end(request.method === 'TRACE' ? JSON.stringify(request.headers) : ''),
    );
    const { send } = await proxy({ url: server.url, headers: { 'X-Key': 'secret' } });
    const [head, options, trace] = [
      await send({ method: 'HEAD', recordHeaders: true }),
      await send({ method: 'OPTIONS' }),
      await send({ method: 'TRACE' }),
    ];
    expect(head).toMatchObject({ body: { 'X-Total': '3' }, headers: { responseHeaders: { 'X-Total': '3' } } });
    expect(options.body).toEqual(['GET', 'PUT']);
    expect(trace.body).toContain('host');
    expect(JSON.stringify([head, trace])).not.toContain('secret');
  });

  it.each([
    [404, 'Server.Proxy.Request.Failed', 'HTTP/1.1 404 Not Found'],
    [500, 'Server.Proxy.Request.Failed', 'HTTP/1.1 500 Internal Server Error'],
    [401, 'Client.Authentication', 'HTTP/1.1 401 Unauthorized'],
    [403, 'Client.Authentication', 'HTTP/1.1 403 Forbidden'],
  ])('with status %d is the fault %s', async (status, faultCode, faultString) => {
    const server = await upstream((response) => response.writeHead(status).end('why'));
    const reply = await sendAsRuffle((await proxy({ url: server.url })).endpoint, {});
    expect(reply).toBeInstanceOf(ErrorMessage);
    expect(reply).toMatchObject({
      faultCode,
      faultString,
      body: 'why',
      correlationId: 'M',
      headers: { DSStatusCode: status },
    });
  });
});

describe("the upstream's cookies", () => {
  const cookieServer = () =>
    upstream((response, { url, headers }) => {
      response.setHeader('set-cookie', new URL(url, 'http://x').searchParams.getAll('set')).end(headers.cookie ?? '');
    });

  it('are kept for each session and origin, by path and until they expire', async () => {
    const [server, other] = [await cookieServer(), await cookieServer()];
    const { send, newSession } = await proxy({ url: server.url, dynamicUrls: [`${server.url}/*`, other.url] });
    await send({
      body: { set: ['a=1', 'b=2; Path=/b', 'c=3; Max-Age=600', 'd=4; Expires=Thu, 01 Jan 2004 00:00:00 GMT'] },
    });
    expect((await send({ url: `${server.url}/b/x`, body: { set: 'c=; Path=/; Max-Age=0' } })).body).toBe(
      'b=2; a=1; c=3',
    );
    expect((await send()).body).toBe('a=1');
    expect((await send({ url: other.url })).body).toBe('');
    expect((await (await newSession())()).body).toBe('');
  });

  it('are bounded, and the oldest go first', async () => {
    const { send } = await proxy({ url: (await cookieServer()).url, cookieLimit: 2 });
    await send({ body: { set: ['a=1', 'b=2', 'c=3'] } });
    expect((await send()).body).toBe('b=2; c=3');
  });
});

describe('credentials', () => {
  const authServer = () => upstream((response, { headers }) => response.end(headers.authorization ?? 'none'));

  it("of the client are remembered for its session and their origin, in place of the destination's", async () => {
    const [server, other] = [await authServer(), await authServer()];
    const options = { url: server.url, dynamicUrls: [other.url], remoteUsername: 'app', remotePassword: 'pw' };
    const { send, newSession } = await proxy(options);
    const [own, configured] = [`Basic ${base64('zoë:a:b')}`, `Basic ${base64('app:pw')}`];
    expect((await send({ headers: { DSRemoteCredentials: base64('zoë:a:b') } })).body).toBe(own);
    expect((await send()).body).toBe(own);
    expect((await send({ url: other.url })).body).toBe(configured);
    expect((await (await newSession())()).body).toBe(configured);
    await send({ headers: { DSRemoteCredentials: '' } });
    expect((await send()).body).toBe(configured);
  });

  it('of the destination never go to a server that only a wildcard admits', async () => {
    const { send } = await proxy({ dynamicUrls: ['http://127.0.0.1:*'], remoteUsername: 'app', remotePassword: 'pw' });
    expect((await send({ url: (await authServer()).url })).body).toBe('none');
  });
});
