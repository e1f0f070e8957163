// Opens the main file and follows its includes.
import { dirname, join } from 'node:path';
import { FlexwireError } from 'flexwire';
import { decodeXml } from '../xml/decode.js';
import { parseXml } from '../xml/parse.js';
import type { ConfigFiles } from './config-files.js';
import { type Reading, Setting, type SourceFile, reportUnknown } from './setting.js';

/** The names of one kind of element: itself, its include, and the root of a file that holds several. */
export interface Includable {
  readonly element: string;
  readonly include: string;
  readonly list: string;
}

const MAX_FILES = 5000;

const where = ({ at }: Setting): string => `${at.file}:${at.line}`;

/** @param include The element that asks for the file, unless it is the main one. */
export function openFile(path: string, reading: Reading, include?: Setting): Setting {
  const subject = include ? `${where(include)} includes ${path}, which` : path;
  const advice = include ? 'Use directory-path for it.' : 'Name its services-config.xml.';
  const bytes = readBytes(reading.from, path, subject, advice);
  const source: SourceFile = { path, realPath: reading.from.realPath(path), includedBy: include?.source, reading };
  for (let outer = source.includedBy; outer; outer = outer.includedBy) {
    if (outer.realPath !== source.realPath) continue;
    throw new FlexwireError('CONFIG_INCLUDE_LOOP', `${subject} is already being read: the includes form a loop.`);
  }
  // Files that each include the next one twice would otherwise be read for ever.
  if (reading.files.length >= MAX_FILES) {
    throw new FlexwireError('CONFIG_INCLUDE_LOOP', `${subject} is one too many: ${MAX_FILES} files have been read.`);
  }
  reading.files.push(path);
  const { text, guessed } = decodeXml(bytes, path);
  const root = new Setting(parseXml(text, path), source);
  if (guessed) warnOfGuess(text, source);
  return root;
}

/** The parent's elements of one kind, with each include replaced by what it names. */
export function withIncludes(parent: Setting, kind: Includable): Setting[] {
  const { skip } = parent.source.reading;
  const attempt = <T>(read: () => T[]): T[] => {
    try {
      return read();
    } catch (error) {
      if (!skip || !(error instanceof FlexwireError)) throw error;
      skip(error);
      return [];
    }
  };
  return parent
    .all(kind.element, kind.include)
    .flatMap((child) =>
      child.name === kind.element
        ? [child]
        : attempt(() => includedPaths(child)).flatMap((path) => attempt(() => included(path, child, kind))),
    );
}

function included(path: string, include: Setting, kind: Includable): Setting[] {
  const root = openFile(path, include.source.reading, include);
  if (root.name === kind.element) return [root];
  if (root.name !== kind.list) {
    throw new FlexwireError(
      'CONFIG_WRONG_ROOT',
      `${where(include)} includes ${path}, which holds <${root.name}>. ` +
        `<${kind.include}> needs <${kind.element}> or <${kind.list}>.`,
    );
  }
  const elements = withIncludes(root, kind);
  for (const other of root.children) {
    if (other.name !== kind.element && other.name !== kind.include) reportUnknown(other, `<${root.name}>`);
  }
  return elements;
}

function includedPaths(include: Setting): string[] {
  const { from } = include.source.reading;
  const base = dirname(include.at.file);
  const file = include.string('file-path');
  if (file) return [locate(from, base, file)];
  const written = include.string('directory-path');
  if (!written) {
    throw new FlexwireError('CONFIG_INCLUDE', `${where(include)}: ${include.label} needs file-path or directory-path.`);
  }
  const directory = locate(from, base, written);
  if (from.kind(directory) !== 'directory') {
    const problem = from.kind(directory) ? 'is a file. Use file-path for it.' : 'does not exist.';
    throw new FlexwireError(
      'CONFIG_INCLUDE',
      `${where(include)} includes the directory ${directory}, which ${problem}`,
    );
  }
  include.source.reading.directories.push(directory);
  return from
    .list(directory)
    .filter((name) => /^[^.].*\.xml$/i.test(name))
    .sort()
    .map((name) => join(directory, name))
    .filter((path) => from.kind(path) !== 'directory');
}

/**
 * As in BlazeDS, a path is relative to the including file even if it starts with a slash. One that was written for
 * Windows may have backslashes and the wrong case; one with a drive or `classpath:` counts by its longest tail.
 */
function locate(from: ConfigFiles, base: string, written: string): string {
  const relative = written.replace(/^([a-z]|file|classpath\*?):/i, '');
  const segments = relative.split(/[\\/]+/).filter(Boolean);
  const tails = relative === written ? [segments] : segments.map((_, index) => segments.slice(index));
  const candidates = tails.map((tail) => tail.reduce((path, name) => entryIgnoringCase(from, path, name), base));
  return candidates.find((path) => from.kind(path)) ?? join(base, ...segments);
}

function entryIgnoringCase(from: ConfigFiles, directory: string, name: string): string {
  const exact = join(directory, name);
  if (from.kind(exact) || from.kind(directory) !== 'directory') return exact;
  const matches = from.list(directory).filter((entry) => entry.toLowerCase() === name.toLowerCase());
  return matches.length === 1 ? join(directory, matches[0]) : exact;
}

function readBytes(from: ConfigFiles, path: string, subject: string, directoryAdvice: string): Buffer {
  try {
    return from.read(path);
  } catch (cause) {
    const { code = '', message } = cause as NodeJS.ErrnoException;
    const problems: Record<string, string> = {
      ENOENT: 'does not exist.',
      EISDIR: `is a directory. ${directoryAdvice}`,
    };
    throw new FlexwireError('CONFIG_FILE', `${subject} ${problems[code] ?? `cannot be read: ${message}`}`, { cause });
  }
}

/** A wrong guess does no harm in a comment. */
function warnOfGuess(text: string, { path, reading }: SourceFile): void {
  const lines = text.replace(/<!--.*?-->/gs, (comment) => comment.replace(/[^\n]/g, '')).split('\n');
  const index = lines.findIndex((line) => /[\u0080-\uffff]/.test(line));
  if (index < 0) return;
  const message = 'The file is not UTF-8 and declares no code page, so it was read as Latin-1. Save it again as UTF-8.';
  reading.warnings.push({ file: path, line: index + 1, code: 'invalid', message });
}
