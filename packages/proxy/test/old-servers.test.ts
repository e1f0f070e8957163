import { once } from 'node:events';
import { type AddressInfo, type Socket, createServer } from 'node:net';
import type { TLSSocket } from 'node:tls';
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { until } from '../../../test/waiting.js';
import { selfSigned } from './certificate.js';
import { afterTest, failure, proxy, upstream } from './support.js';

const OK = 'HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok';
const POST = { method: 'POST', contentType: 'text/xml', body: '<ask/>' };

/** Writes whatever the test says. `answer` is told how many requests the connection has carried before. */
async function rawServer(answer: (socket: Socket, earlier: number, line: string) => unknown) {
  const requests: string[] = [];
  const sockets = new Set<Socket>();
  const server = createServer((socket) => {
    let count = 0;
    sockets.add(socket);
    socket.on('error', () => {}).on('close', () => sockets.delete(socket));
    socket.on('data', (chunk) => {
      const line = /^([A-Z]+ \S+) HTTP\/1\.1\r\n/.exec(chunk.toString('latin1'))?.[1];
      if (!line) return;
      requests.push(line);
      answer(socket, count++, line);
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  afterTest(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, requests, sockets };
}

describe.each([
  ['GET', {}],
  ['POST', POST],
])('the response to %s', (_, fields) => {
  it.each([
    ['follows 100 Continue', `HTTP/1.1 100 Continue\r\nServer: Microsoft-IIS/5.0\r\n\r\n${OK}`],
    ['follows several interim replies', `${[100, 102, 103, 100].map((n) => `HTTP/1.1 ${n} X\r\n\r\n`).join('')}${OK}`],
    ['ends with its connection', 'HTTP/1.0 200 OK\r\n\r\nok'],
    ['has bare line feeds', 'HTTP/1.0 200 OK\nContent-Type: text/plain\n\nok'],
    ['has no reason phrase', 'HTTP/1.1 200\r\nContent-Length: 2\r\n\r\nok'],
    ['has a folded header', 'HTTP/1.1 200 OK\r\nX-A: b\r\n c\r\nContent-Length: 2\r\n\r\nok'],
    ['has a control character in a header', 'HTTP/1.1 200 OK\r\nX-A: \x01\r\nContent-Length: 2\r\n\r\nok'],
    ['has 30 kB of headers', `HTTP/1.1 200 OK\r\nX-A: ${'a'.repeat(30_000)}\r\nContent-Length: 2\r\n\r\nok`],
    [
      'is chunked and has a length',
      'HTTP/1.1 200 OK\r\nContent-Length: 2\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nok\r\n0\r\n\r\n',
    ],
    ['pads the size of a chunk', 'HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n2  \r\nok\r\n0\r\n\r\n'],
    ['has a header named constructor', 'HTTP/1.1 200 OK\r\nconstructor: a\r\n__proto__: b\r\n\r\nok'],
    ['has null for its charset', 'HTTP/1.1 200 OK\r\nContent-Type: text/plain;charset=null\r\n\r\nok'],
    ['has bytes after its end', `${OK}\0\0`],
  ])('is read when it %s', async (_, response) => {
    const server = await rawServer((socket) => socket.end(response));
    const reply = await (await proxy({ url: server.url })).send(fields);
    expect(reply).toMatchObject({ body: 'ok', headers: { DSStatusCode: 200 } });
  });

  it.each([
    ['is shorter than its length', 'HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nok', 'broke off'],
    ['lacks its last chunk', 'HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nok\r\n', 'broke off'],
    ['is not HTTP', '220 mail ready\r\n', 'Parse Error'],
    ['is only an interim reply', 'HTTP/1.1 100 Continue\r\n\r\n', 'socket hang up'],
    ['switches protocols', 'HTTP/1.1 101 X\r\nConnection: upgrade\r\nUpgrade: x\r\n\r\n', 'another protocol'],
  ])('is a fault when it %s', async (_, response, text) => {
    const server = await rawServer((socket) => socket.end(response));
    await expect((await proxy({ url: server.url })).send(fields)).rejects.toMatchObject(failure(text));
  });

  it('is not waited for beyond timeoutMillis while interim replies keep coming', async () => {
    const server = await rawServer((socket) => {
      const timer = setInterval(() => socket.write('HTTP/1.1 102 Processing\r\n\r\n'), 20);
      socket.on('close', () => clearInterval(timer));
    });
    const { send } = await proxy({ url: server.url, timeoutMillis: 300 });
    await expect(send(fields)).rejects.toMatchObject(failure('timed out after 300 ms'));
    await until(() => server.sockets.size === 0);
  });
});

it('follows a redirect whose Location has raw bytes, and whose body is broken', async () => {
  const redirect = 'HTTP/1.1 302 Found\r\nLocation: /caf\xe9\r\nContent-Encoding: gzip\r\n\r\nnot gzip';
  const server = await rawServer((socket, _, line) => socket.end(line === 'GET /' ? redirect : OK, 'latin1'));
  expect((await (await proxy({ url: server.url, dynamicUrls: [`${server.url}/*`] })).send()).body).toBe('ok');
  expect(server.requests).toEqual(['GET /', 'GET /caf%E9']);
});

it('keeps no cookie that could not be sent back', async () => {
  const server = await rawServer((socket) => socket.end('HTTP/1.0 200 OK\r\nSet-Cookie: a=b\x7fc\r\n\r\nok'));
  const { send } = await proxy({ url: server.url });
  expect([(await send()).body, (await send()).body]).toEqual(['ok', 'ok']);
});

describe('a server that closes a kept-alive connection as the next request arrives', () => {
  describe.each(['destroy', 'resetAndDestroy'] as const)('(%s)', (close) => {
    const closing = () => rawServer((socket, earlier) => (earlier ? socket[close]() : socket.write(OK)));

    it('is asked a GET again', async () => {
      const server = await closing();
      const { send } = await proxy({ url: server.url });
      expect([(await send()).body, (await send()).body]).toEqual(['ok', 'ok']);
      expect(server.requests).toEqual(['GET /', 'GET /', 'GET /']);
    });

    it.each(['POST', 'PUT', 'PATCH', 'DELETE'])('answers a %s, which it gets once', async (method) => {
      const server = await closing();
      const { send } = await proxy({ url: server.url });
      for (const fields of [{}, { method }, { method }]) expect((await send(fields)).body).toBe('ok');
      expect(server.requests).toEqual(['GET /', `${method} /`, `${method} /`]);
    });
  });

  it.each(['GET', 'POST'])('differs from one that drops a new connection, whose %s is not repeated', async (method) => {
    const server = await rawServer((socket) => socket.destroy());
    await expect((await proxy({ url: server.url })).send({ method })).rejects.toMatchObject(failure('hang up'));
    expect(server.requests).toHaveLength(1);
  });
});

it('resumes its TLS session on each new connection', async () => {
  const tls = selfSigned();
  const server = await upstream((response) => response.end(`${(response.socket as TLSSocket).isSessionReused()}`), tls);
  const { send } = await proxy({ url: server.url, ca: tls.cert });
  expect([(await send(POST)).body, (await send(POST)).body]).toEqual(['false', 'true']);
});

describe('a frozen server', () => {
  it('that never finishes the TLS handshake is given up after connectTimeoutMillis', async () => {
    const server = await rawServer(() => {});
    const { send } = await proxy({ url: server.url.replace('http', 'https'), connectTimeoutMillis: 200 });
    await expect(send()).rejects.toMatchObject(failure('no connection was made in 200 ms'));
    await until(() => server.sockets.size === 0);
  });

  it('that is an external proxy is given up likewise', async () => {
    const [server, external] = [await rawServer(() => {}), await rawServer(() => {})];
    const url = server.url.replace('http', 'https');
    const { send } = await proxy({ url, externalProxy: { url: external.url }, connectTimeoutMillis: 200 });
    await expect(send()).rejects.toMatchObject(failure('no connection was made in 200 ms'));
    await until(() => external.sockets.size === 0);
  });

  it('holds up no other server, and serves again when it thaws', async () => {
    let isFrozen = true;
    const [frozen, other] = [await rawServer((socket) => isFrozen || socket.write(OK)), await upstream()];
    const limits = { maxConnections: 3, maxConnectionsPerHost: 2, timeoutMillis: 3000 };
    const { send } = await proxy({ url: frozen.url, dynamicUrls: [other.url], ...limits });
    const stuck = Promise.allSettled(Array.from({ length: 5 }, () => send()));
    await until(() => frozen.requests.length === 2);
    expect((await send({ url: other.url })).body).toBe('ok');
    expect(await stuck).toMatchObject(Array(5).fill({ reason: failure('timed out') }));
    isFrozen = false;
    expect((await send()).body).toBe('ok');
  });
});

describe('a compressed response', () => {
  const text = 'é'.repeat(100);
  const answering = async (coding: string, bytes: Buffer) => {
    const server = await upstream((response) => response.writeHead(200, { 'content-encoding': coding }).end(bytes));
    return (await proxy({ url: server.url, maxResponseBytes: 1000 })).send();
  };

  it.each([
    ['deflate', deflateSync(text)],
    ['deflate', deflateRawSync(text)],
    ['deflate', deflateRawSync(text, { level: 0 })],
    ['Deflate', gzipSync(text)],
    ['x-gzip', gzipSync(text)],
    ['br', brotliCompressSync(text)],
    ['deflate, gzip', gzipSync(deflateRawSync(text))],
    ['identity', Buffer.from(text)],
    ['UTF-8', Buffer.from(text)],
  ])('is read as %s (%#)', async (coding, bytes) => expect((await answering(coding, bytes)).body).toBe(text));

  it.each([
    ['deflate', deflateRawSync(Buffer.alloc(100_000)), 'maxResponseBytes is 1000'],
    ['gzip', gzipSync(text).subarray(0, 20), 'not valid gzip'],
    ['compress', Buffer.from([0x1f, 0x9d]), 'compressed with compress'],
    ['gzip,gzip,gzip,gzip', gzipSync(text), 'compressed 4 times'],
  ])('is refused as %s (%#)', async (coding, bytes, problem) => {
    await expect(answering(coding, bytes)).rejects.toMatchObject(failure(problem));
  });
});

describe("Java's name for a charset", () => {
  const answering = async (type: string, bytes: Buffer) => {
    const server = await upstream((response) => response.writeHead(200, { 'content-type': type }).end(bytes));
    return (await (await proxy({ url: server.url })).send()).body;
  };

  it.each([
    ['ISO8859_1', 'e9', 'é'],
    ['8859_2', 'b1', 'ą'],
    ['ISO8859_15_FDIS', 'a4', '€'],
    ['Cp1252', '80', '€'],
    ['Cp850', '82', 'é'],
    ['UTF8', 'c3a9', 'é'],
    ['KOI8_R', 'f6', 'Ж'],
    ['MacRoman', 'db', '€'],
    ['MS874', 'a1', 'ก'],
    ['MS932', '82a0', 'あ'],
    ['EUC_JP', 'a4a2', 'あ'],
    ['ISO2022JP', '1b244224221b2842', 'あ'],
    ['EUC_CN', 'd7d6', '字'],
    ['MS949', '8c63', '똠'],
    ['UnicodeBigUnmarked', '00e9', 'é'],
    ['UTF-16', '003c00e9', '<é'],
    ['UTF-16', '3c00e900', '<é'],
    ['UTF_32LE', 'e9000000', 'é'],
  ])('%s is understood', async (charset, hex, text) => {
    expect(await answering(`text/plain;charset=${charset}`, Buffer.from(hex, 'hex'))).toBe(text);
  });

  it('is understood in an XML declaration, and in a request', async () => {
    const xml = '<?xml version="1.0" encoding="ISO8859_1"?><a>é</a>';
    expect(await answering('text/xml', Buffer.from(xml, 'latin1'))).toBe(xml);
    const server = await upstream();
    await (await proxy({ url: server.url })).send({ ...POST, contentType: 'text/xml;charset=ISO8859_1', body: xml });
    expect(server.seen[0].body).toEqual(Buffer.from(xml, 'latin1'));
  });

  it.each(['Cp037', 'base64', 'constructor'])('%s is refused by name', async (charset) => {
    const reading = answering(`text/plain;charset=${charset}`, Buffer.from('a'));
    await expect(reading).rejects.toMatchObject(failure(`charset "${charset}"`));
  });
});
