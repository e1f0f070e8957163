// Checks the built codec against a directory of AMF files that other implementations wrote.
// Usage: node amf-files.mjs DIR, where DIR/index.json lists each file with its kind and expected value.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as codec from '../dist/index.js';

const { AbstractMessage, aliasOf, Dictionary, ObjectProxy, Vector, Xml, XmlDocument } = codec;

/** The externalizable classes in the files: how each reads its values, and writes them back. */
const EXTERNALIZABLES = {
  ExternalizableTest: [(input) => [input.readDouble(), input.readDouble()], 'writeDouble'],
  PlainStringEncoder: [(input) => [input.readUTFBytes(11)], 'writeUTFBytes'],
  X: [(input) => [input.readUnsignedByte()], 'writeByte'],
};
const SMALL_MESSAGES = { DSA: codec.AsyncMessage, DSK: codec.AcknowledgeMessage, DSC: codec.CommandMessage };

for (const [alias, [read, write]] of Object.entries(EXTERNALIZABLES)) {
  class External {
    readExternal(input) {
      this.reads = read(input);
    }
    writeExternal(output) {
      for (const value of this.reads) output[write](value);
    }
  }
  codec.registerClassAlias(alias, External);
}

/** Compares a value with the notation of the index. `seen` maps each path to the value found there. */
function compare(actual, expected, path, seen) {
  const where = `at /${path.join('/')}`;
  const same = (a, b) => assert.deepEqual(a, b, `${where}: expected ${String(b)}, got ${String(a)}`);
  const is = (type) => assert.ok(actual instanceof type, `${where}: not a ${type.name}`);
  const child = (value, wanted, ...steps) => compare(value, wanted, [...path, ...steps], seen);
  const items = (wanted) => {
    same(actual.length, wanted.length);
    wanted.forEach((item, i) => child(actual[i], item, i));
  };
  const members = (wanted) => {
    // A message has all the fields of its class, and those that were not sent keep their defaults.
    const defaults = actual instanceof AbstractMessage ? new actual.constructor() : {};
    same(Object.keys(actual).sort(), Object.keys({ ...defaults, ...wanted }).sort());
    for (const [key, value] of Object.entries(wanted)) child(actual[key], value, key);
    for (const key of Object.keys(defaults)) if (!(key in wanted)) same(actual[key], defaults[key]);
  };

  seen.set(JSON.stringify(path), actual);
  if (expected === null || typeof expected !== 'object') return same(actual, expected);
  if (Array.isArray(expected)) {
    same(Object.getPrototypeOf(actual) === Array.prototype, true);
    return items(expected);
  }
  switch (expected.$) {
    case 'undefined':
      return same(actual, undefined);
    case 'number':
      return same(actual, Number(expected.text));
    case 'longstring':
      return same(createHash('sha256').update(actual).digest('hex'), expected.sha256);
    case 'date':
      return same(actual.getTime(), expected.ms);
    case 'xml':
    case 'xmldoc':
      is(expected.$ === 'xml' ? Xml : XmlDocument);
      return same(actual.text, expected.text);
    case 'bytes':
      return same(actual.toString('hex'), expected.hex.toLowerCase());
    case 'object':
      same(aliasOf(actual), expected.class);
      return members(expected.props);
    case 'ecma':
      is(Array);
      return members({ ...expected.dense, ...expected.props });
    case 'vector':
      is(Vector);
      same(actual.elementType, { double: 'Number', object: expected.class ?? '' }[expected.of] ?? expected.of);
      same(actual.fixed, expected.fixed);
      return items(expected.items);
    case 'dictionary':
      is(Dictionary);
      same([actual.size, actual.weakKeys], [expected.entries.length, expected.weakKeys]);
      return [...actual].forEach((pair, i) => pair.forEach((part, j) => child(part, expected.entries[i][j], i, j)));
    case 'wrapper':
      same(aliasOf(actual), expected.class);
      return child(actual instanceof ObjectProxy ? { ...actual } : [...actual], expected.value, 'value');
    case 'small-message':
      is(SMALL_MESSAGES[expected.class]);
      return members(expected.props);
    case 'custom':
      same(aliasOf(actual), expected.class);
      return same(actual.reads, expected.reads);
    case 'ref':
      return assert.ok(actual === seen.get(JSON.stringify(expected.path)), `${where}: not the same instance`);
    default:
      throw new Error(`${where}: unknown notation ${expected.$}`);
  }
}

function compareValue(actual, expected) {
  compare(actual, expected, [], new Map());
}

function comparePacket(actual, expected) {
  assert.equal(actual.version, expected.version);
  for (const [parts, fields] of [
    ['headers', ['name', 'mustUnderstand']],
    ['bodies', ['target', 'response']],
  ]) {
    assert.equal(actual[parts].length, expected[parts].length);
    expected[parts].forEach((part, i) => {
      for (const field of fields) assert.equal(actual[parts][i][field], part[field]);
      compareValue(actual[parts][i].value, part.value);
    });
  }
}

/** A value that began with the switch to AMF3 is written back in the same way. */
function formatOf(kind, bytes) {
  if (kind === 'envelope') return [codec.decodePacket, codec.encodePacket, comparePacket];
  if (kind === 'amf3-value') return [codec.decodeAmf3, codec.encodeAmf3, compareValue];
  const switched = (value) => Buffer.concat([bytes.subarray(0, 1), codec.encodeAmf3(value)]);
  return [codec.decodeAmf0, bytes[0] === 0x11 ? switched : codec.encodeAmf0, compareValue];
}

const directory = process.argv[2];
if (!directory || !existsSync(join(directory, 'index.json'))) {
  console.error('Usage: node amf-files.mjs DIR, where DIR holds index.json and the files that it lists');
  process.exit(2);
}

const index = JSON.parse(readFileSync(join(directory, 'index.json'), 'utf8'));
let failed = 0;
for (const { file, kind, expected } of index) {
  let step = 'decoding';
  try {
    const bytes = readFileSync(join(directory, file));
    const [decode, encode, check] = formatOf(kind, bytes);
    const value = decode(bytes);
    check(value, expected);
    step = 'round trip';
    check(decode(encode(value)), expected);
  } catch (error) {
    failed++;
    console.log(`FAIL ${file} (${step}): ${error.message}`);
  }
}
console.log(`${index.length - failed} passed, ${failed} failed`);
process.exitCode = failed > 0 || index.length === 0 ? 1 : 0;
