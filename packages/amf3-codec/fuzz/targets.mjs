// The codec's parsers as fuzz targets, on the built codec. What a parser accepts must also be writable, and what is
// then written must be readable.
import * as codec from '../dist/index.js';

const { AmfError, ArrayCollection, ArrayList, Dictionary, ObjectProxy, typedObject, Vector, Xml, XmlDocument } = codec;

class Person {
  name = '';
  friend = null;
  role = 'user';
  #age = 0;
  get age() {
    return this.#age;
  }
  set age(value) {
    if (typeof value !== 'number') throw new TypeError('age must be a number');
    this.#age = value;
  }
  greet() {}
}

class Sample {
  label = 'label';
  inner = null;
  readExternal(input) {
    this.label = input.readUTFBytes(input.readShort());
    this.inner = input.readObject();
  }
  writeExternal(output) {
    output.writeUTF(this.label);
    output.writeObject(this.inner);
  }
}

class Money {
  constructor(cents) {
    this.cents = cents;
    Object.freeze(this);
  }
}

codec.registerClassAlias('fuzz.Person', Person, { ignore: ['role'] });
codec.registerClassAlias('fuzz.Sample', Sample);
codec.registerClassAlias('fuzz.Money', Money, { converter: { decode: ({ cents }) => new Money(Number(cents)) } });

const UID = '0A1B2C3D-4E5F-6071-8293-A4B5C6D7E8F9';
const AWKWARD_KEYS = [
  '__proto__',
  'constructor',
  'prototype',
  'length',
  'then',
  'source',
  'greet',
  '4294967294',
  '999',
];

function values() {
  const ann = Object.assign(new Person(), { name: 'Ann', age: 36 });
  ann.friend = Object.assign(new Person(), { name: 'Zoë 😀', friend: ann });
  const date = new Date(1e12);
  const cycle = ArrayCollection.from([ann, date, date]);
  cycle.push({ owner: cycle });
  const message = (Type, fields) =>
    Object.assign(new Type(), { messageId: UID, clientId: 'client', headers: { DSId: UID }, timestamp: 1e12 }, fields);
  return [
    [null, undefined, true, false, 0, -1, 2 ** 28, 0.5, NaN, '', 'text', 'text', 'a < b ]]> &'],
    cycle,
    Object.fromEntries(AWKWARD_KEYS.map((key) => [key, { polluted: key }])),
    Object.assign([1, 2], { 9: 'far', named: [[]], lengti: 3, 4294967295: 0 }),
    [Buffer.from('bytes'), new Xml('<a b="1"/>'), new XmlDocument('<c/>'), new Money(5)],
    [Vector.typed('int', [-1]), Vector.typed('uint', [1]), Vector.typed('Number', [0.5]), Vector.typed('x.Y', [ann])],
    new Dictionary([[ann, 1]]).set('key', [2]),
    [new ObjectProxy({ a: 1 }), ArrayList.from(['a']), typedObject('un.Known', { '': 1, b: typedObject('un.Known') })],
    Object.assign(new Sample(), { inner: [new Sample(), ann] }),
    message(codec.RemotingMessage, { operation: 'echo', body: [ann] }),
    message(codec.CommandMessage, { operation: 5 }),
    message(codec.AcknowledgeMessage, { correlationId: UID, body: cycle }),
    message(codec.ErrorMessage, { faultCode: 'Server.Processing' }),
  ];
}

const packetOf = (value, version = 3) => ({
  version,
  headers: [{ name: 'Credentials', value: { userid: 'a' } }],
  bodies: [
    { target: 'null', response: '/1', value: [value] },
    { target: '/2/onResult', value: 'second' },
  ],
});

const BINARY_TOKENS = [
  ...AWKWARD_KEYS.flatMap((key) => [
    Buffer.from([key.length * 2 + 1, ...Buffer.from(key)]),
    Buffer.from([0, key.length, ...Buffer.from(key)]),
  ]),
  ...['ffffffff', '7fffffff', '000009', '0a0b01', '090301', '0a00', '0900', '070000', '11', '0d', 'eda0bd'].map((hex) =>
    Buffer.from(hex, 'hex'),
  ),
];

const XML_TOKENS = [
  ...AWKWARD_KEYS.flatMap((key) => [key, `<item name="${key}"><int>1</int></item>`]),
  ...['<array>', '</array>', '<object/>', '<traits id="0"/>', '<ref id="0"/>', '<string id="0"/>', '<null/>'],
  ...['<![CDATA[', ']]>', '&#x0;', '&#xd800;', '&#99999999;', '&constructor;', '<!DOCTYPE a [<!ENTITY e "e">]>', '&e;'],
  ...[' externalizable="true"', ' type="DSK"', '<dictionary/>', '<!-- -->', '<?a?>'],
];

function target(name, decode, encode, inputs, tokens) {
  return {
    name,
    tokens,
    seeds: inputs.flatMap((input) => [true, false].map((smallMessages) => encode(input, { smallMessages }))),
    prototypes: [Person, Sample, ArrayCollection, ObjectProxy, codec.AbstractMessage].map((type) => type.prototype),
    // Only the classes above may fail; otherwise that code hides a fault of the codec's own.
    isRefusal: (error) =>
      error instanceof AmfError && !/^AMF_CLASS_FAILED: (de|en)coding|reading a/.test(error.message),
    run(input) {
      const value = decode(input, { inert: input.length % 4 === 0 });
      const written = encode(value, { maxBytes: 1 << 20, maxDepth: 200 });
      try {
        decode(written, { inert: true });
      } catch (error) {
        throw new Error(`cannot read what was written: ${error.message}`, { cause: error });
      }
      // A decoder stops at the end of the first value, so most of an accepted input may never have been read.
      return written.length * 2 > input.length;
    },
  };
}

const amf0Packets = values()
  .slice(0, 6)
  .map((value) => packetOf(value, 0));
const packets = values().map((value) => packetOf(value));

export const codecTargets = [
  target('amf3', codec.decodeAmf3, codec.encodeAmf3, values(), BINARY_TOKENS),
  target('amf0', codec.decodeAmf0, codec.encodeAmf0, values(), BINARY_TOKENS),
  target('packet', codec.decodePacket, codec.encodePacket, [...packets, ...amf0Packets], BINARY_TOKENS),
  target('amfx', codec.decodeAmfx, codec.encodeAmfx, values(), XML_TOKENS),
  target('amfx-packet', codec.decodeAmfxPacket, codec.encodeAmfxPacket, packets, XML_TOKENS),
];
