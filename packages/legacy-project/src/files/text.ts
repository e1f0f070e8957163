// Source files declare no encoding, and old ones are in the code page of whoever saved them.
import { isUtf8 } from 'node:buffer';
import { decodeWindows1252 } from '#services-config';

export interface Decoded {
  /** With `\n` at the end of each line. */
  readonly text: string;
  /** The code page, if it is a guess. */
  readonly guessed?: string;
}

const WESTERN = 'windows-1252';
const EASTERN = ['gbk', 'shift_jis', 'big5', 'euc-kr'];

/** Every way to read the bytes, the likeliest first. `declared` has the encodings that the build names. */
export function* decodings(bytes: Buffer, declared: readonly string[] = []): Generator<Decoded, void> {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) {
    return yield { text: tidy(bytes.toString('utf16le')) };
  }
  if ((first === 0xfe && second === 0xff) || first === 0) {
    return yield { text: tidy(new TextDecoder('utf-16be').decode(bytes)) };
  }
  if (isUtf8(bytes) || bytes.toString('hex', 0, 3) === 'efbbbf') return yield { text: tidy(bytes.toString()) };
  const guesses = looksEastern(bytes) ? [...EASTERN, WESTERN] : [WESTERN, ...EASTERN];
  for (const encoding of new Set([...declared, ...guesses])) {
    const text = decode(bytes, encoding);
    if (text !== undefined) yield { text: tidy(text), guessed: declared.includes(encoding) ? undefined : encoding };
  }
}

export const decodeText = (bytes: Buffer): string => decodings(bytes).next().value!.text;

function decode(bytes: Buffer, encoding: string): string | undefined {
  try {
    const decoder = new TextDecoder(encoding.replace(/^ms932$/i, 'shift_jis').replace(/^ms936$/i, 'gbk'), {
      fatal: true,
    });
    return decoder.encoding === WESTERN ? decodeWindows1252(bytes) : decoder.decode(bytes);
  } catch {
    return undefined;
  }
}

/** Accented letters stand among plain ones, while ideographs stand in rows. */
function looksEastern(bytes: Buffer): boolean {
  let high = 0;
  let runs = 0;
  for (let at = 0; at < bytes.length; at++) {
    if (bytes[at] < 0x80) continue;
    high++;
    if (!(bytes[at - 1] >= 0x80)) runs++;
  }
  return high >= 2 * runs;
}

function tidy(text: string): string {
  const lines = text.replace(/^\uFEFF+/, '').replace(/\r\n?/g, '\n');
  // DOS ended a file with Ctrl-Z.
  return lines.endsWith('\x1a') ? lines.slice(0, -1) : lines;
}

/** Gives the line of a position in the text. */
export function linesOf(text: string): (index: number) => number {
  let position = 0;
  let line = 1;
  return (index) => {
    if (index < position) [position, line] = [0, 1];
    for (; position < index; position++) if (text[position] === '\n') line++;
    return line;
  };
}

/** Java's `.properties`. */
export function parseProperties(text: string): Map<string, string> {
  const properties = new Map<string, string>();
  const lines = text.split('\n').map((line) => line.trimStart());
  for (let at = 0; at < lines.length; at++) {
    if (!lines[at] || /^[#!]/.test(lines[at])) continue;
    const parts = [lines[at]];
    while (lines[at].replaceAll('\\\\', '').endsWith('\\') && at + 1 < lines.length) {
      parts.push(parts.pop()!.slice(0, -1), lines[++at]);
    }
    const line = parts.join('');
    const end = line.replace(/\\./g, '__').search(/[\s=:]|$/);
    properties.set(unescapeJava(line.slice(0, end)), unescapeJava(line.slice(end).replace(/^\s*[=:]?\s*/, '')));
  }
  return properties;
}

const ESCAPES = new Map(Object.entries({ n: '\n', t: '\t', r: '\r', f: '\f' }));

export const unescapeJava = (text: string): string =>
  text.replace(/\\(?:u([\da-f]{4})|(.))/gi, (_, code: string | undefined, character: string) =>
    code ? String.fromCharCode(parseInt(code, 16)) : (ESCAPES.get(character) ?? character),
  );

/** The items of a list that is written with commas, semicolons or spaces. */
export const listed = (text = ''): string[] => text.split(/[\s,;]+/).filter(Boolean);
