import { readFileSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { FlexwireError } from '../errors.js';
import type { Warn } from '../mistakes.js';
import { isObject, messageOf } from '../reflection.js';
import { parseDotenv, parseJson, parseProperties } from './formats.js';
import { Document } from './layers.js';
import { decodeTextFile } from './text-file.js';

/**
 * An object, whose nested keys are joined with dots, or the path of a `.properties`, `.env` or `.json` file.
 * A path that starts with `optional:` need not exist.
 */
export type PropertySource = string | URL | object;

export function loadSource(source: PropertySource, warn: Warn): Document[] {
  if (source instanceof URL) return loadFile(fileURLToPath(source), false, warn);
  if (typeof source === 'string') {
    const location = source.replace(/^optional:/, '');
    const path = location.startsWith('file://') ? fileURLToPath(location) : resolve(location.replace(/^file:/, ''));
    return loadFile(path, location !== source, warn);
  }
  if (!isObject(source) || source instanceof Promise) {
    throw new FlexwireError('CTX_INVALID_OPTION', `"properties" holds ${String(source)}. Pass objects and file paths.`);
  }
  if (Array.isArray(source)) return source.flatMap((each: PropertySource) => loadSource(each, warn));
  if (typeof source === 'function' && Object.keys(source).length === 0) {
    warn('"properties" holds a function, which is not called. Pass the object that it returns.');
  }
  return [new Document(source)];
}

function loadFile(path: string, optional: boolean, warn: Warn): Document[] {
  const parse = parserFor(path, warn);
  let bytes: Uint8Array = new Uint8Array();
  try {
    bytes = readFileSync(path);
  } catch (cause) {
    const onClassPath = /classpath\*?:/.test(path) && 'There is no class path. Build the path from __dirname.';
    if (!optional || (cause as NodeJS.ErrnoException).code !== 'ENOENT') {
      const remedy = onClassPath || 'Correct the path, or start it with "optional:" if the file may be absent.';
      throw new FlexwireError('CTX_PROPERTY_FILE', `${path} cannot be read: ${messageOf(cause)}. ${remedy}`, { cause });
    }
    if (onClassPath) warn(`${path} is not read. ${onClassPath}`);
  }
  return parse(decodeTextFile(bytes, path));
}

function parserFor(path: string, warn: Warn): (text: string) => Document[] {
  const name = basename(path).toLowerCase();
  const whole = { path, line: 1 };
  if (name.endsWith('.properties')) {
    return (text) => parseProperties(text, path, warn).map(({ values, line }) => new Document(values, { path, line }));
  }
  if (name.endsWith('.json')) return (text) => [new Document(parseJson(text, path), whole)];
  if (name.endsWith('.env') || name.startsWith('.env.')) {
    return (text) => [new Document(parseDotenv(text, path, warn), whole, 'shell')];
  }
  throw new FlexwireError(
    'CTX_PROPERTY_FILE',
    `The format of ${path} is unknown. Use a .properties, .env or .json file, or parse it yourself and pass the object.`,
  );
}
