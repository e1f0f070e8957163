import { existsSync, readFileSync, readdirSync, realpathSync, statSync } from 'node:fs';

/** Where a configuration is read from: the disk, or a project that may be an archive. */
export interface ConfigFiles {
  kind(path: string): 'file' | 'directory' | undefined;
  list(directory: string): string[];
  /** With links resolved. */
  realPath(path: string): string;
  /** Fails as `readFileSync` does. */
  read(path: string): Buffer;
}

export const DISK: ConfigFiles = {
  kind: (path) => (!existsSync(path) ? undefined : statSync(path).isDirectory() ? 'directory' : 'file'),
  list: (directory) => readdirSync(directory),
  realPath: (path) => realpathSync(path),
  read: (path) => readFileSync(path),
};
