import { folderWith, writeFiles } from '../../test/folders.js';

/** A folder that is empty at the start of each test. */
export function scratchFolder() {
  const scratch = {
    path: '',
    write: (files: Record<string, string>): void => writeFiles(scratch.path, files),
  };
  beforeEach(() => void (scratch.path = folderWith()));
  return scratch;
}
