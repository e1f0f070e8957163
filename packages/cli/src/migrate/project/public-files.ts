// public/: the movie, and what it may load from beside it. Everything here is served to anybody.
import { posix } from 'node:path';
import type { FoundMovie, LegacyProject, UrlRule } from '#legacy-project';
import type { ProjectFile } from '../../scaffold/files.js';
import { WINDOWS_DEVICE } from '../names.js';
import type { Notes } from './notes.js';

const MEDIA = /\.(sw[fz]|pbj|css|[ot]tf|png|jpe?g|gif|svg|mp[34]|m4a|flv|f4v)$/i;
const DATA = /\.(xml|xsd|wsdl|json|csv|txt|pdf)$/i;
const PRIVATE = /(^|\/)(\.|(WEB|META)-INF\/|(pom|build|ivy)\.xml$)/i;
/** Flex Builder's folders for what is to be published. */
const BUILD_OUTPUT = /(^|\/)bin(-debug|-release)?\/$/;
const MAX_BYTES = 256 * 1024 * 1024;
const MAX_NAME_BYTES = 200;

/** On every system it names one file, below the folder. */
function isPortable(path: string): boolean {
  const isName = (name: string): boolean =>
    !/^$|^\.|[. ]$|[\\:*?"<>|\p{C}]/u.test(name) &&
    !WINDOWS_DEVICE.test(name) &&
    Buffer.byteLength(name) < MAX_NAME_BYTES;
  return Buffer.byteLength(path) < 3 * MAX_NAME_BYTES && path.split('/').every(isName);
}

export class PublicFiles {
  readonly files: ProjectFile[] = [];
  /** As a system that ignores case sees them. A folder ends in a slash. */
  readonly #taken = new Set<string>();
  #bytes = 0;

  constructor(
    private readonly project: LegacyProject,
    private readonly notes: Notes,
  ) {}

  /** Returns whether it is there now. */
  copy(file: string, name: string): boolean {
    const { tree } = this.project;
    const folded = name.normalize().toLowerCase();
    const folders = [...folded.matchAll(/\//g)].map(({ index }) => folded.slice(0, index));
    const isTaken = [folded, `${folded}/`, ...folders].some((it) => this.#taken.has(it));
    const problem =
      (!isPortable(name) && 'not every system takes its name') ||
      (isTaken && 'another file has its name') ||
      (this.#bytes + tree.size(file) > MAX_BYTES && 'the files are too large');
    const content = problem ? undefined : tree.read(file);
    if (!content) {
      this.notes.add('movie', `${file} was not copied: ${problem || 'it cannot be read'}.`);
      return false;
    }
    this.#bytes += content.length;
    for (const it of [folded, ...folders.map((folder) => `${folder}/`)]) this.#taken.add(it);
    this.files.push({ path: `public/${name}`, content });
    return true;
  }

  copyNeighbours(movie: FoundMovie): void {
    const { tree, urlRules, files: configuration } = this.project;
    const folder = movie.file.replace(/[^/]*$/, '');
    // In any other folder, such a file may be the server's, and hold its passwords.
    const wasPublished = movie.path !== undefined || BUILD_OUTPUT.test(folder);
    let guarded = 0;
    for (const file of tree.paths.filter((it) => it.startsWith(folder) && it !== movie.file)) {
      const name = file.slice(folder.length);
      const isWanted = MEDIA.test(name) || (wasPublished && DATA.test(name) && !/(^|\/)src\//.test(name));
      if (!isWanted || PRIVATE.test(name) || configuration.includes(file)) continue;
      if (movie.path && mayBeGuarded(posix.join(posix.dirname(movie.path), name), urlRules)) guarded++;
      else this.copy(file, name);
    }
    const text = `Rules by URL may have guarded ${guarded} of the files beside it, so they were not copied to public/.`;
    if (guarded) this.notes.add('movie', text);
  }
}

/** It errs toward guarded: a pattern is only read up to its first wildcard, and after its last. */
export function mayBeGuarded(path: string, rules: readonly UrlRule[]): boolean {
  const url = path.toLowerCase();
  for (const { pattern: written, syntax, allows, httpMethod } of rules) {
    const pattern = written.toLowerCase();
    if (allows === 'anyone') {
      const opens = pattern === url || (pattern.endsWith('/**') && url.startsWith(pattern.slice(0, -2)));
      if (opens && syntax === 'ant' && !httpMethod) return false;
      continue;
    }
    const parts = pattern.split(/\/?[*?{}]+\/?/);
    if (syntax === 'regex' || (url.startsWith(parts[0]) && url.endsWith(parts.at(-1)!))) return true;
  }
  return false;
}
