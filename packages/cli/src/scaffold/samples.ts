import { existsSync, readFileSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { FlexwireError } from 'flexwire';
import { PACKAGE_ROOT } from '../installation.js';
import type { ProjectFile } from './files.js';

const SAMPLES = path.join(PACKAGE_ROOT, 'samples');

/** What building or running a sample leaves behind, and the tests that need this repository's services or browser. */
const LEFT_OUT = /^(node_modules|dist|coverage|package-lock\.json|\..*)$|\.(tsbuildinfo|(services|browser)\.test\.ts)$/;
/** The lines that let the guide include a part of a file. */
const REGION_MARK = /^[ \t]*\/\/ #(end)?region\b.*\r?\n/gm;

export function sampleFiles(name: string): ProjectFile[] {
  const names = readdirSync(SAMPLES).filter((entry) => existsSync(path.join(SAMPLES, entry, 'package.json')));
  if (!names.includes(name)) {
    throw new FlexwireError('CLI_UNKNOWN_SAMPLE', `There is no sample "${name}". Choose one of ${names.join(', ')}.`);
  }
  return filesIn(path.join(SAMPLES, name), '');
}

function filesIn(folder: string, prefix: string): ProjectFile[] {
  return readdirSync(folder, { withFileTypes: true })
    .filter((entry) => !LEFT_OUT.test(entry.name))
    .flatMap((entry) => {
      const source = path.join(folder, entry.name);
      if (entry.isDirectory()) return filesIn(source, `${prefix}${entry.name}/`);
      const bytes = readFileSync(source);
      const content = entry.name.endsWith('.ts') ? bytes.toString().replace(REGION_MARK, '') : bytes;
      return [{ path: prefix + entry.name, content }];
    });
}
