import { readFileSync } from 'node:fs';
import path from 'node:path';

/** The fields of a package.json that the CLI reads or writes. */
export interface Manifest {
  name?: string;
  version?: string;
  description?: string;
  scripts?: Record<string, string>;
  dependencies?: Record<string, string>;
  devDependencies?: Record<string, string>;
  [field: string]: unknown;
}

/** The folder of the `flexwire` package that is running: a checkout, or one in `node_modules`. */
export const PACKAGE_ROOT = path.resolve(__dirname, '../../..');

export function ownManifest(): Required<Manifest> {
  return JSON.parse(readFileSync(path.join(PACKAGE_ROOT, 'package.json'), 'utf8')) as Required<Manifest>;
}
