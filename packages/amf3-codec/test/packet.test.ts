import {
  AcknowledgeMessage,
  ArrayCollection,
  decodePacket,
  Dictionary,
  encodePacket,
  ObjectProxy,
  Vector,
  Xml,
  XmlDocument,
} from 'flexwire/codec';
import { bytes, failure } from './support.js';

describe('packets', () => {
  it('have true lengths, and keep the arguments of a call in an AMF0 array', () => {
    const packet = {
      version: 3,
      headers: [{ name: 'H', mustUnderstand: true, value: 'v' }],
      bodies: [{ target: 'a.b', response: '/1', value: [true, {}] }],
    };
    const wire = bytes(
      "0003 0001 0001'H' 01 00000004 020001'v' 0001 0003'a.b' 0002'/1' 0000000c 0a00000002 0101 11 0a0b0101",
    );
    expect(encodePacket(packet, { arrayCollections: true })).toEqual(wire);
    expect(decodePacket(wire)).toStrictEqual(packet);
  });

  it('hold an array that is a result in AMF3', () => {
    expect(encodePacket({ bodies: [{ target: '/1/onResult', value: [] }] })).toEqual(
      bytes("0003 0000 0001 000b'/1/onResult' 0000 00000004 11 090101"),
    );
  });

  it('start the reference tables afresh in each body', () => {
    const value = [{ name: 'same' }];
    const one = encodePacket({ bodies: [{ value }] }).subarray(6);
    expect(encodePacket({ bodies: [{ value }, { value }] }).subarray(6)).toEqual(Buffer.concat([one, one]));
    expect(decodePacket(encodePacket({ bodies: [{ value }, { value }] })).bodies[1].value).toEqual(value);
  });

  it.each(['00000000', '00000001', 'ffffffff'])('are read whatever the length field says: %s', (length) => {
    const { bodies } = decodePacket(bytes(`0000 0000 0002 0000 0000 ${length} 0101 0000 0000 ${length} 05`));
    expect(bodies.map((body) => body.value)).toEqual([true, null]);
  });

  it('mark only the body that holds a value which the client could not write', () => {
    const { bodies } = decodePacket(bytes('0000 0000 0002 0000 0000 00000000 0a00000001 0d 0000 0000 00000000 05'));
    expect(bodies).toStrictEqual([
      { target: '', response: '', value: [undefined], unsupported: true },
      { target: '', response: '', value: null },
    ]);
  });

  it('say which body could not be read', () => {
    const wire = bytes("0003 0000 0002 0000 0002'/1' 00000000 05 0000 0002'/2' 00000000 7f");
    expect(failure(() => decodePacket(wire))).toMatchObject({ version: 3, response: '/2', offset: wire.length - 1 });
    expect(failure(() => decodePacket(wire.subarray(0, 18))).response).toBeUndefined();
  });

  it('say which value could not be written', () => {
    const bodies = [{ value: 1 }, { value: [{ 'a b': Promise.resolve() }] }];
    expect(failure(() => encodePacket({ bodies })).path).toBe('bodies[1].value[0]["a b"]');
  });

  it('refuse an unknown version, and take 1 for AMF0', () => {
    expect(failure(() => decodePacket(bytes('0009 0000 0000'))).code).toBe('AMF_UNSUPPORTED_VERSION');
    expect(failure(() => encodePacket({ version: 9 })).code).toBe('AMF_UNSUPPORTED_VERSION');
    expect(decodePacket(bytes('0001 0000 0000')).version).toBe(0);
  });

  it('are read from a view into a larger buffer', () => {
    const wire = encodePacket({ bodies: [{ value: [0.5, 'long enough to be cut'] }] });
    const view = Uint8Array.of(9, 9, 9, ...wire).subarray(3);
    expect(decodePacket(view).bodies[0].value).toEqual([0.5, 'long enough to be cut']);
  });
});

describe('a version 0 packet', () => {
  const reply = (value: unknown) => encodePacket({ version: 0, bodies: [{ value }] }, { smallMessages: true });

  it.each<[string, unknown, unknown]>([
    ['a ByteArray', Buffer.of(1, 255), [1, 255]],
    ['a Vector', Vector.typed('int', [1]), [1]],
    ['XML', new Xml('<a/>'), new XmlDocument('<a/>')],
    ['an ObjectProxy', new ObjectProxy({ a: 1 }), { a: 1 }],
    ['a Dictionary', new Dictionary([[1, 'a']]), { 1: 'a' }],
  ])('has the nearest AMF0 type for %s', (_, value, nearest) => {
    expect(reply(value)).toEqual(reply(nearest));
  });

  it('has messages in full and collections as typed objects', () => {
    const message = Object.assign(new AcknowledgeMessage(), { body: ArrayCollection.from([1]) });
    expect(reply(message).includes(0x11)).toBe(false);
    expect(decodePacket(reply(message)).bodies[0].value).toStrictEqual(message);
  });

  it('refuses a Dictionary whose keys would be lost', () => {
    expect(failure(() => reply(new Dictionary([[{}, 1]]))).code).toBe('AMF_UNSUPPORTED_VALUE');
    expect(failure(() => reply(new Dictionary().set(1, 'a').set('1', 'b'))).code).toBe('AMF_UNSUPPORTED_VALUE');
  });
});
