// Values as the wire has them, with writers and readers that share no code with the codec under test.

/** `kind` is the wire's type. Objects and arrays have `members`; lists, pairs and wrapped values are `items`. */
export interface Value {
  kind: string;
  data?: any;
  members?: Record<string, Value>;
  items?: Value[];
}

export const text = (data: string): Value => ({ kind: 'string', data });
export const int = (data: number): Value => ({ kind: 'int', data });
export const list = (...items: Value[]): Value => ({ kind: 'array', items, members: {} });
export const object = (alias: string, members: Record<string, Value>): Value => ({
  kind: 'object',
  data: alias,
  members,
});

/** Its payload is one byte, a value, and another byte. */
export const PACKED = 'relay.Packed';
const WRAPPERS = ['ArrayCollection', 'ArrayList', 'ObjectProxy'].map((name) => `flex.messaging.io.${name}`);
const AMF3 =
  'undefined null false true int double string xmldoc date array object xml bytes ints uints doubles vector dictionary'.split(
    ' ',
  );
const NAMES = ['id', 'name', 'secret', 'total', 'constructor', 'then', '_id', '__v', 'toJSON', 'length', '7', 'é'];
const NUMBERS = [0, 1, -1, 5, 1234, 2 ** 28 - 1, -(2 ** 28)];

/** A graph with shared parts and cycles. AMF0 and AMFX have fewer types than AMF3. */
export function generate(random: () => number, format: 'amf0' | 'amf3' | 'amfx'): Value {
  const pick = <T>(options: T[]): T => options[Math.floor(random() * options.length)];
  const some = <T>(make: () => T): T[] => Array.from({ length: pick([0, 1, 2, 3, 4]) }, make);
  const shared: Value[] = [];
  const members = (depth: number, names = NAMES) => Object.fromEntries(some(() => [pick(names), next(depth)]));
  const container = (value: Value, fill: () => Partial<Value>): Value => (
    shared.push(value),
    Object.assign(value, fill())
  );
  function next(depth: number): Value {
    const leaves: (() => Value)[] = [
      () => ({ kind: pick(['undefined', 'null', 'false', 'true']) }),
      () => ({ kind: 'double', data: pick([...NUMBERS, -0, 0.5, NaN, Infinity, 2 ** 53]) }),
      () => ({ kind: format === 'amf0' ? 'double' : 'int', data: pick(NUMBERS) }),
      () => text(pick(['', '5', 'name', 'a <b> & 😀'])),
      () => ({ kind: 'date', data: pick([0, 1e12]) }),
      () => (shared.length ? pick(shared) : text('first')),
    ];
    const inner = depth - 1;
    const containers: (() => Value)[] = [
      () => container({ kind: 'array' }, () => ({ members: {}, items: some(() => next(inner)) })),
      () =>
        container({ kind: 'array', items: [] }, () => ({
          members: { 0: next(inner), ...members(inner, ['1', '9', 'key']) },
        })),
      () => container({ kind: 'object', data: '' }, () => ({ members: members(inner) })),
      () =>
        container(
          { kind: 'object', data: pick(['relay.Ported', 'relay.Converted', 'relay.Strict', 'relay.Unknown']) },
          () => ({ members: members(inner) }),
        ),
    ];
    if (format !== 'amf0') {
      leaves.push(
        () => ({ kind: 'bytes', data: '00ff' }),
        () => ({ kind: 'xml', data: '<a/>' }),
      );
      containers.push(() =>
        container({ kind: 'dictionary' }, () => ({
          items: some(() => 0).flatMap((_, n) => [
            pick([int(n), { kind: 'double', data: n }, text(`${n}`), object('', {})]),
            next(inner),
          ]),
        })),
      );
    }
    if (format === 'amf3') {
      leaves.push(
        () => ({ kind: 'xmldoc', data: '<b/>' }),
        () => ({ kind: pick(['ints', 'uints', 'doubles']), data: '4000000000000000' }),
      );
      containers.push(
        () =>
          container({ kind: 'vector', data: pick(['', 'relay.Ported']) }, () => ({ items: some(() => next(inner)) })),
        () =>
          container({ kind: 'external', data: pick(WRAPPERS.slice(0, 2)) }, () => ({
            items: [list(...some(() => next(inner)))],
          })),
        () =>
          container({ kind: 'external', data: WRAPPERS[2] }, () => ({
            items: [object(pick(['', 'relay.Ported']), members(inner))],
          })),
        () => container({ kind: 'external', data: PACKED }, () => ({ items: [next(inner)] })),
      );
    }
    return pick(depth > 0 && random() < 0.7 ? containers : leaves)();
  }
  return next(pick([0, 2, 3, 4]));
}

/** Two values have the same text if they have the same types, aliases, contents and shared parts. */
export function show(value: Value, seen: Value[] = []): string {
  const { kind, data, members, items } = value;
  const head = `${kind}(${Object.is(data, -0) ? '-0' : (data ?? '')})`;
  if (!members && !items) return head;
  if (seen.includes(value)) return `#${seen.indexOf(value)}`;
  seen.push(value);
  const named = Object.keys(members ?? {})
    .sort()
    .map((name) => `${name}: ${show(members![name], seen)}`);
  return `${head}[${[...named, ...(items ?? []).map((item) => show(item, seen))].join(', ')}]`;
}

const u16 = (n: number) => [n >> 8, n & 255];
const u32 = (n: number) => [...u16(n >>> 16), ...u16(n & 65535)];
const utf = (string: string) => [...u16(Buffer.byteLength(string)), ...Buffer.from(string)];
const f64 = (n: number) => [...Buffer.from(Float64Array.of(n).buffer).reverse()];
const u29 = (n: number) =>
  n < 128 ? [n] : [(n >> 22) | 128, ((n >> 15) & 127) | 128, ((n >> 8) & 127) | 128, n & 255];
const sized = (bytes: Buffer, unit = 1) => u29(((bytes.length / unit) << 1) | 1);
const name3 = (string: string) => [...sized(Buffer.from(string)), ...Buffer.from(string)];

export function amf3(value: Value, table: Value[] = []): number[] {
  const { kind, data, members = {}, items = [] } = value;
  const marker = AMF3.indexOf(kind === 'external' ? 'object' : kind);
  if (marker < 4) return [marker];
  if (marker < 7)
    return [marker, ...(kind === 'int' ? u29(data & 0x1fffffff) : kind === 'double' ? f64(data) : name3(data))];
  if (table.includes(value)) return [marker, ...u29(table.indexOf(value) << 1)];
  table.push(value);
  const each = (values: Value[]) => values.flatMap((item) => amf3(item, table));
  const named = () => [
    ...Object.entries(members).flatMap(([name, member]) => [...name3(name), ...amf3(member, table)]),
    1,
  ];
  const count = (n: number) => [marker, ...u29((n << 1) | 1)];
  if (kind === 'date') return [marker, 1, ...f64(data)];
  if (kind.startsWith('xml')) return [marker, ...name3(data)];
  if (kind === 'array') return [...count(items.length), ...named(), ...each(items)];
  if (kind === 'vector') return [...count(items.length), 0, ...name3(data), ...each(items)];
  if (kind === 'dictionary') return [...count(items.length / 2), 0, ...each(items)];
  if (kind === 'external')
    return [marker, 7, ...name3(data), ...(data === PACKED ? [42, ...each(items), 43] : each(items))];
  if (kind === 'object' && data === '') return [marker, 11, 1, ...named()];
  const names = Object.keys(members);
  if (kind === 'object')
    return [
      marker,
      ...u29((names.length << 4) | 3),
      ...[data, ...names].flatMap(name3),
      ...each(Object.values(members)),
    ];
  const bytes = Buffer.from(data, 'hex');
  return kind === 'bytes'
    ? [marker, ...sized(bytes), ...bytes]
    : [marker, ...sized(bytes, kind === 'doubles' ? 8 : 4), 0, ...bytes];
}

/** The table starts with the list of arguments. */
export function amf0(value: Value, table: Value[] = [list()]): number[] {
  const { kind, data, members = {}, items = [] } = value;
  const constant = { undefined: [6], null: [5], false: [1, 0], true: [1, 1] }[kind];
  if (constant) return constant;
  if (kind === 'double' || kind === 'int') return [0, ...f64(data)];
  if (kind === 'string') return [2, ...utf(data)];
  if (kind === 'date') return [11, ...f64(data), 0, 0];
  if (table.includes(value)) return [7, ...u16(table.indexOf(value))];
  table.push(value);
  const entries = Object.entries(members);
  if (kind === 'array' && !entries.length)
    return [10, ...u32(items.length), ...items.flatMap((item) => amf0(item, table))];
  const start = kind === 'array' ? [8, ...u32(0)] : data ? [16, ...utf(data)] : [3];
  return [...start, ...entries.flatMap(([name, member]) => [...utf(name), ...amf0(member, table)]), 0, 0, 9];
}

export function packet(version: number, target: string, content: number[]): Buffer {
  return Buffer.from([0, version, 0, 0, 0, 1, ...utf(target), ...utf('/1'), ...u32(content.length), ...content]);
}

export function readAmf3(bytes: Buffer): Value {
  const [strings, objects, traits]: any[][] = [[], [], []];
  let at = 0;
  const take = (length: number) => bytes.subarray(at, (at += length));
  const number = () => {
    for (let n = 0, count = 0; ; count++) {
      const byte = bytes[at++];
      if (count === 3) return (n << 8) | byte;
      n = (n << 7) | (byte & 127);
      if (byte < 128) return n;
    }
  };
  const string = (): string => {
    const head = number();
    if (head === 1) return '';
    return head & 1 ? strings[strings.push(take(head >> 1).toString()) - 1] : strings[head >> 1];
  };
  const named = (members: Record<string, Value> = {}) => {
    for (let name = string(); name; name = string()) members[name] = read();
    return members;
  };
  const many = (length: number) => Array.from({ length }, read);
  function readObject(size: number): Partial<Value> {
    if (size & 1)
      traits.push({ size, alias: string(), names: Array.from({ length: size & 2 ? 0 : size >> 3 }, string) });
    const { size: flags, alias, names } = size & 1 ? traits.at(-1) : traits[size >> 1];
    if (flags & 2 && alias !== PACKED) return { kind: 'external', data: alias, items: [read()] };
    if (flags & 2) {
      const [before, item, after] = [bytes[at++], read(), bytes[at++]];
      return { kind: before === 42 && after === 43 ? 'external' : 'altered', data: alias, items: [item] };
    }
    const members = Object.fromEntries(names.map((name: string) => [name, read()]));
    return { data: alias, members: flags & 4 ? named(members) : members };
  }
  function read(): Value {
    const marker = bytes[at++];
    const kind = AMF3[marker];
    if (marker < 4) return { kind };
    if (marker < 7)
      return {
        kind,
        data: kind === 'int' ? (number() << 3) >> 3 : kind === 'double' ? take(8).readDoubleBE() : string(),
      };
    const head = number();
    if (!(head & 1)) return objects[head >> 1];
    const [value, size] = [{ kind } as Value, head >> 1];
    objects.push(value);
    if (kind === 'object') return Object.assign(value, readObject(size));
    if (kind === 'array') return Object.assign(value, { members: named(), items: many(size) });
    if (kind === 'date') return Object.assign(value, { data: take(8).readDoubleBE() });
    if (marker <= 12) return Object.assign(value, { data: take(size).toString(kind === 'bytes' ? 'hex' : 'utf8') });
    at++;
    if (kind === 'vector') return Object.assign(value, { data: string(), items: many(size) });
    if (kind === 'dictionary') return Object.assign(value, { items: many(size * 2) });
    return Object.assign(value, { data: take(size * (kind === 'doubles' ? 8 : 4)).toString('hex') });
  }
  return read();
}

/** The message of a version 3 packet with one body and no header. */
export function readPacket(bytes: Buffer): Value {
  let at = 6;
  for (let texts = 0; texts < 2; texts++) at += 2 + bytes.readUInt16BE(at);
  return readAmf3(bytes.subarray(at + 4 + (bytes[at + 4] === 10 ? 6 : 1)));
}

export function amfx(value: Value, table: Value[] = []): string {
  const { kind, data, members = {}, items = [] } = value;
  const tag = (name: string, content: string, attributes = '') => `<${name}${attributes}>${content}</${name}>`;
  const escaped = () => (Object.is(data, -0) ? '-0' : String(data).replaceAll('&', '&amp;').replaceAll('<', '&lt;'));
  if (AMF3.indexOf(kind) < 4) return `<${kind}/>`;
  if (table.includes(value)) return `<ref id="${table.indexOf(value)}"/>`;
  if (['date', 'array', 'object', 'dictionary'].includes(kind)) table.push(value);
  const each = (values: Value[]) => values.map((item) => amfx(item, table)).join('');
  if (kind === 'object') {
    return tag(
      kind,
      tag('traits', each(Object.keys(members).map(text))) + each(Object.values(members)),
      ` type="${data}"`,
    );
  }
  if (!value.items) return tag(kind === 'bytes' ? 'bytearray' : kind, escaped());
  const named = () =>
    Object.entries(members).map(([name, member]) => tag('item', amfx(member, table), ` name="${name}"`));
  return tag(kind, each(items) + named().join(''));
}

export function readAmfx(source: string): Value {
  const tokens = source.replace(/<\?.*?\?>|<\/?(amfx|body)[^>]*>/g, '').match(/<[^>]*>|[^<]+/g)!;
  const [strings, objects, traits]: any[][] = [[], [], []];
  function read(): any {
    const token = tokens.shift()!;
    const kind = /\w+/.exec(token)![0];
    const attribute = (name: string) => new RegExp(` ${name}="([^"]*)"`).exec(token)?.[1];
    const id = attribute('id');
    if (id) return (kind === 'ref' ? objects : kind === 'traits' ? traits : strings)[Number(id)];
    const value: Value = { kind };
    if (['date', 'array', 'object', 'dictionary'].includes(kind)) objects.push(value);
    const children = [];
    let content = '';
    while (!token.endsWith('/>') && !tokens[0].startsWith('</')) {
      if (tokens[0].startsWith('<')) children.push(read());
      else content = tokens.shift()!.replaceAll('&lt;', '<').replaceAll('&gt;', '>').replaceAll('&amp;', '&');
    }
    if (!token.endsWith('/>')) tokens.shift();
    if (kind === 'item') return [attribute('name'), children[0]];
    if (kind === 'traits') return traits[traits.push(children.map(({ data }) => data)) - 1];
    if (kind === 'object') {
      const [names, ...values] = children;
      return Object.assign(
        value,
        object(attribute('type') ?? '', Object.fromEntries(values.map((item, i) => [names[i], item]))),
      );
    }
    if (kind === 'array' || kind === 'dictionary') {
      return Object.assign(value, {
        members: Object.fromEntries(children.filter(Array.isArray)),
        items: children.filter((child) => child.kind),
      });
    }
    if (kind === 'bytearray') return { kind: 'bytes', data: content.toLowerCase() };
    if (kind === 'string' && content) strings.push(value);
    if (AMF3.indexOf(kind) >= 4) value.data = ['int', 'double', 'date'].includes(kind) ? Number(content) : content;
    return value;
  }
  return read();
}
