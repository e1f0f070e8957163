import { ArrayCollection, decodeAmf0, encodeAmf0, typedObject, Vector, XmlDocument } from 'flexwire/codec';
import { amf0, bytes, failure } from './support.js';

const ONE = '00 3ff0000000000000';

describe('AMF0 on the wire', () => {
  it.each<[string, unknown, string]>([
    ['a number', 1, ONE],
    ['null, undefined and a boolean', [null, undefined, true], '0a 00000003 05 06 0101'],
    ['a string', 'é', '02 0002 c3a9'],
    ['a date', new Date(1), '0b 3ff0000000000000 0000'],
    ['an XMLDocument', new XmlDocument('<a/>'), "0f 00000004 '<a/>'"],
    ['an object', { a: 1 }, `03 0001'a' ${ONE} 000009`],
    ['an object with an empty key', { '': null }, '03 0000 05 000009'],
    ['a typed object', typedObject('T', { a: null }), "10 0001'T' 0001'a' 05 000009"],
    ['an ECMA array', Object.assign([null], { k: null }), "08 00000001 0001'0' 05 0001'k' 05 000009"],
    [
      'an ArrayCollection as a typed object',
      ArrayCollection.from([null]),
      "10 0021'flex.messaging.io.ArrayCollection' 0006'source' 0a 00000001 05 000009",
    ],
    ['a ByteArray after the switch to AMF3', Buffer.of(7), '11 0c 03 07'],
    ['a Vector after the switch to AMF3', Vector.typed('int', [7]), '11 0d 03 00 00000007'],
  ])('has %s', (_, value, notation) => {
    expect(encodeAmf0(value)).toEqual(bytes(notation));
    expect(decodeAmf0(bytes(notation))).toStrictEqual(value);
    expect(encodeAmf0(decodeAmf0(bytes(notation)))).toEqual(bytes(notation));
  });

  it('turns to a long string past 65,535 bytes, not characters', () => {
    const texts = ['a'.repeat(65_535), 'a'.repeat(65_536), '語'.repeat(21_845), '語'.repeat(21_846)];
    expect(texts.map((text) => encodeAmf0(text)[0])).toEqual([0x02, 0x0c, 0x02, 0x0c]);
    expect(amf0.echo(texts)).toEqual(texts);
  });

  it('gives dates no place among the references', () => {
    const shared = {};
    expect(encodeAmf0([new Date(0), shared, shared]).subarray(-3)).toEqual(bytes('07 0001'));
  });

  it('writes an object again when its number does not fit a reference', () => {
    const objects = Array.from({ length: 65_536 }, (_, id) => ({ id }));
    const decoded = amf0.echo([...objects, objects[65_534], objects[65_535]]);
    expect(decoded[65_536]).toBe(decoded[65_534]);
    expect(decoded[65_537]).toEqual({ id: 65_535 });
  });

  it('reads an ECMA array by its entries, whatever it counts', () => {
    expect(decodeAmf0(bytes("08 ffffffff 0001'0' 05 0001'1' 05 000009"))).toStrictEqual([null, null]);
  });

  it('drops the length that some players add to an ECMA array', () => {
    expect(decodeAmf0(bytes(`08 00000001 0001'0' 05 0006'length' ${ONE} 000009`))).toStrictEqual([null]);
  });

  it('shares the AMF3 tables between two switches', () => {
    expect(decodeAmf0(bytes("0a 00000002 11 0603'a' 11 0600"))).toEqual(['a', 'a']);
  });

  it('refuses a name that its length field cannot hold', () => {
    expect(failure(() => encodeAmf0({ ['k'.repeat(65_536)]: 1 })).code).toBe('AMF_UNSUPPORTED_VALUE');
  });

  it.each(['04', '09', '0e', '12'])('refuses the marker %s', (marker) => {
    expect(failure(() => decodeAmf0(bytes(marker)))).toMatchObject({ code: 'AMF_UNKNOWN_MARKER', offset: 0 });
  });
});
