import { existsSync, readFileSync, readdirSync } from 'node:fs';
import path from 'node:path';

export const ROOT = path.resolve(__dirname, '../..');
export const DOCS = path.join(ROOT, 'docs');

/** Paths here are relative to the repository, with forward slashes. */
export const read = (file: string): string => readFileSync(path.join(ROOT, file), 'utf8').replaceAll('\r\n', '\n');
export const exists = (file: string): boolean => existsSync(path.join(ROOT, file));
export const relative = (file: string): string => path.relative(ROOT, file).replaceAll(path.sep, '/');

/** The files below `folder` that match, leaving out what is installed or built. */
export function filesIn(folder: string, pattern: RegExp): string[] {
  return readdirSync(path.join(ROOT, folder), { withFileTypes: true }).flatMap((entry) => {
    const file = `${folder}/${entry.name}`;
    if (entry.isDirectory()) return ['node_modules', 'dist'].includes(entry.name) ? [] : filesIn(file, pattern);
    return pattern.test(file) ? [file] : [];
  });
}

export const captures = (text: string, pattern: RegExp): string[] =>
  [...text.matchAll(pattern)].map(([, group]) => group);

/** The text below a second-level heading. */
export function section(file: string, heading: string): string {
  const found = read(file)
    .split(/^## /m)
    .find((part) => part.startsWith(`${heading}\n`));
  if (!found) throw new Error(`${file} has no section "${heading}".`);
  return found;
}
