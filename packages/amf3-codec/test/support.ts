import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import {
  AmfError,
  decodeAmf0,
  decodeAmf3,
  decodeAmfx,
  type DecodeOptions,
  encodeAmf0,
  encodeAmf3,
  encodeAmfx,
  type EncodeOptions,
} from 'flexwire/codec';

/** Bytes from hexadecimal digits, with text in single quotes: `06 05 'hi'`. */
export function bytes(notation: string): Buffer {
  return Buffer.concat(
    notation.split("'").map((part, i) => (i % 2 ? Buffer.from(part) : Buffer.from(part.replace(/\s/g, ''), 'hex'))),
  );
}

/** The error that `action` throws, which must be the codec's own. */
export function failure(action: () => unknown): AmfError {
  try {
    action();
  } catch (error) {
    if (error instanceof AmfError) return error;
    throw error;
  }
  throw new Error('nothing was thrown');
}

export interface Format {
  name: string;
  encode(value: unknown, options?: EncodeOptions): any;
  decode(input: any, options?: DecodeOptions): any;
  echo(value: unknown, options?: EncodeOptions & DecodeOptions): any;
}

function format(name: string, encode: Format['encode'], decode: Format['decode']): Format {
  return { name, encode, decode, echo: (value, options) => decode(encode(value, options), options) };
}

export const amf3 = format('AMF3', encodeAmf3, decodeAmf3);
export const amf0 = format('AMF0', encodeAmf0, decodeAmf0);
export const amfx = format('AMFX', encodeAmfx, decodeAmfx);
export const formats = [amf3, amf0, amfx];

export function nested(depth: number, wrap: (inner: unknown) => unknown = (inner) => [inner]): unknown {
  let value: unknown = null;
  for (let i = 0; i < depth; i++) value = wrap(value);
  return value;
}

/** Runs a module beside the built codec in a process of its own, and parses the JSON that it prints. */
export function inProcess(flags: string[], script: string): any {
  const source = `import * as codec from './dist/index.js'; ${script}`;
  const options = { cwd: join(__dirname, '..'), encoding: 'utf8' } as const;
  return JSON.parse(execFileSync(process.execPath, [...flags, '--input-type=module', '-e', source], options));
}
