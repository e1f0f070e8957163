import { randomFillSync } from 'node:crypto';

export const UID_BYTES = 16;
const UID_LENGTH = 36;
const DASH = 0x2d;

/** Where the two digits of each byte stand in `XXXXXXXX-XXXX-XXXX-XXXX-XXXXXXXXXXXX`. */
const PLACES = Uint8Array.of(0, 2, 4, 6, 9, 11, 14, 16, 19, 21, 24, 26, 28, 30, 32, 34);
const DIGITS = Uint8Array.from('0123456789ABCDEF', (digit) => digit.charCodeAt(0));
const VALUES = Int8Array.from({ length: 128 }, (_, code) => DIGITS.indexOf(code));

const characters = new Array<number>(UID_LENGTH).fill(DASH);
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
    characters[PLACES[i]] = DIGITS[byte >> 4];
    characters[PLACES[i] + 1] = DIGITS[byte & 15];
  }
  return String.fromCharCode.apply(null, characters);
}

/** Fills `bytes` and returns true if `id` has exactly the form in which a client would read those bytes back. */
export function parseUid(id: unknown, bytes: Uint8Array): boolean {
  if (typeof id !== 'string' || id.length !== UID_LENGTH) return false;
  if (id[8] !== '-' || id[13] !== '-' || id[18] !== '-' || id[23] !== '-') return false;
  for (let i = 0; i < UID_BYTES; i++) {
    const high = id.charCodeAt(PLACES[i]);
    const low = id.charCodeAt(PLACES[i] + 1);
    if ((high | low) > 127) return false;
    const byte = (VALUES[high] << 4) | VALUES[low];
    if (byte < 0) return false;
    bytes[i] = byte;
  }
  return true;
}
