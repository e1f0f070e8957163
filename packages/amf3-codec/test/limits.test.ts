import {
  ArrayCollection,
  decodeAmf0,
  decodeAmf3,
  decodeAmfxPacket,
  decodePacket,
  Dictionary,
  encodeAmf0,
  encodeAmf3,
  encodeAmfxPacket,
  encodePacket,
  typedObject,
} from 'flexwire/codec';
import { amf3, bytes, failure, formats, inProcess, nested } from './support.js';

function expectLimit(option: string, action: () => unknown): void {
  expect(failure(action).message).toMatch(new RegExp(`^AMF_LIMIT_EXCEEDED: .*${option}`));
}

describe.each(formats)('limits in $name', ({ encode, decode, echo }) => {
  it.each<[string, (inner: unknown) => unknown]>([
    ['arrays', (inner) => [inner]],
    ['objects', (inner) => ({ inner })],
    ['typed objects', (inner) => typedObject('T', { inner })],
    ['dictionaries', (inner) => new Dictionary([[1, inner]])],
  ])('allow %s 512 deep, and not 513', (_, wrap) => {
    expect(encode(echo(nested(512, wrap)))).toEqual(encode(nested(512, wrap)));
    expectLimit('maxDepth \\(512\\)', () => echo(nested(513, wrap)));
  });

  it('allow output 1,024 deep, and not 1,025', () => {
    expect(encode(nested(1024)).length).toBeGreaterThan(1024);
    expectLimit('maxDepth \\(1024\\)', () => encode(nested(1025)));
  });

  it('give a typed error when maxDepth is more than the stack holds', () => {
    expectLimit('maxDepth', () => encode(nested(50_000), { maxDepth: Infinity }));
  });

  it('count every value, containers included', () => {
    const wire = encode([1, { a: 2 }, typedObject('T', { b: 3 })]);
    expect(decode(wire, { maxValues: 6 })).toHaveLength(3);
    expectLimit('maxValues \\(5\\)', () => decode(wire, { maxValues: 5 }));
  });

  it('bound the output to the byte', () => {
    const value = ['é'.repeat(3000), 'x'.repeat(50_000)];
    const size = Buffer.byteLength(encode(value));
    expect(encode(value, { maxBytes: size })).toEqual(encode(value));
    expectLimit('maxBytes', () => encode(value, { maxBytes: size - 1 }));
  });

  it('refuse a limit that is no number', () => {
    expect(failure(() => echo(1, { maxDepth: NaN })).code).toBe('AMF_INVALID_ARGUMENT');
  });

  it('treat 10 MB of bytes as ordinary', () => {
    const large = Buffer.alloc(10_000_000, 'abc');
    expect(large.equals(echo(large))).toBe(true);
  });

  it('keep every key as own data, and leave prototypes alone', () => {
    const hostile = JSON.parse('{"__proto__":{"a":1},"constructor":{"prototype":{"a":1}},"then":1,"toJSON":1}');
    const array = Object.defineProperties([], Object.getOwnPropertyDescriptors(hostile));
    for (const value of [hostile, typedObject('T', hostile), array]) {
      const decoded = echo(value);
      expect(Object.entries(decoded)).toEqual(Object.entries(hostile));
      expect(decoded.a).toBeUndefined();
    }
  });

  it('keep a sparse array an array, until its holes would hang a loop', () => {
    expect(echo(Object.assign([], { 1_000_000: 'far' }))).toHaveLength(1_000_001);
    const decoded = echo(Object.assign(['near'], { 4_294_967_294: 'far' }));
    expect(decoded).toStrictEqual({ 0: 'near', 4_294_967_294: 'far' });
    expect(echo(decoded)).toStrictEqual(decoded);
  });
});

describe('limits', () => {
  it('allow 2,000,000 values by default, and not one more', () => {
    expect(amf3.echo(Array(1_999_999).fill(0))).toHaveLength(1_999_999);
    expectLimit('maxValues \\(2000000\\)', () => amf3.echo(Array(2_000_000).fill(0)));
  });

  it('count values across a whole packet', () => {
    const wire = encodePacket({ headers: [{ name: 'h', value: 1 }], bodies: [{ value: [1] }, { value: [1] }] });
    expect(decodePacket(wire, { maxValues: 5 }).bodies).toHaveLength(2);
    expectLimit('maxValues', () => decodePacket(wire, { maxValues: 4 }));
  });

  it.each<[string, (packet: any) => any, (wire: any) => any]>([
    ['AMF', encodePacket, decodePacket],
    ['AMFX', encodeAmfxPacket, decodeAmfxPacket],
  ])('allow 1,000 bodies and headers in %s, and not 1,001', (_, encode, decode) => {
    const parts = (count: number) => Array(count).fill({ name: 'h', value: null });
    expect(decode(encode({ headers: parts(1000), bodies: parts(1000) })).bodies).toHaveLength(1000);
    expectLimit('maxBodies', () => decode(encode({ bodies: parts(1001) })));
    expectLimit('maxBodies', () => decode(encode({ headers: parts(1001), bodies: parts(1) })));
  });

  it('count a collection and its source as one level', () => {
    const wrap = (inner: unknown) => ArrayCollection.from([inner]);
    expect(amf3.echo(nested(512, wrap))).toBeInstanceOf(ArrayCollection);
    expectLimit('maxDepth', () => amf3.echo(nested(513, wrap)));
  });

  it.each(['06', '07', '09', '0a', '0b', '0c', '0d', '0e', '0f', '10', '11'])(
    'check the length after the AMF3 marker %s against the input',
    (marker) => {
      const wire = bytes(`${marker} ffffff${marker === '0a' ? 'f3' : 'ff'} 01 01`);
      expect(failure(() => decodeAmf3(wire, { maxValues: Infinity })).code).toBe('AMF_TRUNCATED');
    },
  );

  it.each(['0a', '0c', '0f'])('check the length after the AMF0 marker %s against the input', (marker) => {
    expect(failure(() => decodeAmf0(bytes(`${marker} ffffffff 05`), { maxValues: Infinity })).code).toBe(
      'AMF_TRUNCATED',
    );
  });

  it('keep an entry named length, and send it back in an array', () => {
    const wire = bytes("09 01 0d'length' 0603'x' 01");
    expect(decodeAmf3(wire)).toStrictEqual({ length: 'x' });
    expect(encodeAmf3(decodeAmf3(wire))).toEqual(wire);
  });

  it('stop AMF0 from multiplying a shared string', () => {
    const shared = amf3.echo(Array(1000).fill('x'.repeat(10_000)));
    expectLimit('maxBytes', () => encodeAmf0(shared, { maxBytes: 1_000_000 }));
  });

  it('stop many collections from each copying one source', () => {
    const first = `0a07 43'flex.messaging.io.ArrayCollection' 09 819c21 01 ${'01'.repeat(10_000)}`;
    expectLimit('maxValues', () => decodeAmf3(bytes(`09 8f51 01 ${first} ${'0a01 0904'.repeat(999)}`)));
  });
});

describe('memory', () => {
  it('stays within a small heap for input that is cheap to send and costly to hold', () => {
    const script = `
      const list = (count, first, item) => Buffer.concat([
        codec.encodeAmf3(Array(count + 1).fill(0)).subarray(0, -2 * (count + 1)),
        Buffer.from(first, 'latin1'),
        Buffer.from(item.repeat(count), 'latin1'),
      ]);
      const outcome = (decode, input) => { try { return decode(input).length; } catch (error) { return error.code; } };
      console.log(JSON.stringify([
        outcome(codec.decodeAmf3, list(1.9e6, '\\x0a\\x03\\x47flex.messaging.messages.HTTPMessage', '\\x0a\\x01')),
        outcome(codec.decodeAmf3, list(1.9e6, '\\x01', '\\x11\\x01\\x00')),
        outcome(codec.decodeAmf3, list(1e5, '\\x0a\\x0b\\x01\\x091000\\x01\\x01', '\\x0a\\x01\\x00\\x01\\x01')),
        outcome(codec.decodeAmfx, '<string>' + '\\r'.repeat(9e6) + '</string>'),
      ]));`;
    expect(inProcess(['--max-old-space-size=256'], script)).toEqual([
      'AMF_LIMIT_EXCEEDED',
      'AMF_LIMIT_EXCEEDED',
      100_001,
      9_000_000,
    ]);
  }, 120_000);

  it('is not held by a small string from a large input', () => {
    const script = `
      const used = () => (gc(), gc(), process.memoryUsage().heapUsed + process.memoryUsage().external);
      const kept = [];
      const keep = (i) => {
        const value = ['a string that is long enough to be a cut ' + i, 'x'.repeat(1e6)];
        for (const name of ['Amf3', 'Amf0', 'Amfx']) kept.push(codec['decode' + name](codec['encode' + name](value))[0]);
      };
      keep(0);
      const before = used();
      for (let i = 0; i < 20; i++) keep(i);
      console.log(JSON.stringify({ growth: used() - before, kept: kept.length }));`;
    const { growth, kept } = inProcess(['--expose-gc'], script);
    expect(kept).toBe(63);
    expect(growth).toBeLessThan(8_000_000);
  }, 120_000);
});
