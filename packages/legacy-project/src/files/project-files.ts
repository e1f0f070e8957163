// The files of a folder or an archive. Every reader gets its bytes here, so none can leave the project or its limits.
import { type Dirent, readFileSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { isAbsolute, join, relative, sep } from 'node:path';
import { FlexwireError } from 'flexwire';
import type { Findings } from '../model/findings.js';
import { readZip } from './zip.js';

const MIB = 1024 * 1024;
const MAX_FILES = 500_000;
const MAX_FILE_BYTES = 64 * MIB;
const MAX_ARCHIVE_BYTES = 1024 * MIB;
/** Of all that is unpacked, so that many small bombs are no better than a large one. */
const MAX_UNPACKED_BYTES = { archives: 2048 * MIB, files: 512 * MIB };
const NOT_THE_PROJECT = new Set(['.git', '.svn', '.hg', 'CVS', '.metadata', 'node_modules', '__MACOSX']);
/** macOS leaves a `._NAME` beside each file that it copies to another system. */
const isLitter = (name: string): boolean => NOT_THE_PROJECT.has(name) || name.startsWith('._');

interface Entry {
  readonly size: number;
  readonly onDisk?: string;
  read(): Buffer;
}

export class ProjectFiles {
  readonly #entries = new Map<string, Entry>();
  readonly #archives = new Map<string, readonly string[]>();
  /** A server reads one file again and again. */
  readonly #counted = new Set<Entry>();
  readonly #findings: Findings;
  #paths: readonly string[];
  readonly #unpacked = { archives: 0, files: 0 };

  /** @throws {FlexwireError} if `root` is neither a folder nor an archive. */
  constructor(
    readonly root: string,
    findings: Findings,
  ) {
    this.#findings = findings;
    try {
      const stats = statSync(root);
      if (stats.isDirectory()) this.#walk(realpathSync(root), '', new Set());
      else if (!stats.isFile()) throw new Error('it is neither a folder nor a file');
      else if (stats.size > MAX_ARCHIVE_BYTES) throw new Error(tooLarge(MAX_ARCHIVE_BYTES));
      else this.#addArchive(readFileSync(root), '');
    } catch (cause) {
      if (cause instanceof FlexwireError) throw cause;
      const { code, message } = cause as NodeJS.ErrnoException;
      const problem = code === 'ENOENT' ? 'does not exist' : `cannot be read: ${message}`;
      throw new FlexwireError('PROJECT_UNREADABLE', `${root} ${problem}. Name a project's folder or a .war.`, {
        cause,
      });
    }
    this.#paths = [...this.#entries.keys()].sort();
  }

  /** Sorted, from the root and with `/`. What is inside an archive is listed only after `include`. */
  get paths(): readonly string[] {
    return this.#paths;
  }

  has(path: string): boolean {
    return this.#entries.has(path);
  }

  size(path: string): number {
    return this.#entries.get(path)?.size ?? 0;
  }

  /** Undefined for a file in an archive. */
  onDisk(path: string): string | undefined {
    return this.#entries.get(path)?.onDisk;
  }

  /** Undefined if the file cannot be read, which is then one of the findings. */
  read(path: string, maxBytes = MAX_FILE_BYTES): Buffer | undefined {
    const entry = this.#entries.get(path);
    try {
      if (!entry) throw new Error('it is not in the project');
      if (entry.size > maxBytes) throw new Error(tooLarge(maxBytes));
      const kind = maxBytes === MAX_ARCHIVE_BYTES ? 'archives' : 'files';
      if (!entry.onDisk && !this.#counted.has(entry)) this.#unpacked[kind] += entry.size;
      this.#counted.add(entry);
      if (!entry.onDisk && this.#unpacked[kind] > MAX_UNPACKED_BYTES[kind]) {
        throw new Error(`the project's archives unpack to more than ${MAX_UNPACKED_BYTES[kind] / MIB} MiB`);
      }
      return entry.read();
    } catch (error) {
      return this.#skip(path, (error as Error).message);
    }
  }

  /** The paths of the files in a jar or war of the project, which `read` then takes. */
  inside(archive: string): readonly string[] {
    let paths = this.#archives.get(archive);
    if (paths) return paths;
    try {
      const bytes = this.read(archive, MAX_ARCHIVE_BYTES);
      paths = bytes ? this.#addArchive(bytes, `${archive}!/`) : [];
    } catch (error) {
      this.#skip(archive, (error as Error).message);
    }
    this.#archives.set(archive, (paths ??= []));
    return paths;
  }

  /** Makes the files of an archive part of `paths`. */
  include(archive: string): void {
    this.#paths = [...new Set([...this.#paths, ...this.inside(archive)])].sort();
  }

  #walk(top: string, folder: string, linked: Set<string>): void {
    let children: Dirent[];
    try {
      children = readdirSync(join(top, folder), { withFileTypes: true });
    } catch (error) {
      if (!folder) throw error;
      return this.#skip(folder, (error as Error).message);
    }
    for (const child of children) {
      if (isLitter(child.name)) continue;
      const path = folder + child.name;
      const onDisk = join(top, path);
      try {
        if (child.isSymbolicLink()) followLink(top, onDisk, linked);
        const stats = statSync(onDisk);
        if (stats.isDirectory()) this.#walk(top, `${path}/`, linked);
        else if (stats.isFile()) this.#add(path, { size: stats.size, onDisk, read: () => readFileSync(onDisk) });
        else throw new Error('it is not a regular file');
      } catch (error) {
        if (error instanceof FlexwireError) throw error;
        this.#skip(path, (error as Error).message);
      }
    }
  }

  #addArchive(bytes: Buffer, prefix: string): string[] {
    return readZip(bytes).flatMap((entry) => {
      const segments = entry.name.split('/').filter((segment) => segment && segment !== '.');
      const path = prefix + segments.join('/');
      if (segments.some(isLitter)) return [];
      if (!segments.length || segments.includes('..') || /^[a-z]:|\0/i.test(entry.name)) {
        return this.#skip(path, 'its name leads out of the archive') ?? [];
      }
      this.#add(path, entry);
      return [path];
    });
  }

  #add(path: string, entry: Entry): void {
    if (this.#entries.size >= MAX_FILES) {
      const message = `${this.root} has more than ${MAX_FILES} files. Name the folder of one application.`;
      throw new FlexwireError('PROJECT_TOO_LARGE', message);
    }
    this.#entries.set(path, entry);
  }

  #skip(file: string, reason: string): undefined {
    this.#findings.add({ file, line: 0 }, 'unread', `This was skipped: ${reason}.`);
  }
}

const tooLarge = (limit: number): string => `it is larger than ${limit / MIB} MiB`;

/** Each folder is entered through one link at most, which ends every loop. */
function followLink(top: string, link: string, linked: Set<string>): void {
  const target = realpathSync(link);
  const fromTop = relative(top, target);
  if (fromTop.split(sep)[0] === '..' || isAbsolute(fromTop)) throw new Error('it is a link that leaves the project');
  if (!statSync(target).isDirectory()) return;
  if (linked.has(target) || link.startsWith(target + sep)) throw new Error('it links to a folder that is read anyway');
  linked.add(target);
}
