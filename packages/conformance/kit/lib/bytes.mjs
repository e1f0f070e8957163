// Big-endian primitives under both AMF versions.

export class ByteReader {
  constructor(buffer) {
    this.buffer = buffer;
    this.position = 0;
  }

  get remaining() {
    return this.buffer.length - this.position;
  }

  take(count) {
    if (count > this.remaining) throw new Error(`data ends at byte ${this.buffer.length}, in the middle of a value`);
    return this.buffer.subarray(this.position, (this.position += count));
  }

  u8() {
    return this.take(1)[0];
  }
  u16() {
    return this.take(2).readUInt16BE();
  }
  u32() {
    return this.take(4).readUInt32BE();
  }
  i32() {
    return this.take(4).readInt32BE();
  }
  f64() {
    return this.take(8).readDoubleBE();
  }
  text(count) {
    return this.take(count).toString('utf8');
  }
  shortText() {
    return this.text(this.u16());
  }

  u29() {
    let value = 0;
    for (let i = 0; i < 3; i++) {
      const byte = this.u8();
      value = (value << 7) | (byte & 0x7f);
      if (byte < 0x80) return value;
    }
    return (value << 8) | this.u8();
  }
}

export class ByteWriter {
  #parts = [];

  #fixed(size, method, value) {
    const part = Buffer.alloc(size);
    part[method](value);
    return this.raw(part);
  }

  raw(buffer) {
    this.#parts.push(buffer);
    return this;
  }

  u8(value) {
    return this.#fixed(1, 'writeUInt8', value);
  }
  u16(value) {
    return this.#fixed(2, 'writeUInt16BE', value);
  }
  u32(value) {
    return this.#fixed(4, 'writeUInt32BE', value);
  }
  i32(value) {
    return this.#fixed(4, 'writeInt32BE', value);
  }
  f64(value) {
    return this.#fixed(8, 'writeDoubleBE', value);
  }
  shortText(text) {
    return this.u16(Buffer.byteLength(text)).raw(Buffer.from(text));
  }

  u29(value) {
    const more = (shift) => ((value >> shift) & 0x7f) | 0x80;
    if (value < 0x80) return this.u8(value);
    if (value < 0x4000) return this.u8(more(7)).u8(value & 0x7f);
    if (value < 0x200000)
      return this.u8(more(14))
        .u8(more(7))
        .u8(value & 0x7f);
    return this.u8(more(22))
      .u8(more(15))
      .u8(more(8))
      .u8(value & 0xff);
  }

  toBuffer() {
    return Buffer.concat(this.#parts);
  }
}

/** Follows a reference, refusing one that points past the end of its table. */
export function lookUp(table, index, what) {
  if (!(index in table)) throw new Error(`${what} reference ${index} is outside a table of ${table.length}`);
  return table[index];
}
