// From a file's bytes to its text.
import { isUtf8 } from 'node:buffer';
import { FlexwireError } from 'flexwire';

// Windows-1252 has these at 0x80 to 0x9f. Some releases of Node decode that range as Latin-1's control codes.
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';
const DECLARATION = /^\s*<\?xml[^>]*?\sencoding\s*=\s*["']\s*([\w.:-]+)/;
const UTF8_BOM = Buffer.from([0xef, 0xbb, 0xbf]);

export interface DecodedXml {
  /** With `\n` at the end of each line. */
  readonly text: string;
  /** The bytes are not what the file claims, and were read as Windows-1252. */
  readonly guessed: boolean;
}

/** Editors change a file's encoding and leave its declaration, so what the bytes prove comes before what it says. */
export function decodeXml(bytes: Buffer, file: string): DecodedXml {
  const known = decodeKnown(bytes, file);
  const text = (known ?? decodeWindows1252(bytes)).replace(/^\uFEFF+/, '').replace(/\r\n?/g, '\n');
  if (text.includes('\0')) throw encodingError(file, 'is not text in UTF-8, UTF-16 or a code page');
  // DOS ended a file with Ctrl-Z.
  return { text: text.endsWith('\x1a') ? text.slice(0, -1) : text, guessed: known === undefined };
}

function decodeKnown(bytes: Buffer, file: string): string | undefined {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return decode('utf-16le', bytes, file);
  if ((first === 0xfe && second === 0xff) || first === 0) return decode('utf-16be', bytes, file);
  if (bytes.subarray(0, 3).equals(UTF8_BOM)) return decode('utf-8', bytes, file);

  const label = DECLARATION.exec(bytes.toString('latin1', 0, 500))?.[1] ?? 'utf-8';
  const encoding = encodingOf(label);
  const isWestern = encoding === 'windows-1252' || encoding === 'iso-8859-15';
  const isUnicode = encoding?.startsWith('utf-');
  if (isUtf8(bytes) && (isUnicode || isWestern || !encoding)) return bytes.toString('utf8');
  if (!encoding) throw encodingError(file, `declares the encoding "${label}", which is not known`);
  if (isUnicode) return undefined;
  return encoding === 'windows-1252' ? decodeWindows1252(bytes) : decode(encoding, bytes, file);
}

function encodingOf(label: string): string | undefined {
  try {
    return new TextDecoder(label).encoding;
  } catch {
    return undefined;
  }
}

function decode(encoding: string, bytes: Buffer, file: string): string {
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw encodingError(file, `is marked as ${encoding.toUpperCase()}, but has bytes that are not`);
  }
}

export function decodeWindows1252(bytes: Buffer): string {
  return bytes.toString('latin1').replace(/[\x80-\x9f]/g, (char) => WINDOWS_1252[char.charCodeAt(0) - 0x80]);
}

function encodingError(file: string, problem: string): FlexwireError {
  return new FlexwireError('CONFIG_ENCODING', `${file} ${problem}. Save it again as UTF-8.`);
}
