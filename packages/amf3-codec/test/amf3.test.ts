import {
  aliasOf,
  ArrayCollection,
  ArrayList,
  decodeAmf3,
  Dictionary,
  encodeAmf3,
  ObjectProxy,
  typedObject,
  Vector,
  Xml,
  XmlDocument,
} from 'flexwire/codec';
import { amf3, bytes, failure } from './support.js';

const COLLECTION = "0a 07 43 'flex.messaging.io.ArrayCollection'";

describe('AMF3 on the wire', () => {
  it.each<[string, unknown, string]>([
    ['undefined', undefined, '00'],
    ['null', null, '01'],
    ['booleans', [false, true], '09 05 01 02 03'],
    ['the largest integer of one byte', 0x7f, '04 7f'],
    ['the smallest integer of two bytes', 0x80, '04 81 00'],
    ['the largest integer of two bytes', 0x3fff, '04 ff 7f'],
    ['the smallest integer of three bytes', 0x4000, '04 81 80 00'],
    ['the largest integer of three bytes', 0x1fffff, '04 ff ff 7f'],
    ['the smallest integer of four bytes', 0x200000, '04 80 c0 80 00'],
    ['the largest integer', 2 ** 28 - 1, '04 bf ff ff ff'],
    ['the smallest integer', -(2 ** 28), '04 c0 80 80 00'],
    ['minus one', -1, '04 ff ff ff ff'],
    ['one above the integers', 2 ** 28, '05 41b0000000000000'],
    ['one below the integers', -(2 ** 28) - 1, '05 c1b0000001000000'],
    ['negative zero', -0, '05 8000000000000000'],
    ['NaN', NaN, '05 7ff8000000000000'],
    ['an emoji as real UTF-8', '😀', '06 09 f09f9880'],
    ['a repeated string by reference, but never the empty one', ['', 'a', '', 'a'], "09 09 01 0601 0603'a' 0601 0600"],
    ['a date', new Date(1), '08 01 3ff0000000000000'],
    ['XML', new Xml('<a/>'), "0b 09 '<a/>'"],
    ['an XMLDocument', new XmlDocument('<a/>'), "07 09 '<a/>'"],
    ['a ByteArray', Buffer.of(0, 255), '0c 05 00ff'],
    ['an array with a name', Object.assign([1], { k: 2 }), "09 03 03'k' 0402 01 0401"],
    ['an array with a hole', Object.assign([1], { 2: 3 }), "09 03 03'2' 0403 01 0401"],
    ['anonymous objects as dynamic', [{ a: 1 }, { a: 2 }], "09 05 01 0a0b01 03'a' 0401 01 0a01 00 0402 01"],
    ['an empty key as a sealed name', { '': 1 }, '0a 13 01 01 0401'],
    [
      'shared traits',
      [typedObject('T', { a: 1 }), typedObject('T', { a: 2 })],
      "09 05 01 0a13 03'T' 03'a' 0401 0a01 0402",
    ],
    ['a Vector.<int>', Vector.typed('int', [-1], true), '0d 03 01 ffffffff'],
    ['a Vector.<uint>', Vector.typed('uint', [2 ** 32 - 1]), '0e 03 00 ffffffff'],
    ['a Vector.<Number>', Vector.typed('Number', [1]), '0f 03 00 3ff0000000000000'],
    ['a Vector of objects', Vector.typed('T', [null]), "10 03 00 03'T' 01"],
    ['a Dictionary', new Dictionary([[{}, 1]], true), '11 03 01 0a0b0101 0401'],
    ['an ArrayCollection', ArrayCollection.from([1]), `${COLLECTION} 09 03 01 0401`],
    ['an ArrayList', ArrayList.from([]), "0a 07 37 'flex.messaging.io.ArrayList' 09 01 01"],
    ['an ObjectProxy', new ObjectProxy({ a: 1 }), "0a 07 3b 'flex.messaging.io.ObjectProxy' 0a0b01 03'a' 0401 01"],
  ])('has %s', (_, value, notation) => {
    expect(encodeAmf3(value)).toEqual(bytes(notation));
    expect(decodeAmf3(bytes(notation))).toStrictEqual(value);
    expect(encodeAmf3(decodeAmf3(bytes(notation)))).toEqual(bytes(notation));
  });

  it('refers back to every kind of object, under its own marker', () => {
    const shared = [new Date(1), Buffer.of(1), new Xml('<a/>'), [], {}, Vector.typed('int'), new Dictionary()];
    const encoded = encodeAmf3([...shared, ...shared]);
    expect(encoded.subarray(-14)).toEqual(bytes('0802 0c04 0b06 0908 0a0a 0d0c 110e'));
    const decoded = amf3.decode(encoded);
    shared.forEach((_, i) => expect(decoded[i + shared.length]).toBe(decoded[i]));
  });

  it('reads a typed object with both sealed and dynamic members', () => {
    const decoded = decodeAmf3(bytes("0a 1b 03'T' 03'a' 0401 03'b' 0402 01"));
    expect([aliasOf(decoded), decoded]).toEqual(['T', { a: 1, b: 2 }]);
  });

  it('gives a collection the whole of a source that it is inside of', () => {
    const [collection, last] = amf3.decode(bytes(`09 05 01 ${COLLECTION} 0900 0407`));
    expect([collection.length, collection[0] === collection, collection[1], last]).toEqual([2, true, 7, 7]);
  });

  it('keeps the class of the object inside an ObjectProxy', () => {
    const wire = bytes("0a 07 3b 'flex.messaging.io.ObjectProxy' 0a13 03'T' 03'a' 0401");
    expect(encodeAmf3(decodeAmf3(wire))).toEqual(wire);
  });

  it('refuses a value that a numeric Vector would change', () => {
    expect(failure(() => encodeAmf3({ ids: Vector.typed('int', [1, NaN]) })).message).toBe(
      'AMF_UNSUPPORTED_VALUE: a Vector.<int> cannot hold NaN (at ids[1])',
    );
  });
});

describe('AMF3 text', () => {
  it.each([
    ["Java's surrogate pairs", 'eda0bd edb880', '😀'],
    ["Java's NUL", '61 c080', 'a\0'],
    ['Latin-1 beside UTF-8', 'e9 20 c3a9 f09f9880', 'é é😀'],
    ['an overlong slash as no slash', 'c0af', 'À¯'],
    ['a real replacement character', 'efbfbd', '\ufffd'],
    ['a byte order mark', 'efbbbf 61', '\ufeffa'],
  ])('reads %s', (_, hex, text) => {
    expect(decodeAmf3(Buffer.concat([Buffer.of(6, bytes(hex).length * 2 + 1), bytes(hex)]))).toBe(text);
  });

  it('writes half a surrogate pair as U+FFFD', () => {
    expect(encodeAmf3('\ud83d')).toEqual(bytes('06 07 efbfbd'));
  });

  it('notices a non-ASCII character at any place in a string of any length', () => {
    const texts = Array.from({ length: 70 }, (_, length) =>
      Array.from({ length }, (_, at) => `${'a'.repeat(at)}é${'a'.repeat(length - at)}`),
    ).flat();
    expect(amf3.echo(texts)).toEqual(texts);
  });

  it.each([21, 22, 63, 64, 2730, 2731, 4097, 8191, 8192, 349_526, 1_048_576])(
    'sizes text of %i characters',
    (length) => {
      const texts = ['a'.repeat(length), '語'.repeat(length), 'end'];
      expect(amf3.echo(texts)).toEqual(texts);
    },
  );

  it('tells apart names that differ only in the middle', () => {
    const value = Object.fromEntries(Array.from({ length: 200 }, (_, i) => [`name${100 + i}Field`, i]));
    expect(amf3.echo([value, { ...value }])).toEqual([value, value]);
  });

  it('still refers back to a string that first recurs after thousands of unique ones', () => {
    const unique = Array.from({ length: 5000 }, (_, i) => `text ${10_000 + i}`);
    const all = [...unique, ...Array<string>(5000).fill('same again')];
    expect(encodeAmf3(all).length - encodeAmf3(unique).length).toBeLessThan(5000 * 5);
    expect(amf3.echo(all)).toEqual(all);
  });
});

describe('bad AMF3', () => {
  it.each([
    ['', 'AMF_TRUNCATED: the input ends early: 1 more bytes are needed, 0 left (at byte 0)'],
    ['09 03 01 12', 'AMF_UNKNOWN_MARKER: 0x12 is not an AMF3 type marker (at byte 3)'],
    ['06 02', 'AMF_INVALID_REFERENCE: string 1 is referred to, but only 0 came before (at byte 2)'],
    ['0a 00', 'AMF_INVALID_REFERENCE: object 0 is referred to, but only 0 came before (at byte 2)'],
    ['0a 01', 'AMF_INVALID_REFERENCE: traits 0 is referred to, but only 0 came before (at byte 2)'],
    [`${COLLECTION} 0401`, 'AMF_MALFORMED: the source of an ArrayCollection or ArrayList is not an array (at byte 38)'],
  ])('names the cause and the byte for "%s"', (notation, message) => {
    const error = failure(() => decodeAmf3(bytes(notation)));
    expect(error.message).toBe(message);
    expect(error.message).toContain(`byte ${error.offset})`);
  });

  it('refuses input that is not bytes', () => {
    expect(failure(() => decodeAmf3('0401' as any)).code).toBe('AMF_INVALID_ARGUMENT');
  });
});
