// Assembles ActionScript 3 movies, so that neither the tests nor the fuzzer need a compiler or a binary.
const { deflateSync } = require('node:zlib');

const varint = (n) => (n < 0x80 ? [n] : [(n & 0x7f) | 0x80, ...varint(n >>> 7)]);
const list = (items) => [varint(items.length), items];
const uint32 = (n) => [n & 0xff, (n >> 8) & 0xff, (n >> 16) & 0xff, n >>> 24];

class Pool {
  #tables = { strings: new Map(), namespaces: new Map(), names: new Map() };

  #add(table, key, bytes) {
    const entries = this.#tables[table];
    if (!entries.has(key)) entries.set(key, { index: entries.size + 1, bytes });
    return varint(entries.get(key).index);
  }

  string(text) {
    return this.#add('strings', text, [varint(Buffer.byteLength(text)), ...Buffer.from(text)]);
  }

  /** `package.Name`, or `private:name`. */
  name(name) {
    const [, isPrivate, uri = '', simple] = /^(private:)?(?:(.*)\.)?(.*)$/.exec(name);
    const namespace = this.#add('namespaces', `${isPrivate} ${uri}`, [isPrivate ? 0x05 : 0x16, this.string(uri)]);
    return this.#add('names', name, [0x07, namespace, this.string(simple)]);
  }

  get bytes() {
    const table = (entries) => [varint(entries.size + 1), [...entries.values()].map(({ bytes }) => bytes)];
    const { strings, namespaces, names } = this.#tables;
    return [0, 0, 0, table(strings), table(namespaces), 0, table(names)];
  }
}

/** Code is a function of the pool. A string, a number, a boolean or an array stands for the code that pushes it. */
function compile(value, pool) {
  if (typeof value === 'function') return value(pool);
  if (typeof value === 'string') return [0x2c, pool.string(value)];
  if (typeof value === 'number') return [0x25, varint(value)];
  if (typeof value === 'boolean') return [value ? 0x26 : 0x27];
  return [all(value, pool), 0x56, varint(value.length)];
}

const all = (values, pool) => values.map((value) => compile(value, pool));

const code = {
  raw:
    (...bytes) =>
    () =>
      bytes,
  self: () => [0xd0],
  unknown: () => [0xd1],
  named: (name) => (pool) => [0x60, pool.name(name)],
  get: (holder, name) => (pool) => [compile(holder, pool), 0x66, pool.name(name)],
  set: (holder, name, value) => (pool) => [all([holder, value], pool), 0x61, pool.name(name)],
  join: (a, b) => (pool) => [all([a, b], pool), 0xa0],
  call:
    (name, ...args) =>
    (pool) => [0x5d, pool.name(name), all(args, pool), 0x4f, pool.name(name), args.length],
  literal: (properties) => (pool) => [
    all(Object.entries(properties).flat(), pool),
    0x55,
    Object.keys(properties).length,
  ],
  /** As MXML compiles: into a variable, whose properties are then set. */
  make:
    (name, args = [], properties = {}) =>
    (pool) => [
      [0x5d, pool.name(name), all(args, pool), 0x4a, pool.name(name), args.length, 0x80, pool.name(name), 0xd6],
      Object.entries(properties).map(([key, value]) => code.set(() => [0xd2], key, value)(pool)),
      0xd2,
    ],
  /** `unknown ? a : b` */
  either: (a, b) => (pool) => {
    const [first, second] = all([a, b], pool).map((bytes) => bytes.flat(Infinity));
    return [0xd1, 0x12, first.length + 4, 0, 0, first, 0x10, second.length, 0, 0, second];
  },
  alias: (alias, name) => code.call('flash.net.registerClassAlias', alias, code.named(name)),
};

/**
 * A class is `{ name, extends, implements, members, statics, code }`. A member is `name: 'Type'`, or
 * `name: { type, kinds: ['getter', 'setter'], value, transient }`.
 */
function bytecode({ classes = [], script = [] }) {
  const pool = new Pool();
  const [methods, bodies] = [[], []];
  const method = (statements, returns) => {
    const index = varint(methods.push([0, returns ? pool.name(returns) : 0, 0, 0]) - 1);
    const bytes = [all(statements, pool), 0x47].flat(Infinity);
    bodies.push([index, 9, 3, 0, 1, list(bytes), 0, 0]);
    return index;
  };
  const traits = (members = {}) =>
    list(
      Object.entries(members).flatMap(([name, member]) => {
        const { type = 'String', kinds = ['variable'], value, transient } = member.length ? { type: member } : member;
        return kinds.map((kind) => [
          pool.name(name),
          { variable: 0, method: 1, getter: 2, setter: 3, constant: 6 }[kind] | (transient ? 0x40 : 0),
          0,
          /variable|constant/.test(kind) ? [pool.name(type), value ? [pool.string(value), 1] : 0] : method([], type),
          transient ? [1, 0] : [],
        ]);
      }),
    );
  const instances = classes.map((it) => [
    [pool.name(it.name), pool.name(it.extends ?? 'Object'), 1],
    list((it.implements ?? []).map((name) => pool.name(name))),
    [method(it.code ?? []), traits(it.members)],
  ]);
  const statics = classes.map((it) => [method([]), traits(it.statics)]);
  const [scripts, metadata] = [list([[method(script), 0]]), list([[pool.string('Transient'), 0]])];
  const parts = [16, 0, 46, 0, pool.bytes, list(methods), metadata, list(instances), statics, scripts, list(bodies)];
  return parts.flat(Infinity);
}

/** An uncompressed movie of one frame, with a block of bytecode for each argument. */
function movie(...blocks) {
  const tags = blocks.map(bytecode).map((bytes) => [0xbf, 0x14, uint32(bytes.length + 5), 1, 0, 0, 0, 0, bytes]);
  const content = [0, 0, 24, 1, 0, 0x44, 0x11, 8, 0, 0, 0, tags, 0x40, 0, 0, 0].flat(Infinity);
  return Buffer.from([...Buffer.from('FWS'), 10, ...uint32(content.length + 8), ...content]);
}

const withZlib = (plain) => Buffer.concat([Buffer.from('C'), plain.subarray(1, 8), deflateSync(plain.subarray(8))]);

/** The class that makes a movie a Flex application. `info` is what its method of that name returns. */
const systemManager = (info = {}) => ({
  name: '_Main_mx_managers_SystemManager',
  extends: 'mx.managers.SystemManager',
  code: [code.literal(info)],
});

module.exports = { code, movie, systemManager, withZlib };
