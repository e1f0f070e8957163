import { readFileSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { FlexwireError } from '../errors.js';
import { isObject, isPlainObject, messageOf } from '../reflection.js';
import { parseDotenv, parseJson, parseProperties } from './formats.js';
import { decodeTextFile } from './text-file.js';

/**
 * An object, whose nested keys are joined with dots, or the path of a `.properties`, `.env` or `.json` file.
 * A path that starts with `optional:` need not exist.
 */
export type PropertySource = string | URL | object;

export interface LoadedSource {
  readonly entries: ReadonlyMap<string, unknown>;
  readonly isFile: boolean;
}

export function loadSource(source: PropertySource): LoadedSource {
  if (typeof source === 'string')
    return loadFile(resolve(source.replace(/^optional:/, '')), source.startsWith('optional:'));
  if (source instanceof URL) return loadFile(fileURLToPath(source), false);
  if (!isObject(source) || source instanceof Promise) {
    throw new FlexwireError('CTX_INVALID_OPTION', `"properties" holds ${String(source)}. Pass objects and file paths.`);
  }
  return { entries: flatten(source), isFile: false };
}

function loadFile(path: string, optional: boolean): LoadedSource {
  const parse = parserFor(path);
  let bytes: Uint8Array = new Uint8Array();
  try {
    bytes = readFileSync(path);
  } catch (cause) {
    if (!optional || (cause as NodeJS.ErrnoException).code !== 'ENOENT') {
      throw new FlexwireError(
        'CTX_PROPERTY_FILE',
        `${path} cannot be read: ${messageOf(cause)}. Correct the path, or start it with "optional:" if the file may be absent.`,
        { cause },
      );
    }
  }
  return { entries: parse(decodeTextFile(bytes, path), path), isFile: true };
}

function parserFor(path: string): (text: string, file: string) => Map<string, unknown> {
  const name = basename(path).toLowerCase();
  if (name.endsWith('.properties')) return parseProperties;
  if (name.endsWith('.json')) return (text, file) => flatten(parseJson(text, file));
  if (name.endsWith('.env') || name.startsWith('.env.')) return parseDotenv;
  throw new FlexwireError(
    'CTX_PROPERTY_FILE',
    `The format of ${path} is unknown. Use a .properties, .env or .json file, or parse it yourself and pass the object.`,
  );
}

function flatten(object: object, prefix = '', entries = new Map<string, unknown>()): Map<string, unknown> {
  for (const [key, value] of object instanceof Map ? object : Object.entries(object)) {
    if (isPlainObject(value)) flatten(value, `${prefix}${key}.`, entries);
    else if (value != null) entries.set(prefix + key, value);
  }
  return entries;
}
