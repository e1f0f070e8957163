// ActiveMQ 5 passes a TextMessage's bytes between Java and STOMP as they are, and Java writes "modified UTF-8":
// NUL takes two bytes, and each half of a surrogate pair takes three.
import { isUtf8 } from 'node:buffer';

const DIFFERENT = /[\0\ud800-\udfff]/;

/** Whether UTF-8 and Java's variant agree on the text. ActiveMQ 5 garbles any other in a property or a map. */
export function isPlainText(text: string): boolean {
  return !DIFFERENT.test(text);
}

export function encodeJavaText(text: string): Buffer {
  let size = 0;
  for (let index = 0; index < text.length; index++) size += javaLength(text.charCodeAt(index));
  const bytes = Buffer.allocUnsafe(size);
  for (let index = 0, at = 0; index < text.length; index++) at = writeUnit(bytes, at, text.charCodeAt(index));
  return bytes;
}

export const javaLength = (unit: number): number => (unit >= 0x800 ? 3 : unit >= 0x80 || unit === 0 ? 2 : 1);

/** Writes one UTF-16 unit, and returns where the next goes. */
export function writeUnit(bytes: Buffer, start: number, unit: number): number {
  const length = javaLength(unit);
  let at = start;
  if (length === 3) bytes[at++] = 0xe0 | (unit >> 12);
  if (length > 1) bytes[at++] = length === 2 ? 0xc0 | (unit >> 6) : 0x80 | ((unit >> 6) & 0x3f);
  bytes[at++] = length === 1 ? unit : 0x80 | (unit & 0x3f);
  return at;
}

/** Reads ordinary UTF-8 too. */
export function decodeJavaText(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  const isHalf = (at: number, kind: number): boolean => bytes[at] === 0xed && bytes[at + 1] >> 4 === kind;
  const bitsOf = (at: number): number => ((bytes[at + 1] & 0x0f) << 6) | (bytes[at + 2] & 0x3f);
  const utf8 = Buffer.allocUnsafe(bytes.length);
  let size = 0;
  for (let at = 0; at < bytes.length;) {
    if (bytes[at] === 0xc0 && bytes[at + 1] === 0x80) {
      utf8[size++] = 0;
      at += 2;
    } else if (isHalf(at, 0xa) && isHalf(at + 3, 0xb)) {
      const point = 0x10000 + (bitsOf(at) << 10) + bitsOf(at + 3);
      utf8[size++] = 0xf0 | (point >> 18);
      for (let shift = 12; shift >= 0; shift -= 6) utf8[size++] = 0x80 | ((point >> shift) & 0x3f);
      at += 6;
    } else utf8[size++] = bytes[at++];
  }
  return utf8.toString('utf8', 0, size);
}
