import fc from 'fast-check';
import {
  aliasOf,
  AmfError,
  ArrayCollection,
  decodePacket,
  Dictionary,
  encodePacket,
  ObjectProxy,
  typedObject,
  Vector,
  Xml,
} from 'flexwire/codec';
import { amf0, amf3, amfx, formats } from './support.js';

const RUNS = { seed: 20_081_212, numRuns: 300 };

const text = fc.oneof(fc.string({ unit: 'binary', maxLength: 40 }), fc.constantFrom('', 'a', '__proto__', '7', ']]>'));
const name = text.filter((key) => key !== '');

function values(withVectors: boolean): fc.Arbitrary<unknown> {
  return fc.letrec<{ value: unknown }>((tie) => {
    const list = fc.array(tie('value'), { maxLength: 4 });
    const entries = (key: fc.Arbitrary<string>) => fc.array(fc.tuple(key, tie('value')), { maxLength: 4 });
    const members = entries(text).map((pairs) => Object.fromEntries(pairs));
    const simple = fc.oneof(
      fc.constantFrom(null, undefined, true, false),
      fc.integer(),
      fc.double(),
      text,
      fc.date(),
      fc.uint8Array().map((bytes) => Buffer.from(bytes)),
      text.map((xml) => new Xml(xml)),
    );
    const vectors = [
      list.map((items) => Vector.typed('T', items)),
      fc.array(fc.integer()).map((n) => Vector.typed('int', n)),
    ];
    return {
      value: fc.oneof(
        { maxDepth: 4 },
        simple,
        list,
        members,
        members.map((object) => new ObjectProxy(object)),
        list.map((items) => ArrayCollection.from(items)),
        fc.tuple(name, members).map(([alias, object]) => typedObject(alias, object)),
        fc.tuple(list, fc.nat(50), tie('value')).map(([items, at, item]) => Object.assign(items, { [at]: item, k: 1 })),
        entries(text).map((pairs) => new Dictionary(pairs)),
        ...(withVectors ? vectors : []),
      ),
    };
  }).value;
}

/** All that a client could tell about a value, including which objects are one and the same. */
function portrait(value: any, seen: unknown[] = []): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof Date) return { date: value.getTime() };
  if (seen.includes(value)) return { same: seen.indexOf(value) };
  seen.push(value);
  const entries = value instanceof Map ? [...value] : Object.entries(value);
  const type = [
    Object.getPrototypeOf(value).constructor.name,
    aliasOf(value),
    value instanceof Vector && value.elementType,
  ];
  return { type, entries: entries.map(([key, item]) => [key, portrait(item, seen)]) };
}

describe('any value', () => {
  it.each([amf3, amf0, amfx])('survives a round trip in $name', (format) => {
    const property = fc.property(values(format !== amfx), (value) => {
      expect(portrait(format.echo(value))).toEqual(portrait(value));
    });
    fc.assert(property, RUNS);
  });

  it('survives a round trip in a packet', () => {
    const property = fc.property(text, fc.array(values(true), { maxLength: 3 }), (target, value) => {
      const [body] = decodePacket(encodePacket({ bodies: [{ target, value }] })).bodies;
      expect([body.target, portrait(body.value)]).toEqual([target, portrait(value)]);
    });
    fc.assert(property, RUNS);
  });

  it.each([amf3, amf0])('is refused with a typed error when $name is cut short', ({ encode, decode }) => {
    const property = fc.property(values(true), fc.nat(), (value, cut) => {
      const wire = encode(value);
      expect(() => decode(wire.subarray(0, cut % wire.length))).toThrow(AmfError);
    });
    fc.assert(property, RUNS);
  });
});

describe.each(formats)('in $name', ({ echo }) => {
  it('any graph keeps its shape', () => {
    const property = fc.property(
      fc.array(fc.array(fc.nat(), { maxLength: 3 }), { minLength: 1, maxLength: 30, size: 'max' }),
      (links) => {
        const nodes: any[] = links.map((_, i) => [[], {}, typedObject('Node')][i % 3]);
        links.forEach((targets, i) => targets.forEach((target, j) => (nodes[i][j] = nodes[target % nodes.length])));
        expect(portrait(echo(nodes))).toEqual(portrait(nodes));
      },
    );
    fc.assert(property, RUNS);
  });

  it('a long run of strings and keys that partly recur comes back unchanged', () => {
    const property = fc.property(fc.array(fc.nat(3000), { minLength: 1000, maxLength: 1500 }), (numbers) => {
      const rows = numbers.map((n, i) => ({ [`s${n % 40}`]: `s${n}`, id: `unique ${i}` }));
      expect(echo(rows)).toEqual(rows);
    });
    fc.assert(property, { ...RUNS, numRuns: 10 });
  });
});
