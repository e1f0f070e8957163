// The movie to play, with its files.
import { existsSync, mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import {
  type FoundMovie,
  type LegacyProject,
  type MovieWithParts,
  chooseMovie,
  flashvarsIn,
  locateLibraries,
  readMovieFile,
} from '#legacy-project';
import { FlexwireError } from 'flexwire';
import { ruffleMiddleware } from 'flexwire/ruffle';
import { oneLine, print, warn } from '../terminal.js';
import type { ServeOptions } from './options.js';

export interface PlayedMovie extends MovieWithParts {
  /** On disk. */
  readonly file: string;
  /** Its folder below the old application's root, such as `/flex`. */
  readonly folder: string;
  /** Those that its old page gave it. */
  readonly flashvars: Readonly<Record<string, string>>;
}

const PRIVATE_FOLDER = /(^|\/)(WEB|META)-INF\//i;
const MOST_NAMED = 20;

export function findMovie(options: ServeOptions, project: LegacyProject | undefined): PlayedMovie | undefined {
  const { swf } = options;
  const found = project && (swf === undefined ? mainMovie(project) : namedMovie(project, swf));
  if (found) return inProject(project, found, options);
  if (swf === undefined) return undefined;
  // This checks the file, and so comes before anything reads it.
  ruffleMiddleware({ swf });
  return { ...readMovieFile(swf), file: swf, folder: '', flashvars: {} };
}

function mainMovie({ movies, tree }: LegacyProject): FoundMovie | undefined {
  const { playable, likeliest } = chooseMovie(movies);
  if (likeliest.length > 1) throw unclear(`${tree.root} has several movies`, playable);
  const [movie] = likeliest as (FoundMovie | undefined)[];
  const others = playable.filter((it) => it !== movie);
  if (!movie)
    warn(oneLine(`warning: ${tree.root} has no movie, so there is no page. Build one, or name it with --swf.`));
  else if (others.length) print(oneLine(`--swf chooses another movie: ${listOf(others)}`));
  return movie;
}

/** By its path from here or from the project, or by the end of that. Undefined for a file outside the project. */
function namedMovie({ movies, tree }: LegacyProject, swf: string): FoundMovie | undefined {
  if (existsSync(swf)) {
    const location = realpathSync(swf);
    return movies.find(({ file }) => tree.onDisk(file) === location);
  }
  const name = path.posix.normalize(swf.replaceAll(path.sep, '/'));
  const exact = movies.filter(({ file }) => file === name);
  const matches = exact.length ? exact : movies.filter(({ file }) => file.endsWith(`/${name}`));
  if (matches.length === 1) return matches[0];
  if (matches.length) throw unclear(`Several movies are called ${swf}`, matches);
  throw unclear(`${tree.root} has no movie ${swf}`, chooseMovie(movies).playable);
}

function listOf(movies: readonly FoundMovie[]): string {
  const names = movies.slice(0, MOST_NAMED).map(({ file }) => file);
  return [...names, ...(movies.length > MOST_NAMED ? ['…'] : [])].join(', ');
}

function unclear(problem: string, movies: readonly FoundMovie[]): FlexwireError {
  const choices = movies.length ? `: ${listOf(movies)}` : '';
  return new FlexwireError('CLI_WHICH_MOVIE', oneLine(`${problem}. Choose one with --swf${choices}.`));
}

function inProject(project: LegacyProject, movie: FoundMovie, options: ServeOptions): PlayedMovie {
  const { tree } = project;
  const { contents } = movie;
  const isPart = ({ file, contents: other }: FoundMovie): boolean =>
    other?.kind === 'module' ||
    other?.kind === 'library' ||
    contents?.loads.some((url) => `/${file}`.endsWith(`/${url}`)) === true;
  const parts = [movie, ...project.movies.filter(isPart)];
  const libraries = contents ? locateLibraries(contents, movie.file, tree.paths) : [];
  const [file, ...libraryFiles] = onDisk(
    project,
    movie.file,
    libraries.flatMap((it) => it.file ?? []),
  );
  print(oneLine(`playing ${movie.file}`));
  return {
    file,
    folder: path.posix.dirname(movie.path ?? '/').replace(/\/$/, ''),
    parts: new Map(parts.flatMap((it) => (it.contents ? [[it.file, it.contents]] : []))),
    libraries: libraries.map((library) => (library.file ? { ...library, file: libraryFiles.shift() } : library)),
    flashvars: flashvarsOf(project, movie, options),
  };
}

function flashvarsOf(
  { tree }: LegacyProject,
  { pages }: FoundMovie,
  { flashvar = {} }: ServeOptions,
): Record<string, string> {
  const page = pages.find((file) => /(^|\/)index\.\w+$/i.test(file)) ?? pages.at(0);
  const { values, computed } = flashvarsIn((page && tree.read(page)?.toString()) ?? '');
  for (const name of computed.filter((it) => !Object.hasOwn(flashvar, it))) {
    warn(oneLine(`warning: ${page} computes the movie's parameter "${name}". Give it with --flashvar ${name}=VALUE.`));
  }
  return values;
}

/**
 * The paths of a movie and its libraries. What is in an archive, or in the WEB-INF that Spring Boot serves its pages
 * from, is copied to a temporary folder, and so is all that lies beside such a movie.
 */
function onDisk({ tree }: LegacyProject, movie: string, libraries: readonly string[]): string[] {
  let temporary: string | undefined;
  const copy = (file: string, name: string): string => {
    if (!temporary) {
      const made = (temporary = mkdtempSync(path.join(tmpdir(), 'flexwire-')));
      process.once('exit', () => rmSync(made, { recursive: true, force: true }));
    }
    const target = path.join(temporary, name.replace(/[\\:]/g, '_'));
    try {
      const bytes = tree.read(file);
      if (!bytes) throw new Error('"flexwire check" says why');
      mkdirSync(path.dirname(target), { recursive: true });
      writeFileSync(target, bytes);
    } catch (error) {
      warn(oneLine(`warning: Cannot unpack ${file}: ${(error as Error).message}.`));
    }
    return target;
  };

  let location = PRIVATE_FOLDER.test(movie) ? undefined : tree.onDisk(movie);
  if (!location) {
    const folder = movie.replace(/[^/]*$/, '');
    for (const file of tree.paths.filter((it) => it.startsWith(folder))) {
      const name = file.slice(folder.length);
      const target = PRIVATE_FOLDER.test(name) ? undefined : copy(file, `movie/${name}`);
      if (file === movie) location = target;
    }
  }
  return [
    location!,
    ...libraries.map((file) => tree.onDisk(file) ?? copy(file, `libraries/${path.posix.basename(file)}`)),
  ];
}
