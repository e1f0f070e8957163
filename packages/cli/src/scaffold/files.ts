import { lstatSync, mkdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { FlexwireError } from 'flexwire';

export interface ProjectFile {
  /** Relative to the project's folder, with `/` between the parts. */
  readonly path: string;
  readonly content: string | Uint8Array;
}

const MOST_NAMED = 5;

/** @throws {FlexwireError} if any of the paths is taken, or lies behind something that is not a folder. */
export function checkVacant(directory: string, paths: readonly string[]): void {
  const taken = [...new Set(paths.flatMap((file) => obstacle(resolveInside(directory, file)) ?? []))];
  if (taken.length === 0) return;
  const names = taken.slice(0, MOST_NAMED).map((file) => path.relative('', file));
  const more = taken.length > MOST_NAMED ? ` and ${taken.length - MOST_NAMED} more` : '';
  throw new FlexwireError(
    'CLI_WOULD_OVERWRITE',
    `Nothing was written, because ${names.join(', ')}${more} already ${taken.length === 1 ? 'exists' : 'exist'}. ` +
      'Choose another folder, or move what is in the way.',
  );
}

/** Writes all of the files or none, and replaces nothing. */
export function writeNewFiles(directory: string, files: readonly ProjectFile[]): void {
  checkVacant(
    directory,
    files.map((file) => file.path),
  );
  const created: string[] = [];
  try {
    for (const file of files) {
      const target = resolveInside(directory, file.path);
      const newFolder = mkdirSync(path.dirname(target), { recursive: true });
      if (newFolder) created.push(newFolder);
      writeFileSync(target, file.content, { flag: 'wx' });
      created.push(target);
    }
  } catch (cause) {
    for (const entry of created) rmSync(entry, { recursive: true, force: true });
    throw new FlexwireError(
      'CLI_WRITE_FAILED',
      `Cannot write to ${directory} (${(cause as Error).message}), so nothing was kept. Choose another folder.`,
      { cause },
    );
  }
}

export function resolveInside(directory: string, file: string): string {
  const target = path.resolve(directory, file);
  const relative = path.relative(directory, target);
  if (relative.split(path.sep)[0] !== '..' && !path.isAbsolute(relative)) return target;
  throw new FlexwireError(
    'CLI_WRITE_FAILED',
    `The file name "${file}" leads out of ${directory}. Nothing was written.`,
  );
}

/** The file itself if it exists, if only as a broken link, or the nearest ancestor if that is no folder. */
function obstacle(target: string): string | undefined {
  let nearest = target;
  while (!exists(nearest) && nearest !== path.dirname(nearest)) nearest = path.dirname(nearest);
  return nearest !== target && statSync(nearest, { throwIfNoEntry: false })?.isDirectory() ? undefined : nearest;
}

function exists(file: string): boolean {
  try {
    lstatSync(file);
    return true;
  } catch {
    return false;
  }
}
