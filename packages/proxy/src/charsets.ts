// Node's own decoders know few of Java's names, lack the DOS code pages, and garble Korean Windows text.
import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { quote, requestFailed } from './faults.js';

const BYTE_ORDER_MARKS = {
  efbbbf: 'utf8',
  fffe0000: 'utf32le',
  '0000feff': 'utf32be',
  fffe: 'utf16le',
  feff: 'utf16be',
};

/** Java's names that iconv-lite lacks, in lower case and without punctuation or a leading "x-". */
const JAVA_NAMES: readonly (readonly [RegExp, string])[] = [
  [/^8859/, 'iso8859'],
  [/^iso885915fdis$/, 'iso885915'],
  [/^unicodebig(unmarked)?$/, 'utf16be'],
  [/^unicodelittle(unmarked)?$/, 'utf16le'],
  [/^(utf\d\d[bl]e)bom$/, '$1'],
  [/^(ms|mswin|ansi)(874|936|125\d)$/, 'cp$2'],
  [/^eucjp(linux|solaris|open)$|^eucjis$/, 'eucjp'],
  [/^pck$/, 'sjis'],
  [/^(ms950|big5)(hkscs|hk).*$/, 'big5hkscs'],
  [/^maccentraleurope$/, 'maccenteuro'],
  [/^macroman$/, 'macintosh'],
  [/^(windows)?iso2022jp$|^jis$/, 'iso-2022-jp'],
];

/** As in a browser, these mean Windows-1252, which is what such servers send. */
const LATIN_1 = /^(iso88591(1987)?|latin1|l1|(cp|ibm)819)$/;
const ASCII = /^(us)?ascii7?$|^iso646us$|^646$/;

/** Two are no charsets, and its table for the third predates the euro. */
const NOT_FOR_ICONV = ['hex', 'base64', 'macintosh'];

export const namesUtf8 = (charset: string): boolean => normalName(charset) === 'utf8';
export const namesLatin1 = (charset: string): boolean => LATIN_1.test(normalName(charset));

export function decodeText(bytes: Buffer, contentType: string): string {
  if (!bytes.length) return '';
  const start = bytes.toString('hex', 0, 4);
  const charset =
    Object.entries(BYTE_ORDER_MARKS).find(([mark]) => start.startsWith(mark))?.[1] ??
    statedCharset(contentType) ??
    /^<\?xml[^>]*\sencoding\s*=\s*["'](?!utf.?(?:16|32)|unicode)([^"']+)/i.exec(
      bytes.toString('latin1', 0, 200),
    )?.[1] ??
    (isUtf8(bytes) ? 'utf-8' : 'windows-1252');
  const name = normalName(charset);
  if (name === 'utf8') return new TextDecoder().decode(bytes);
  if (LATIN_1.test(name) || ASCII.test(name)) return iconv.decode(bytes, 'windows-1252');
  for (const label of [charset, name]) {
    const standard = standardName(label);
    // UTF-16 without a mark is big-endian to Java and little-endian to a browser. iconv-lite looks at the text.
    const known = [name === 'utf16' ? name : standard, name].find(isKnown);
    if (known) return iconv.decode(bytes, known);
    if (standard) return new TextDecoder(standard).decode(bytes);
  }
  throw requestFailed(`The response is in the charset ${quote(charset)}, which the proxy cannot read.`);
}

/** A servlet that appends a charset that it does not have writes "null". */
function statedCharset(contentType: string): string | undefined {
  const charset = /;\s*charset\s*=\s*["']?([^"';,\s]+)/i.exec(contentType)?.[1];
  return charset && /^(null|none|unknown)$/i.test(charset) ? undefined : charset;
}

function normalName(charset: string): string {
  const name = charset.toLowerCase().replace(/^x-|[^a-z\d]/g, '');
  const rule = JAVA_NAMES.find(([pattern]) => pattern.test(name));
  return rule ? name.replace(...rule) : name;
}

function standardName(label: string): string | undefined {
  try {
    return new TextDecoder(label).encoding;
  } catch {
    return undefined;
  }
}

function isKnown(name: string | undefined): boolean {
  return name !== undefined && !NOT_FOR_ICONV.includes(name) && iconv.encodingExists(name);
}
