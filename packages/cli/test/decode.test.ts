import path from 'node:path';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import {
  ArrayCollection,
  CommandMessage,
  RemotingMessage,
  encodeAmf0,
  encodeAmf3,
  encodeAmfx,
  encodeAmfxPacket,
  encodePacket,
  typedObject,
} from 'flexwire/codec';
import { flexwire, folderWith, runInProcess } from './support.js';

const decode = (input: string | Buffer, ...args: string[]) =>
  runInProcess(['decode', path.join(folderWith({ capture: input }), 'capture'), ...args]);

async function decoded(input: string | Buffer, ...args: string[]): Promise<any> {
  const { status, stdout, stderr } = await decode(input, ...args);
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return JSON.parse(stdout);
}

const body = { target: 'shop.find', response: '/1', value: ['ab cd ef 01 23 45', '\0'.repeat(64)] };
const PACKET = encodePacket({ bodies: [body] });
const HEX = PACKET.toString('hex');
const http = (head: string, ...parts: (string | Buffer)[]): Buffer =>
  Buffer.concat([`${head}\r\n\r\n`, ...parts].map((part) => Buffer.from(part)));

function dump(line: (offset: string, pairs: string[], characters: string) => string): string {
  const rows = HEX.match(/.{1,32}/g)!;
  const characters = (row: string): string =>
    Buffer.from(row, 'hex')
      .toString('latin1')
      .replace(/[^ -~]/g, '.');
  return rows
    .map((row, i) => line((i * 16).toString(16).padStart(8, '0'), row.match(/../g)!, characters(row)))
    .join('\n');
}

const xxd = dump(
  (offset, pairs, text) =>
    `${offset}: ${pairs
      .join('')
      .match(/.{2,4}/g)!
      .join(' ')
      .padEnd(39)}  ${text}`,
);
const wireshark = dump((offset, pairs, text) => `${offset.slice(4)}   ${pairs.join(' ').padEnd(47)}   ${text}`);
const hexdump = dump(
  (offset, pairs, text) =>
    `${offset}  ${`${pairs.slice(0, 8).join(' ')}  ${pairs.slice(8).join(' ')}`.padEnd(48)}  |${text}|`,
).replace(/(\w{8}((?: +00){16}.*\n))(\w{8}\2)+/, '$1*\n');

describe('flexwire decode', () => {
  it('shows a packet from standard input', async () => {
    expect(JSON.parse((await flexwire(['decode', '-'], { input: PACKET })).stdout)).toEqual({
      format: 'AMF packet',
      version: 3,
      headers: [],
      bodies: [body],
    });
  });

  it.each([
    ['hex', `${HEX.toUpperCase()}\n`],
    ['a C array', HEX.replace(/../g, '0x$&, ')],
    ['xxd', xxd],
    ['hexdump -C', hexdump],
    ["Wireshark's dump", wireshark],
    ['wrapped base64', PACKET.toString('base64').replace(/.{60}/g, '$&\r\n')],
    ['base64 in UTF-16', Buffer.from(`\ufeff${PACKET.toString('base64')}`, 'utf16le')],
    ['an HTTP request', http(`POST /amf HTTP/1.1\r\nContent-Length: ${PACKET.length}`, PACKET, '\r\n')],
    [
      'chunks',
      http(
        'HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked',
        '2\r\n',
        PACKET.subarray(0, 2),
        `\r\n${(PACKET.length - 2).toString(16)}\r\n`,
        PACKET.subarray(2),
        '\r\n0\r\n\r\n',
      ),
    ],
    ['gzip', http('HTTP/1.1 200 OK\r\nContent-Encoding: gzip', gzipSync(PACKET))],
    ['Brotli', http('HTTP/2 200\r\ncontent-encoding: br', brotliCompressSync(PACKET))],
    [
      'what curl saves',
      http('HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 200\r\nTransfer-Encoding: chunked\r\nContent-Encoding: gzip', PACKET),
    ],
    ['headers with bare line feeds', `HTTP/1.1 200 OK\nServer: x\n\n${HEX}`],
  ])('reads a packet saved as %s', async (_, input) => {
    expect((await decoded(input)).bodies).toEqual([body]);
  });

  it('shows each message of a conversation', async () => {
    const length = `Content-Length: ${PACKET.length}`;
    const input = Buffer.concat([http(`POST /amf HTTP/1.1\r\n${length}`, PACKET), http('HTTP/1.1 200 OK', PACKET)]);

    expect(await decoded(input)).toMatchObject([
      { http: ['POST /amf HTTP/1.1', length], bodies: [body] },
      { http: ['HTTP/1.1 200 OK'], bodies: [body] },
    ]);
  });

  it.each([
    ['AMF0 value', encodeAmf0(0), 0],
    ['AMF0 value', encodeAmf0(3.5).toString('base64'), 3.5],
    ['AMF0 value', encodeAmf0({ a: 'b' }), { a: 'b' }],
    ['AMF3 value', encodeAmf3({ a: 'b' }), { a: 'b' }],
    ['AMFX value', encodeAmfx({ a: 'b' }), { a: 'b' }],
    ['form', 'DSId=A%2D1', { DSId: 'A-1' }],
  ])('recognises a bare %s', async (format, input, value) => {
    expect(await decoded(input)).toEqual({ format, value });
  });

  it('shows aliases, and a path for an object that has appeared before', async () => {
    const ann = typedObject<Record<string, unknown>>('acme.Person', { name: 'Ann' });
    ann.self = ann;
    const reference = { $ref: '$.value["the list"].$collection[0]' };

    expect((await decoded(encodeAmf3({ 'the list': ArrayCollection.from([ann, ann]) }))).value).toEqual({
      'the list': { $collection: [{ $class: 'acme.Person', name: 'Ann', self: reference }, reference] },
    });
  });

  it('bounds what a small input can make it print', async () => {
    const { stdout, stderr } = await decode(encodeAmf3(Array(20_000).fill('x'.repeat(20_000))));

    expect(stdout.length).toBeLessThan(1_100_000);
    expect(JSON.parse(stdout).value.at(-1)).toEqual({ $omitted: expect.any(Number) });
    expect(stderr).toContain('--full');
    expect((await decoded(encodeAmf3('x'.repeat(20_000)), '--full')).value).toHaveLength(20_000);
  });

  it.each([encodePacket, encodeAmfxPacket])('hides credentials unless asked for them (%p)', async (encode) => {
    const messages = [
      Object.assign(new CommandMessage(), { operation: CommandMessage.LOGIN, body: 'S3CRET' }),
      { operation: CommandMessage.LOGIN, messageId: 'from Ruffle', body: 'S3CRET' },
      Object.assign(new RemotingMessage(), {
        operation: 'login',
        body: ['S3CRET'],
        headers: { DSRemoteCredentials: 'S3CRET' },
      }),
      Object.assign(new RemotingMessage(), { operation: 'save', body: [{ name: 'Ann', newPassword: 'S3CRET' }] }),
    ];
    const packet = encode({
      headers: [{ name: 'Credentials', value: { userid: 'S3CRET' } }],
      bodies: [{ target: 'users.login', value: ['S3CRET'] }, ...messages.map((message) => ({ value: [message] }))],
    });
    const input = http('POST /amf;jsessionid=S3CRET HTTP/1.1\r\nCookie: S3CRET\r\nAuthorization: S3CRET', packet);

    const { stdout } = await decode(input);
    expect(stdout).not.toContain('S3CRET');
    expect(stdout).toMatch(/"\$command": "LOGIN"[^]*"name": "Ann"/);
    expect((await decode(input, '--show-credentials')).stdout.match(/S3CRET/g)).toHaveLength(10);
  });

  it.each([
    ['nothing', '', /CLI_NOT_AMF: The input is empty/],
    ['a cut packet', PACKET.subarray(0, 30), /as packet: AMF_TRUNCATED.*at byte \d+/],
    ['text', '\tplain, ordinary text!', /CLI_NOT_AMF/],
    ['a packet saved as text', Buffer.from(PACKET.toString().replace('shop', '\ufffd')), /saved as text/],
    ['a value with more after it', Buffer.concat([encodeAmf3('a'), encodeAmf3('b')]), /--format amf3 shows/],
    ['an externalizable', '0a07035801', /CLI_EXTERNALIZABLE: The externalizable class "X"/],
  ])('says why it cannot show %s', async (_, input, message) => {
    expect(await decode(input)).toEqual({ status: 1, stdout: '', stderr: expect.stringMatching(message) });
  });
});
