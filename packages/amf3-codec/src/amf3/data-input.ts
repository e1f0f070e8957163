import type { DataInput } from '../actionscript/externalizable.js';
import { malformed } from '../errors.js';
import type { ByteReader } from '../io/byte-reader.js';
import type { Amf3Reader } from './reader.js';

/** What `readExternal` is given. */
export class Amf3DataInput implements DataInput {
  readonly #reader: Amf3Reader;
  readonly #input: ByteReader;

  constructor(reader: Amf3Reader) {
    this.#reader = reader;
    this.#input = reader.input;
  }

  get bytesAvailable(): number {
    return this.#input.remaining;
  }

  readBoolean(): boolean {
    return this.#input.u8() !== 0;
  }

  readByte(): number {
    return (this.#input.u8() << 24) >> 24;
  }

  readUnsignedByte(): number {
    return this.#input.u8();
  }

  readShort(): number {
    return (this.#input.u16() << 16) >> 16;
  }

  readUnsignedShort(): number {
    return this.#input.u16();
  }

  readInt(): number {
    return this.#input.i32();
  }

  readUnsignedInt(): number {
    return this.#input.u32();
  }

  readFloat(): number {
    return this.#input.f32();
  }

  readDouble(): number {
    return this.#input.f64();
  }

  readBytes(length: number): Buffer {
    return this.#input.copy(checked(length));
  }

  readUTF(): string {
    return this.#input.text(this.#input.u16());
  }

  readUTFBytes(length: number): string {
    return this.#input.text(checked(length));
  }

  readMultiByte(length: number, charSet: string): string {
    const bytes = this.readBytes(length);
    // TextDecoder takes this label to mean Windows-1252.
    return charSet.toLowerCase() === 'iso-8859-1' ? bytes.toString('latin1') : new TextDecoder(charSet).decode(bytes);
  }

  readObject(): unknown {
    return this.#reader.countedValue();
  }
}

/** A class often passes on a length that it has just read, and a negative one would move the cursor back. */
function checked(length: number): number {
  if (Number.isInteger(length) && length >= 0) return length;
  throw malformed(`an externalizable asked for ${String(length)} bytes`);
}
