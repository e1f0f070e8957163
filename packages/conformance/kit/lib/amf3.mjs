// AMF3. One reader or writer holds one set of reference tables.
import { lookUp } from './bytes.mjs';
import { SMALL_ALIASES, readSmall, writeSmall } from './messages.mjs';
import { ALIAS, Dictionary, SMALL, Vector, WRAPPERS, Xml, namedKeys, put } from './values.mjs';

const T = {
  undefined: 0,
  null: 1,
  false: 2,
  true: 3,
  integer: 4,
  double: 5,
  string: 6,
  xmlDocument: 7,
  date: 8,
  array: 9,
  object: 10,
  xml: 11,
  bytes: 12,
  firstVector: 13,
  dictionary: 17,
};
const VECTOR_KINDS = ['int', 'uint', 'double', 'object'];
const VECTOR_ITEM = { int: 'i32', uint: 'u32', double: 'f64' };

export const isExternalizable = (alias) => WRAPPERS.has(alias) || SMALL_ALIASES.has(alias);

export class Amf3Reader {
  #strings = [];
  #objects = [];
  #traits = [];

  constructor(input) {
    this.input = input;
  }

  read() {
    const marker = this.input.u8();
    switch (marker) {
      case T.undefined:
        return undefined;
      case T.null:
        return null;
      case T.false:
        return false;
      case T.true:
        return true;
      case T.integer:
        return (this.input.u29() << 3) >> 3;
      case T.double:
        return this.input.f64();
      case T.string:
        return this.#string();
    }
    if (marker > T.dictionary) throw new Error(`unknown AMF3 marker ${marker} at byte ${this.input.position - 1}`);
    const head = this.input.u29();
    return head & 1 ? this.#inline(marker, head >> 1) : lookUp(this.#objects, head >> 1, 'object');
  }

  #keep(value) {
    this.#objects.push(value);
    return value;
  }

  #string() {
    const head = this.input.u29();
    if (!(head & 1)) return lookUp(this.#strings, head >> 1, 'string');
    const text = this.input.text(head >> 1);
    if (text) this.#strings.push(text);
    return text;
  }

  #namedValues(target) {
    for (let key = this.#string(); key; key = this.#string()) put(target, key, this.read());
  }

  #inline(marker, size) {
    switch (marker) {
      case T.date:
        return this.#keep(new Date(this.input.f64()));
      case T.bytes:
        return this.#keep(Buffer.from(this.input.take(size)));
      case T.xml:
      case T.xmlDocument:
        return this.#keep(new Xml(this.input.text(size), marker === T.xmlDocument));
      case T.object:
        return this.#object(size);
      case T.array: {
        const array = this.#keep([]);
        this.#namedValues(array);
        for (let i = 0; i < size; i++) array[i] = this.read();
        return array;
      }
      case T.dictionary: {
        const dictionary = this.#keep(new Dictionary([]));
        this.input.u8(); // weak keys
        for (let i = 0; i < size; i++) dictionary.entries.push([this.read(), this.read()]);
        return dictionary;
      }
      default: {
        const vector = this.#keep(new Vector(VECTOR_KINDS[marker - T.firstVector], []));
        this.input.u8(); // fixed length
        if (vector.kind === 'object') this.#string(); // item class
        for (let i = 0; i < size; i++) {
          vector.items.push(vector.kind === 'object' ? this.read() : this.input[VECTOR_ITEM[vector.kind]]());
        }
        return vector;
      }
    }
  }

  #readTraits(bits) {
    if (!(bits & 1)) return lookUp(this.#traits, bits >> 1, 'traits');
    const traits = { external: !!(bits & 2), dynamic: !!(bits & 4), alias: this.#string(), names: [] };
    if (!traits.external) for (let i = 0; i < bits >> 3; i++) traits.names.push(this.#string());
    this.#traits.push(traits);
    return traits;
  }

  #object(bits) {
    const { alias, external, dynamic, names } = this.#readTraits(bits);
    const object = this.#keep(alias ? { [ALIAS]: alias } : {});
    if (isExternalizable(alias) !== external)
      throw new Error(`class "${alias}" ${external ? 'is not' : 'is'} externalizable on the client`);
    if (external) return this.readExternal(object);
    for (const name of names) put(object, name, this.read());
    if (dynamic) this.#namedValues(object);
    return object;
  }

  /** Fills in an externalizable object that so far has only its alias. */
  readExternal(object) {
    const alias = object[ALIAS];
    if (WRAPPERS.has(alias)) return Object.assign(object, { [WRAPPERS.get(alias)]: this.read() });
    Object.assign(object, { [ALIAS]: SMALL_ALIASES.get(alias), [SMALL]: true });
    return readSmall(object, this.input, () => this.read());
  }
}

export class Amf3Writer {
  #strings = new Map();
  #objects = new Map();
  #traits = new Map();

  constructor(out) {
    this.out = out;
  }

  write(value) {
    if (value === undefined || value === null || typeof value === 'boolean') return this.out.u8(T[String(value)]);
    if (typeof value === 'string') {
      this.out.u8(T.string);
      return this.#string(value);
    }
    if (typeof value === 'number') {
      const small = Number.isInteger(value) && !Object.is(value, -0) && value >= -(2 ** 28) && value < 2 ** 28;
      return small ? this.out.u8(T.integer).u29(value & 0x1fffffff) : this.out.u8(T.double).f64(value);
    }
    const [marker, writeInline] = this.#plan(value);
    this.out.u8(marker);
    if (this.#objects.has(value)) return this.out.u29(this.#objects.get(value) << 1);
    this.#objects.set(value, this.#objects.size);
    return writeInline();
  }

  #size(count) {
    return this.out.u29((count << 1) | 1);
  }
  #blob(bytes) {
    return this.#size(bytes.length).raw(bytes);
  }

  #string(text) {
    if (this.#strings.has(text)) return this.out.u29(this.#strings.get(text) << 1);
    if (text) this.#strings.set(text, this.#strings.size);
    return this.#blob(Buffer.from(text));
  }

  #namedValues(source, keys) {
    for (const key of keys) {
      this.#string(key);
      this.write(source[key]);
    }
    this.#string('');
  }

  #plan(value) {
    if (value instanceof Date) return [T.date, () => this.#size(0).f64(value.getTime())];
    if (Buffer.isBuffer(value)) return [T.bytes, () => this.#blob(value)];
    if (value instanceof Xml) return [value.legacy ? T.xmlDocument : T.xml, () => this.#blob(Buffer.from(value.text))];
    if (value instanceof Vector) return [T.firstVector + VECTOR_KINDS.indexOf(value.kind), () => this.#vector(value)];
    if (value instanceof Dictionary) return [T.dictionary, () => this.#dictionary(value)];
    if (Array.isArray(value)) return [T.array, () => this.#array(value)];
    return [T.object, () => this.#object(value)];
  }

  #array(array) {
    this.#size(array.length);
    this.#namedValues(array, namedKeys(array));
    for (const item of array) this.write(item);
  }

  #vector({ kind, items }) {
    this.#size(items.length).u8(0);
    if (kind === 'object') this.#string('');
    for (const item of items) {
      if (kind === 'object') this.write(item);
      else this.out[VECTOR_ITEM[kind]](item);
    }
  }

  #dictionary({ entries }) {
    this.#size(entries.length).u8(0);
    for (const item of entries.flat()) this.write(item);
  }

  #writeTraits(alias, kindBits, names = []) {
    const key = JSON.stringify([alias, kindBits, names]);
    if (this.#traits.has(key)) return void this.out.u29((this.#traits.get(key) << 2) | 1);
    this.#traits.set(key, this.#traits.size);
    this.out.u29((names.length << 4) | kindBits | 3);
    for (const text of [alias, ...names]) this.#string(text);
  }

  #object(object) {
    const [SEALED, EXTERNAL, DYNAMIC] = [0, 4, 8];
    const alias = object[ALIAS];
    const names = Object.keys(object);
    if (object[SMALL]) {
      this.#writeTraits([...SMALL_ALIASES].find(([, full]) => full === alias)[0], EXTERNAL);
      writeSmall(object, this.out, (value) => this.write(value));
    } else if (WRAPPERS.has(alias)) {
      // ObjectProxy is a dynamic class, and its traits say so.
      this.#writeTraits(alias, WRAPPERS.get(alias) === 'object' ? EXTERNAL | DYNAMIC : EXTERNAL);
      this.write(object[WRAPPERS.get(alias)]);
    } else if (alias) {
      this.#writeTraits(alias, SEALED, names);
      for (const name of names) this.write(object[name]);
    } else {
      this.#writeTraits('', DYNAMIC);
      this.#namedValues(object, names);
    }
  }
}
