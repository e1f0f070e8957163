import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';

/** A folder that is empty at the start of each test. */
export function scratchFolder() {
  const scratch = {
    path: '',
    write(files: Record<string, string>): void {
      for (const [name, text] of Object.entries(files)) {
        const file = path.join(scratch.path, name);
        mkdirSync(path.dirname(file), { recursive: true });
        writeFileSync(file, text);
      }
    },
  };
  beforeEach(() => void (scratch.path = mkdtempSync(path.join(tmpdir(), 'flexwire-docs-'))));
  afterEach(() => rmSync(scratch.path, { recursive: true }));
  return scratch;
}
