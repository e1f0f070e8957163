import { FlexwireError } from '../errors.js';
import type { Warn } from '../mistakes.js';
import { isPlainObject, messageOf } from '../reflection.js';

const LINE_BREAK = /\r\n|\r|\n/;
const ESCAPES: Record<string, string> = { t: '\t', n: '\n', r: '\r', f: '\f' };

// The line itself is never quoted, since it may hold a password.
function syntaxError(file: string, line: number, problem: string): FlexwireError {
  return new FlexwireError('CTX_PROPERTY_SYNTAX', `${file}, line ${line}: ${problem}`);
}

/** The properties between two separators. */
interface Section {
  readonly line: number;
  readonly values: Map<string, string>;
  /** Spring Boot would take its separator for a comment, as in a banner. */
  readonly isDoubtful?: boolean;
}

/** Reads the format of `java.util.Properties`, in the documents into which Spring Boot's `#---` divides it. */
export function parseProperties(text: string, file: string, warn: Warn): Section[] {
  const sections: Section[] = [{ line: 1, values: new Map() }];
  const written = text.split(LINE_BREAK);
  const lines = written.map((line) => line.replace(/^[ \t\f]+/, ''));
  for (let index = 0; index < lines.length; index++) {
    const lineNumber = index + 1;
    if (/^[#!]?\s*-{3,}\s*$/.test(lines[index])) {
      const isInComment = [lines[index - 1], lines[index + 1]].some((line) => line?.[0] === lines[index][0]);
      const isDoubtful = isInComment || !/^[#!]---\s*$/.test(written[index]);
      sections.push({ line: lineNumber, values: new Map(), isDoubtful });
      continue;
    }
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
    sections.at(-1)!.values.set(unescape(key), unescape(value));
  }
  return joinDoubtful(sections, file, warn);
}

/** A doubtful separator counts only if a condition follows it, which can hardly be meant for the lines above. */
function joinDoubtful(sections: readonly Section[], file: string, warn: Warn): Section[] {
  const documents: Section[] = [];
  for (const section of sections) {
    const previous = section.isDoubtful && documents.at(-1);
    const hasCondition = [...section.values.keys()].some((key) => /^spring\.(config\.activate\.|profiles$)/.test(key));
    if (previous && !hasCondition) {
      section.values.forEach((value, key) => previous.values.set(key, value));
      continue;
    }
    if (previous && previous.values.size > 0) {
      warn(
        `${file}, line ${section.line} is taken to start a document, which it would not in Spring Boot. Write ` +
          'exactly "#---", with no comment on the line before or after it.',
      );
    }
    documents.push(section);
  }
  return documents;
}

function isContinued(line: string): boolean {
  let backslashes = 0;
  while (line[line.length - 1 - backslashes] === '\\') backslashes++;
  return backslashes % 2 === 1;
}

const QUOTED_VALUE = /^(?:"((?:\\[^]|[^"\\])*)"|'([^']*)'|`([^`]*)`)/;

/** Reads `NAME=value` lines. Node's `util.parseEnv` would skip or merge malformed lines without a word. */
export function parseDotenv(text: string, file: string, warn: Warn): Map<string, string> {
  const entries = new Map<string, string>();
  const lines = text.split(LINE_BREAK);
  for (let index = 0; index < lines.length; index++) {
    const lineNumber = index + 1;
    if (/^\s*(#|$)/.test(lines[index])) continue;
    const assignment = /^\s*(?:export\s+)?([\p{L}\p{N}_.-]+)\s*=([^]*)$/u.exec(lines[index]);
    if (!assignment) throw syntaxError(file, lineNumber, 'expected NAME=value. Start a comment with #.');
    const [, name, rest] = assignment;

    const checked = (expandable: string): string => {
      if (/(?<![\\$])\$[A-Z_][A-Z\d_]+\b/.test(expandable)) {
        warn(
          `${file}, line ${lineNumber}: a $NAME in the value of ${name} is kept as it is. Write \${NAME} to have it ` +
            'replaced, or put the value in single quotes to say that it is text.',
        );
      }
      return expandable;
    };

    let value = rest.trimStart();
    if (!/^["'`]/.test(value)) {
      entries.set(name, checked(rest.replace(/\s#[^]*/, '').trim()));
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
    entries.set(name, quoted[2]?.replaceAll('${', '\\${') ?? checked(unescaped ?? quoted[3]));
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
