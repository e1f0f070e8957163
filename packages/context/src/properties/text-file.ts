import { isUtf8 } from 'node:buffer';
import { FlexwireError } from '../errors.js';

// Windows-1252 puts these at 0x80 to 0x9f, where Latin-1 has control codes that no text uses.
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

// Bytes that spell UTF-8 ("Ã¼"), or a longer run of high bytes than a Western word has, as in Cyrillic or Chinese.
const NOT_LATIN_1 = /[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\xbf]{2}|[\x80-\xff]{5}/;

/**
 * Decodes a text file as editors save it: UTF-8 or UTF-16, with or without a byte-order mark. Bytes that are
 * neither are read as Latin-1, as Java reads a resource bundle, with the additions of Windows-1252, unless they
 * are plainly something else.
 *
 * @param name The file's name, for the error.
 */
export function decodeTextFile(bytes: Uint8Array, name = 'The file'): string {
  const text = decode(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength), name);
  if (text !== undefined && !text.includes('\0')) return text.replace(/^\uFEFF+/, '');
  throw new FlexwireError(
    'CTX_FILE_ENCODING',
    `${name} is not text in UTF-8, UTF-16 or Latin-1, or is damaged. Save it again as UTF-8.`,
  );
}

function decode(bytes: Buffer, name: string): string | undefined {
  const byteOrder = utf16ByteOrder(bytes);
  if (byteOrder) {
    if (bytes.length % 2 !== 0) return undefined;
    return (byteOrder === 'big' ? Buffer.from(bytes).swap16() : bytes).toString('utf16le');
  }
  if (isUtf8(bytes)) return bytes.toString('utf8');
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return undefined;

  const text = bytes.toString('latin1');
  const suspect = text.split(/\r\n?|\n/).findIndex((line) => !/^\s*[#!]/.test(line) && NOT_LATIN_1.test(line));
  if (suspect >= 0 && !text.includes('\0')) {
    throw new FlexwireError(
      'CTX_FILE_ENCODING',
      `${name} is not valid UTF-8, and line ${suspect + 1} does not look like Latin-1. The file mixes encodings or ` +
        'uses another code page. Save it again as UTF-8.',
    );
  }
  return text.replace(/[\x80-\x9f]/g, (char) => WINDOWS_1252[char.charCodeAt(0) - 0x80]);
}

/** Without a mark, UTF-16 shows in the zero half of the first ASCII character. */
function utf16ByteOrder(bytes: Buffer): 'little' | 'big' | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'little';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'big';
  if (bytes[0] === 0) return 'big';
  return bytes[1] === 0 ? 'little' : undefined;
}
