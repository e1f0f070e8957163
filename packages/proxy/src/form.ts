// An object of parameters as application/x-www-form-urlencoded. URLSearchParams would take thirty times its size.
import type { RequestAllowance } from 'flexwire';

const [SPACE, PERCENT, PLUS, AMPERSAND, EQUALS] = Buffer.from(' %+&=');
const HEX = Buffer.from('0123456789ABCDEF');
const IS_SHORT = Array.from({ length: 256 }, (_, byte) => /[\w*. -]/.test(String.fromCharCode(byte)));

/** @param texts Names and values in turn. */
export function encodeForm(texts: readonly string[], allowance: RequestAllowance | undefined): Buffer {
  let size = Math.max(texts.length - 1, 0);
  for (const text of texts) {
    const bytes = Buffer.from(text);
    allowance?.spend(4 * bytes.length);
    for (let at = 0; at < bytes.length; at++) size += IS_SHORT[bytes[at]] ? 1 : 3;
  }
  allowance?.spend(size);
  const form = Buffer.allocUnsafe(size);
  let end = 0;
  texts.forEach((text, index) => {
    if (index) form[end++] = index % 2 ? EQUALS : AMPERSAND;
    const bytes = Buffer.from(text);
    for (let at = 0; at < bytes.length; at++) {
      const byte = bytes[at];
      if (IS_SHORT[byte]) form[end++] = byte === SPACE ? PLUS : byte;
      else {
        form[end++] = PERCENT;
        form[end++] = HEX[byte >> 4];
        form[end++] = HEX[byte & 15];
      }
    }
  });
  return form;
}
