import { types } from 'node:util';
import { AmfError } from '../errors.js';
import { decodeUtf8, type RawBuffer } from './utf8.js';

/**
 * A native call costs more than cutting a string, so ASCII strings are cut from a window of the input that is converted
 * at once. A cut keeps its window alive, and this is the most that it can keep.
 */
const WINDOW_BYTES = 1024;

/** Property names and aliases recur from request to request, and V8 has already hashed the ones kept here. */
const NAME_SLOTS = 4096;
const LONGEST_CACHED_NAME = 64;
const names = new Array<string>(NAME_SLOTS).fill('');

export function asBuffer(bytes: Uint8Array): RawBuffer {
  if (Buffer.isBuffer(bytes)) return bytes as RawBuffer;
  if (types.isUint8Array(bytes)) return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length) as RawBuffer;
  throw new AmfError('AMF_INVALID_ARGUMENT', 'the input to decode must be a Buffer or Uint8Array');
}

/** A cursor over bytes. Every read checks what is left first. */
export class ByteReader {
  position = 0;
  private readonly bytes: RawBuffer;
  private readonly view: DataView;
  private readonly end: number;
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
    if (length > WINDOW_BYTES / 4 || !this.isAscii(start, end)) return decodeUtf8(this.bytes, start, end);
    if (end > this.windowEnd) this.moveWindow(start);
    return this.window.substring(start - this.windowStart, end - this.windowStart);
  }

  /** Like `text`, for a string that is likely to have been seen before. */
  name(length: number): string {
    const { bytes } = this;
    const start = this.take(length);
    if (length > LONGEST_CACHED_NAME) return decodeUtf8(bytes, start, start + length);
    let hash = length;
    let bits = 0;
    for (let at = start; at < start + length; at++) {
      hash = (Math.imul(hash, 31) + bytes[at]) | 0;
      bits |= bytes[at];
    }
    if (bits > 0x7f) return decodeUtf8(bytes, start, start + length);
    const slot = hash & (NAME_SLOTS - 1);
    const known = names[slot];
    if (known.length === length) {
      let i = 0;
      while (i < length && known.charCodeAt(i) === bytes[start + i]) i++;
      if (i === length) return known;
    }
    return (names[slot] = bytes.latin1Slice(start, start + length));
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
    // Eight bytes at a time; the last eight may overlap those before.
    for (let at = start; at < end - 8; at += 8) bits |= view.getInt32(at, true) | view.getInt32(at + 4, true);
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
