import { runInNewContext } from 'node:vm';
import { keepAsArray } from '#codec';
import { aliasOf, ArrayCollection, Dictionary, encodeAmf3, ObjectProxy, typedObject, Vector } from 'flexwire/codec';
import { amf3, bytes, failure, formats } from './support.js';

describe.each(formats)('JavaScript values in $name', ({ echo, encode }) => {
  it('sends a bigint as a number only while that is exact', () => {
    expect(echo([2n ** 53n - 1n, 2n ** 53n + 1n, -(2n ** 64n)])).toEqual([
      2 ** 53 - 1,
      '9007199254740993',
      '-18446744073709551616',
    ]);
  });

  it('sends a Map as an object when all its keys are strings, and otherwise as a Dictionary', () => {
    expect(echo(new Map([['a', 1]]))).toStrictEqual({ a: 1 });
    expect(echo(new Map([[1, 'a']]))).toStrictEqual(new Dictionary([[1, 'a']]));
  });

  it('keeps the identity of Sets and Maps, even in a cycle', () => {
    const map = new Map<string, unknown>();
    const set = new Set([map]);
    map.set('set', set);
    const decoded = echo(set);
    expect(decoded[0].set).toBe(decoded);
  });

  it('keeps undefined, unless asked for null', () => {
    expect(echo({ a: undefined, b: [undefined] })).toStrictEqual({ a: undefined, b: [undefined] });
    expect(echo({ a: undefined, b: [undefined] }, { undefinedAsNull: true })).toStrictEqual({ a: null, b: [null] });
  });

  it('leaves functions out of objects, and never calls toJSON', () => {
    expect(echo({ a: 1, toJSON: () => 'no' })).toStrictEqual({ a: 1 });
  });

  it('sends an Error without its stack or cause', () => {
    const error = Object.assign(new RangeError('too far', { cause: 'secret' }), { code: 'E' });
    Object.defineProperty(error, 'stack', { value: 'at secret', enumerable: true });
    expect(echo(error)).toStrictEqual({ name: 'RangeError', message: 'too far', code: 'E' });
  });

  it('recognises the built-in types of another realm', () => {
    const source = '[new Date(5), new Map([["a", 1]]), new Set([1]), new Uint8Array([1]), { b: [2] }, new Error("e")]';
    expect(echo(runInNewContext(source))).toStrictEqual([
      new Date(5),
      { a: 1 },
      [1],
      Buffer.of(1),
      { b: [2] },
      { name: 'Error', message: 'e' },
    ]);
  });

  it('sends plain arrays and Sets as ArrayCollections on request', () => {
    const named = Object.assign([1], { k: 1 });
    const value = {
      list: [1],
      set: new Set([2]),
      collection: ArrayCollection.from([3]),
      named,
      kept: keepAsArray([4]),
    };
    expect(echo(value, { arrayCollections: true })).toStrictEqual({
      list: ArrayCollection.from([1]),
      set: ArrayCollection.from([2]),
      collection: ArrayCollection.from([3]),
      named,
      kept: [4],
    });
  });

  it('finds a named key or a hole in a long array', () => {
    const long = () => Array.from({ length: 40 }, (_, i) => i);
    const both = Object.assign(long(), { k: 1 });
    delete both[7];
    for (const array of [Object.assign(long(), { k: 1 }), both]) expect(echo(array)).toStrictEqual(array);
  });

  it('keeps an unknown alias, without a trace among the keys', () => {
    const decoded = echo(echo(typedObject('com.example.Unknown', { id: 1 })));
    expect([aliasOf(decoded), Reflect.ownKeys(decoded)]).toEqual(['com.example.Unknown', ['id']]);
  });

  it('closes cycles through arrays, objects and collections', () => {
    const collection = new ArrayCollection<unknown>();
    collection.push({ owner: collection });
    const decoded = echo(collection, { externalizable: false });
    expect(decoded).toBeInstanceOf(ArrayCollection);
    expect(decoded[0].owner).toBe(decoded);
  });

  it.each([Promise.resolve(), new WeakMap(), [].values()])('refuses %p, and says where it is', (value) => {
    expect(failure(() => encode({ rows: [{ value }] }))).toMatchObject({
      code: 'AMF_UNSUPPORTED_VALUE',
      path: 'rows[0].value',
    });
  });
});

describe('binary data', () => {
  it('travels as a ByteArray or a Vector', () => {
    const { buffer } = Uint8Array.of(1, 2, 3);
    expect(amf3.echo([buffer, new DataView(buffer, 1)])).toEqual([Buffer.of(1, 2, 3), Buffer.of(2, 3)]);
    expect(encodeAmf3([Int16Array.of(-1), Uint32Array.of(1), Float32Array.of(0.5)])).toEqual(
      encodeAmf3([Vector.typed('int', [-1]), Vector.typed('uint', [1]), Vector.typed('Number', [0.5])]),
    );
  });

  it('is copied, in both directions', () => {
    const wire = encodeAmf3(Buffer.alloc(100, 1));
    encodeAmf3(Buffer.alloc(100, 2));
    const decoded = amf3.decode(wire);
    wire.fill(0);
    expect(decoded).toEqual(Buffer.alloc(100, 1));
  });
});

describe('without externalizables', () => {
  it('a collection is a typed object with a source, and an ObjectProxy its plain object', () => {
    expect(encodeAmf3(ArrayCollection.from([new ObjectProxy()]), { externalizable: false })).toEqual(
      bytes("0a13 43'flex.messaging.io.ArrayCollection' 0d'source' 09 03 01 0a0b0101"),
    );
  });
});

describe('ArrayCollection', () => {
  it('stays one through from, map and filter', () => {
    const mapped = ArrayCollection.from(new Set([1, 2]), (n) => n * 2).filter((n) => n > 2);
    expect(mapped).toBeInstanceOf(ArrayCollection);
    expect([...mapped]).toEqual([4]);
  });
});
