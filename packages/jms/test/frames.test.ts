import fc from 'fast-check';
import { FrameReader, MAX_BODY_BYTES, writeHead } from '../src/stomp/frames.js';

const text = fc.string({ unit: fc.constantFrom(...'\n\r\\: nrcé😀') });
const frame = fc.record({
  headers: fc.dictionary(text.filter(Boolean), text, { noNullPrototype: true }),
  body: fc.uint8Array().map((bytes) => Buffer.from(bytes)),
  heartbeats: fc.constantFrom('', '\n', '\r\n\n'),
});
const readAll = (wire: string) => [...new FrameReader().read(Buffer.from(wire))];

it('any frames survive, wherever the stream is cut', () => {
  const property = fc.property(fc.array(frame), fc.integer({ min: 1, max: 40 }), (frames, step) => {
    const sent = frames.map(({ headers, body }) => ({
      headers: body.includes(0) || body.length % 2 ? { ...headers, 'content-length': `${body.length}` } : headers,
      body,
    }));
    const wire = Buffer.concat(
      sent.flatMap(({ headers, body }, index) => [
        Buffer.from(frames[index].heartbeats + writeHead('MESSAGE', headers)),
        body,
        Buffer.of(0),
      ]),
    );
    const reader = new FrameReader();
    const read = [];
    for (let at = 0; at < wire.length; at += step) read.push(...reader.read(wire.subarray(at, at + step)));
    expect(read.map(({ headers, body }) => ({ headers: { ...headers }, body }))).toEqual(sent);
  });
  fc.assert(property, { seed: 7, numRuns: 300 });
});

it('lines may end in CR LF, and the first of two headers counts', () => {
  expect(readAll('MESSAGE\r\na:1\r\na:2\r\n\r\nx\0')).toMatchObject([{ headers: { a: '1' }, body: Buffer.from('x') }]);
});

it.each([
  ['HTTP/1.1 400 Bad Request\r\n\r\n', 'does not speak STOMP'],
  ['\0\0\x01ActiveMQ', 'does not speak STOMP'],
  ['MESSAGE\ncontent-length:-1\n\n\0', 'invalid content-length'],
  ['MESSAGE\ncontent-length:1\n\nxy\0', 'longer than its content-length'],
  [`MESSAGE\na:${'x'.repeat(5e6)}`, 'bytes of headers'],
])('what is no frame is refused (%#)', (wire, problem) => expect(() => readAll(wire)).toThrow(problem));

it('a body that is too large is skipped, and the next frame is read', () => {
  const reader = new FrameReader();
  const piece = Buffer.alloc(2 ** 20, 'x');
  const chunks = [
    Buffer.from('MESSAGE\n\n'),
    ...Array(MAX_BODY_BYTES / 2 ** 20).fill(piece),
    Buffer.from('x\0MESSAGE\n\ny\0'),
  ];
  expect(chunks.flatMap((chunk) => [...reader.read(chunk)])).toMatchObject([
    { isTooLarge: true, body: Buffer.alloc(0) },
    { isTooLarge: false, body: Buffer.from('y') },
  ]);
});
