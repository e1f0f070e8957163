import { limitExceeded, unsupportedValue } from '../errors.js';
import { Meter } from '../meter.js';
import type { RawBuffer } from './utf8.js';

const FIRST_CAPACITY = 16 * 1024;
const LARGEST_KEPT_CAPACITY = 4 * 1024 * 1024;
/** Up to this many characters a loop is cheaper than the native call. */
const LONGEST_LOOPED_TEXT = 24;
const LONGEST_LOOPED_BYTES = 16;
/** Up to this many characters, three bytes are reserved for each instead of measuring the text. */
const LONGEST_UNMEASURED_TEXT = 4096;
/** How far a reservation may overshoot what is then written. */
const SLACK = 3 * LONGEST_UNMEASURED_TEXT + 16;
const LARGEST_U29_LENGTH = 2 ** 28 - 1;

const NATIVE_CALL_COST = 32;
const UNMETERED = new Meter(undefined);

/** One writer is kept between calls. A converter that encodes something itself finds it taken and makes another. */
let idle: ByteWriter | undefined;

/** A growing buffer and a cursor. */
export class ByteWriter {
  position = 0;
  private bytes = Buffer.allocUnsafeSlow(FIRST_CAPACITY) as RawBuffer;
  private view = new DataView(this.bytes.buffer);
  private capacity = FIRST_CAPACITY;
  private maxBytes = 0;
  /** Short values are paid for by their containers. */
  private meter = UNMETERED;

  static acquire(maxBytes: number, meter: Meter): ByteWriter {
    const writer = idle ?? new ByteWriter();
    idle = undefined;
    writer.position = 0;
    writer.maxBytes = maxBytes;
    writer.meter = meter;
    return writer;
  }

  static release(writer: ByteWriter): void {
    writer.meter = UNMETERED;
    if (writer.capacity <= LARGEST_KEPT_CAPACITY) idle = writer;
  }

  /** A copy of what was written. */
  toBuffer(): Buffer {
    this.checkSize(this.position);
    const { bytes, position } = this;
    const copy = Buffer.allocUnsafe(position);
    copy.set(new Uint8Array(this.view.buffer, bytes.byteOffset, position));
    return copy;
  }

  toText(): string {
    this.checkSize(this.position);
    return this.bytes.utf8Slice(0, this.position);
  }

  u8(value: number): void {
    this.reserve(1);
    this.bytes[this.position++] = value;
  }

  u16(value: number): void {
    this.reserve(2);
    this.view.setUint16(this.position, value);
    this.position += 2;
  }

  u32(value: number): void {
    this.reserve(4);
    this.view.setUint32(this.position, value);
    this.position += 4;
  }

  f32(value: number): void {
    this.reserve(4);
    this.view.setFloat32(this.position, value);
    this.position += 4;
  }

  f64(value: number): void {
    this.reserve(8);
    this.view.setFloat64(this.position, value);
    this.position += 8;
  }

  /** AMF3's integer of 29 bits in one to four bytes. */
  u29(value: number): void {
    this.reserve(4);
    if (value < 0x80) this.bytes[this.position++] = value;
    else this.position = this.putU29(this.position, value);
  }

  markedU29(marker: number, value: number): void {
    this.reserve(5);
    const { bytes, position } = this;
    bytes[position] = marker;
    if (value < 0x80) {
      bytes[position + 1] = value;
      this.position = position + 2;
    } else {
      this.position = this.putU29(position + 1, value);
    }
  }

  markedF64(marker: number, value: number): void {
    this.reserve(9);
    const { position } = this;
    this.bytes[position] = marker;
    this.view.setFloat64(position + 1, value);
    this.position = position + 9;
  }

  /** The length of an AMF3 value that is not a reference. */
  inlineLength(length: number): void {
    if (length > LARGEST_U29_LENGTH) throw unsupportedValue(`a length of ${length} is more than AMF3 can state`);
    this.u29((length << 1) | 1);
  }

  raw(bytes: Uint8Array): void {
    this.reserve(bytes.length);
    this.meter.add(bytes.length);
    if (bytes.length > LONGEST_LOOPED_BYTES) this.bytes.set(bytes, this.position);
    else for (let i = 0; i < bytes.length; i++) this.bytes[this.position + i] = bytes[i];
    this.position += bytes.length;
  }

  patchU32(at: number, value: number): void {
    this.view.setUint32(at, value);
  }

  /** Rewrites the bytes from `start` on as upper-case hexadecimal digits. */
  expandToHex(start: number): void {
    const length = this.position - start;
    this.reserve(length);
    this.meter.add(2 * length);
    const { bytes } = this;
    for (let i = length - 1; i >= 0; i--) {
      const byte = bytes[start + i];
      bytes[start + 2 * i] = hexDigit(byte >> 4);
      bytes[start + 2 * i + 1] = hexDigit(byte & 15);
    }
    this.position += length;
  }

  /** Writes UTF-8 and returns its size. Half a surrogate pair becomes U+FFFD, since some clients drop the packet. */
  text(text: string): number {
    const { length } = text;
    const room = length > LONGEST_UNMEASURED_TEXT ? Buffer.byteLength(text) : length * 3;
    this.reserve(room);
    const { bytes, position } = this;
    let size = 0;
    if (length <= LONGEST_LOOPED_TEXT) {
      for (; size < length; size++) {
        const code = text.charCodeAt(size);
        if (code > 0x7f) break;
        bytes[position + size] = code;
      }
    }
    if (size < length) {
      size = bytes.utf8Write(text, position, room);
      // Text that is not ASCII is several times slower.
      this.meter.add(NATIVE_CALL_COST + (size === length ? size : 4 * size));
    }
    this.position = position + size;
    return size;
  }

  /** Text after its size in 16 bits. */
  shortText(text: string): void {
    const start = this.position;
    this.u16(0);
    const size = this.text(text);
    if (size > 0xffff) throw unsupportedValue(`a name or UTF string of ${size} bytes is longer than 65,535`);
    this.view.setUint16(start, size);
  }

  /** Text after its size in 32 bits. */
  longText(text: string): void {
    const start = this.position;
    this.u32(0);
    const size = this.text(text);
    this.view.setUint32(start, size);
  }

  /** Text after its size as AMF3 states it. The size is guessed as if for ASCII, and the text moved if that was short. */
  inlineText(text: string): void {
    const start = this.position;
    const { length } = text;
    if (length < 0x40) this.u8((length << 1) | 1);
    else this.inlineLength(length);
    const textStart = this.position;
    const size = this.text(text);
    if (size !== length) this.restateSize(start, textStart, size);
  }

  private restateSize(start: number, textStart: number, size: number): void {
    if (size > LARGEST_U29_LENGTH) throw unsupportedValue(`a string of ${size} bytes is more than AMF3 can state`);
    const header = (size << 1) | 1;
    const shift = start + (header < 0x80 ? 1 : header < 0x4000 ? 2 : header < 0x200000 ? 3 : 4) - textStart;
    if (shift > 0) {
      this.reserve(shift);
      this.bytes.copyWithin(textStart + shift, textStart, this.position);
      this.position += shift;
    }
    this.putU29(start, header);
  }

  private putU29(at: number, value: number): number {
    const { bytes } = this;
    if (value >= 0x200000) {
      bytes[at++] = (value >> 22) | 0x80;
      bytes[at++] = (value >> 15) | 0x80;
      bytes[at++] = (value >> 8) | 0x80;
      bytes[at++] = value;
      return at;
    }
    if (value >= 0x4000) bytes[at++] = (value >> 14) | 0x80;
    if (value >= 0x80) bytes[at++] = (value >> 7) | 0x80;
    bytes[at++] = value & 0x7f;
    return at;
  }

  private reserve(length: number): void {
    if (this.position + length > this.capacity) this.grow(this.position + length);
  }

  private grow(needed: number): void {
    this.checkSize(needed - SLACK);
    this.capacity = Math.min(Math.max(needed + SLACK, this.capacity * 2), Math.floor(this.maxBytes) + SLACK);
    const bytes = Buffer.allocUnsafeSlow(this.capacity) as RawBuffer;
    this.bytes.copy(bytes, 0, 0, this.position);
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer);
  }

  private checkSize(size: number): void {
    if (size > this.maxBytes) throw limitExceeded('maxBytes', this.maxBytes, 'the size of the output');
  }
}

function hexDigit(value: number): number {
  return value + (value < 10 ? 0x30 : 0x37);
}
