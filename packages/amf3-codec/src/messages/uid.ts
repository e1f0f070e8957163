import { randomFillSync } from 'node:crypto';
import type { RawBuffer } from '../io/utf8.js';

const UID_BYTES = 16;
const UID_LENGTH = 36;
const DASH = 0x2d;

/** Where the two digits of each byte stand in `XXXXXXXX-XXXX-XXXX-XXXX-XXXXXXXXXXXX`. */
const PLACES = Uint8Array.of(0, 2, 4, 6, 9, 11, 14, 16, 19, 21, 24, 26, 28, 30, 32, 34);
const DIGITS = Uint8Array.from('0123456789ABCDEF', (digit) => digit.charCodeAt(0));
const VALUES = Int8Array.from({ length: 256 }, (_, code) => DIGITS.indexOf(code));

const text = Buffer.alloc(UID_LENGTH) as RawBuffer;
const randomBytes = new Uint8Array(256 * UID_BYTES);
let randomBytesUsed = randomBytes.length;

/** Makes an id in Flex's form, `XXXXXXXX-XXXX-XXXX-XXXX-XXXXXXXXXXXX`, from 128 cryptographically random bits. */
export function createUid(): string {
  if (randomBytesUsed === randomBytes.length) {
    randomFillSync(randomBytes);
    randomBytesUsed = 0;
  }
  randomBytesUsed += UID_BYTES;
  return formatUid(randomBytes, randomBytesUsed - UID_BYTES);
}

export function formatUid(bytes: Uint8Array, start: number): string {
  for (let i = 0; i < UID_BYTES; i++) {
    const byte = bytes[start + i];
    text[PLACES[i]] = DIGITS[byte >> 4];
    text[PLACES[i] + 1] = DIGITS[byte & 15];
  }
  text[8] = text[13] = text[18] = text[23] = DASH;
  return text.latin1Slice(0, UID_LENGTH);
}

/** Fills `bytes` and returns true if `id` has exactly the form in which a client would read those bytes back. */
export function parseUid(id: unknown, bytes: Uint8Array): boolean {
  if (typeof id !== 'string' || id.length !== UID_LENGTH) return false;
  // One native copy is quicker than reading 36 characters. Any that is not ASCII leaves a byte that is no digit.
  if (text.utf8Write(id, 0, UID_LENGTH) !== UID_LENGTH) return false;
  if (text[8] !== DASH || text[13] !== DASH || text[18] !== DASH || text[23] !== DASH) return false;
  let bits = 0;
  for (let i = 0; i < UID_BYTES; i++) {
    const place = PLACES[i];
    const byte = (VALUES[text[place]] << 4) | VALUES[text[place + 1]];
    bits |= byte;
    bytes[i] = byte;
  }
  return bits >= 0;
}
