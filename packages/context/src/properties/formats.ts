import { FlexwireError } from '../errors.js';
import { isPlainObject, messageOf } from '../reflection.js';

const LINE_BREAK = /\r\n|\r|\n/;
const ESCAPES: Record<string, string> = { t: '\t', n: '\n', r: '\r', f: '\f' };

// The line itself is never quoted, since it may hold a password.
function syntaxError(file: string, line: number, problem: string): FlexwireError {
  return new FlexwireError('CTX_PROPERTY_SYNTAX', `${file}, line ${line}: ${problem}`);
}

/** Reads the format of `java.util.Properties`. */
export function parseProperties(text: string, file: string): Map<string, string> {
  const entries = new Map<string, string>();
  const lines = text.split(LINE_BREAK).map((line) => line.replace(/^[ \t\f]+/, ''));
  for (let index = 0; index < lines.length; index++) {
    const lineNumber = index + 1;
    if (/^([#!]|$)/.test(lines[index])) continue;
    let line = '';
    while (isContinued(lines[index] ?? '')) line += lines[index++].slice(0, -1);
    line += lines[index] ?? '';

    const unescape = (escaped: string): string =>
      escaped.replace(/\\(u[\da-fA-F]{4}|[^])/g, (_, code: string) => {
        if (code === 'u') {
          throw syntaxError(file, lineNumber, '\\u needs four hex digits. In a Windows path, write \\\\ or / for \\.');
        }
        return code.length > 1 ? String.fromCharCode(parseInt(code.slice(1), 16)) : (ESCAPES[code] ?? code);
      });
    const [, key, value] = /^((?:\\[^]|[^\\=: \t\f])*)[ \t\f]*[=:]?[ \t\f]*([^]*)$/.exec(line)!;
    entries.set(unescape(key), unescape(value));
  }
  return entries;
}

function isContinued(line: string): boolean {
  let backslashes = 0;
  while (line[line.length - 1 - backslashes] === '\\') backslashes++;
  return backslashes % 2 === 1;
}

const QUOTED_VALUE = /^(?:"((?:\\[^]|[^"\\])*)"|'([^']*)'|`([^`]*)`)/;

/** Reads `NAME=value` lines. Node's `util.parseEnv` would skip or merge malformed lines without a word. */
export function parseDotenv(text: string, file: string): Map<string, string> {
  const entries = new Map<string, string>();
  const lines = text.split(LINE_BREAK);
  for (let index = 0; index < lines.length; index++) {
    const lineNumber = index + 1;
    if (/^\s*(#|$)/.test(lines[index])) continue;
    const assignment = /^\s*(?:export\s+)?([\p{L}\p{N}_.-]+)\s*=([^]*)$/u.exec(lines[index]);
    if (!assignment) throw syntaxError(file, lineNumber, 'expected NAME=value. Start a comment with #.');
    const [, name, rest] = assignment;

    let value = rest.trimStart();
    if (!/^["'`]/.test(value)) {
      entries.set(name, rest.replace(/\s#[^]*/, '').trim());
      continue;
    }
    while (!QUOTED_VALUE.test(value) && index + 1 < lines.length) value += `\n${lines[++index]}`;
    const quoted = QUOTED_VALUE.exec(value);
    if (!quoted || !/^\s*(#|$)/.test(value.slice(quoted[0].length))) {
      throw syntaxError(
        file,
        lineNumber,
        `the quotes around the value of ${name} do not match. Close them where it ends.`,
      );
    }
    const unescaped = quoted[1]?.replace(/\\([nrt"\\])/g, (_, code: string) => ESCAPES[code] ?? code);
    // Single quotes keep a placeholder from being resolved, as in a shell.
    entries.set(name, unescaped ?? quoted[2]?.replaceAll('${', '\\${') ?? quoted[3]);
  }
  return entries;
}

export function parseJson(text: string, file: string): Record<string, unknown> {
  let value: unknown;
  try {
    value = JSON.parse(text.trim() === '' ? '{}' : text, refuseRounding);
  } catch (error) {
    // V8 either gives a position or quotes the text around the mistake.
    const message = messageOf(error);
    const position = /at position (\d+)/.exec(message)?.[1];
    const line = position === undefined ? '' : `, line ${text.slice(0, Number(position)).split(LINE_BREAK).length}`;
    const problem = message.replace(/( in JSON)? at position[^]*|, (\.\.\.)?"[^]*/, '');
    const remedy = error instanceof RangeError ? '' : ' JSON allows no comments, single quotes or trailing commas.';
    throw new FlexwireError('CTX_PROPERTY_SYNTAX', `${file}${line}: ${problem}.${remedy}`);
  }
  if (isPlainObject(value)) return value;
  throw syntaxError(file, 1, 'expected one object, such as { "db": { "url": "..." } }.');
}

function refuseRounding(key: string, value: unknown): unknown {
  if (typeof value !== 'number' || Math.abs(value) <= Number.MAX_SAFE_INTEGER) return value;
  throw new RangeError(`"${key}" is too large to be read exactly. Put it in quotes`);
}
