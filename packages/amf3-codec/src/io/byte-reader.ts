import { types } from 'node:util';
import { AmfError } from '../errors.js';
import { decodeUtf8, type RawBuffer } from './utf8.js';

/**
 * A native call costs more than cutting a string, so ASCII strings are cut from a window of the input that is converted
 * at once. A cut keeps its window alive, and this is the most that it can keep.
 */
const WINDOW_BYTES = 1024;
const LONGEST_CUT = 256;

/** Property names and aliases recur from request to request, and V8 has already hashed the ones kept here. */
const NAME_SLOT_BITS = 12;
const NAME_SLOTS = 1 << NAME_SLOT_BITS;
const LONGEST_CACHED_NAME = 64;
const names = new Array<string>(NAME_SLOTS).fill('');
const nameSizes = new Uint8Array(NAME_SLOTS);
const nameBytes = new Uint8Array(NAME_SLOTS * LONGEST_CACHED_NAME);
const nameView = new DataView(nameBytes.buffer);

export function asBuffer(bytes: Uint8Array): RawBuffer {
  if (Buffer.isBuffer(bytes)) return bytes as RawBuffer;
  if (types.isUint8Array(bytes)) return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length) as RawBuffer;
  throw new AmfError('AMF_INVALID_ARGUMENT', 'the input to decode must be a Buffer or Uint8Array');
}

/** A cursor over bytes. Every read checks what is left first. */
export class ByteReader {
  position = 0;
  readonly bytes: RawBuffer;
  readonly view: DataView;
  readonly end: number;
  private window = '';
  private windowStart = 0;
  private windowEnd = 0;

  constructor(bytes: Uint8Array) {
    this.bytes = asBuffer(bytes);
    this.end = bytes.length;
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  get remaining(): number {
    return this.end - this.position;
  }

  need(length: number): void {
    if (length > this.end - this.position) throw this.truncated(length);
  }

  peek(): number {
    this.need(1);
    return this.bytes[this.position];
  }

  u8(): number {
    if (this.position >= this.end) throw this.truncated(1);
    return this.bytes[this.position++];
  }

  u16(): number {
    return this.view.getUint16(this.take(2));
  }

  u32(): number {
    return this.view.getUint32(this.take(4));
  }

  i32(): number {
    return this.view.getInt32(this.take(4));
  }

  f32(): number {
    return this.view.getFloat32(this.take(4));
  }

  f64(): number {
    return this.view.getFloat64(this.take(8));
  }

  /** AMF3's integer of 29 bits in one to four bytes. */
  u29(): number {
    const first = this.u8();
    return first < 0x80 ? first : this.longU29(first);
  }

  /** A copy, so that the value neither keeps the input alive nor changes with it. */
  copy(length: number): Buffer {
    const start = this.take(length);
    const copy = Buffer.allocUnsafe(length);
    if (length > 64) this.bytes.copy(copy, 0, start, start + length);
    else for (let i = 0; i < length; i++) copy[i] = this.bytes[start + i];
    return copy;
  }

  text(length: number): string {
    const start = this.take(length);
    const end = start + length;
    if (length > LONGEST_CUT || !this.isAscii(start, end)) return decodeUtf8(this.bytes, start, end);
    if (end > this.windowEnd) this.moveWindow(start);
    return this.window.substring(start - this.windowStart, end - this.windowStart);
  }

  /** Like `text`, for a string that is likely to have been seen before. */
  name(length: number): string {
    const { view, bytes } = this;
    const start = this.take(length);
    const end = start + length;
    if (length === 0) return '';
    if (length > LONGEST_CACHED_NAME) return decodeUtf8(bytes, start, end);
    const ends =
      length < 4
        ? bytes[start] | (bytes[start + (length >> 1)] << 8) | (bytes[end - 1] << 16)
        : view.getInt32(start) ^ Math.imul(view.getInt32(end - 4), 31);
    const slot = Math.imul(ends + length, 0x9e3779b1) >>> (32 - NAME_SLOT_BITS);
    const kept = slot * LONGEST_CACHED_NAME;
    if (nameSizes[slot] === length) {
      let i = 0;
      while (i + 4 <= length && view.getInt32(start + i, true) === nameView.getInt32(kept + i, true)) i += 4;
      while (i < length && bytes[start + i] === nameBytes[kept + i]) i++;
      if (i === length) return names[slot];
    }
    nameSizes[slot] = length;
    for (let i = 0; i < length; i++) nameBytes[kept + i] = bytes[start + i];
    return (names[slot] = decodeUtf8(bytes, start, end));
  }

  private take(length: number): number {
    const start = this.position;
    if (length > this.end - start) throw this.truncated(length);
    this.position = start + length;
    return start;
  }

  private longU29(first: number): number {
    let byte = this.u8();
    let value = ((first & 0x7f) << 7) | (byte & 0x7f);
    if (byte < 0x80) return value;
    byte = this.u8();
    value = (value << 7) | (byte & 0x7f);
    return byte < 0x80 ? value : (value << 8) | this.u8();
  }

  private isAscii(start: number, end: number): boolean {
    const { view } = this;
    let bits = 0;
    if (end - start < 8) {
      for (let at = start; at < end; at++) bits |= view.getUint8(at);
      return bits < 0x80;
    }
    let at = start;
    for (; at + 16 <= end; at += 16) {
      bits |=
        view.getInt32(at, true) |
        view.getInt32(at + 4, true) |
        view.getInt32(at + 8, true) |
        view.getInt32(at + 12, true);
    }
    if (at + 8 < end) bits |= view.getInt32(at, true) | view.getInt32(at + 4, true);
    // The last eight bytes may overlap those before.
    return ((bits | view.getInt32(end - 8, true) | view.getInt32(end - 4, true)) & 0x80808080) === 0;
  }

  private moveWindow(start: number): void {
    this.windowStart = start;
    this.windowEnd = Math.min(this.end, start + WINDOW_BYTES);
    this.window = this.bytes.latin1Slice(start, this.windowEnd);
  }

  private truncated(length: number): AmfError {
    return new AmfError(
      'AMF_TRUNCATED',
      `the input ends early: ${length} more bytes are needed, ${this.remaining} left`,
    );
  }
}
