import type { ProjectFiles } from '../files/project-files.js';
import type { ClientClass } from '../model/classes.js';
import type { Findings } from '../model/findings.js';
import type { ClientUse, FoundMovie } from '../model/project.js';
import { Budget } from './cursor.js';
import { isFlexLibrary, locateLibraries } from './libraries.js';
import { MAX_PROJECT_STEPS, MAX_STEPS, readMovie } from './read-movie.js';
import { ruffleLimits } from './ruffle-limits.js';

/** Flex's templates put these beside every application. */
const HELPER = /(^|\/)(playerProductInstall|expressInstall|history)\.swf$/i;

interface Client {
  readonly clientClasses: ClientClass[];
  readonly clientUses: ClientUse[];
}

const shapeOf = ({ alias, members }: Pick<ClientClass, 'alias' | 'members'>): string =>
  JSON.stringify([alias, members.map(({ name }) => name).sort()]);

/** Adds to what the client's source says. A class is listed again only if a movie has it with other members. */
export function readMovies(
  tree: ProjectFiles,
  found: readonly FoundMovie[],
  source: Client,
  findings: Findings,
): Client & { movies: FoundMovie[] } {
  const result = {
    movies: [] as FoundMovie[],
    clientClasses: [...source.clientClasses],
    clientUses: [...source.clientUses],
  };
  const shapes = new Set(source.clientClasses.map(shapeOf));
  const project = new Budget(MAX_PROJECT_STEPS);
  const libraryPaths = tree.paths.filter((path) => /\.sw[fz]$/i.test(path));
  for (const movie of found) {
    const place = { file: movie.file, line: 0 };
    const bytes = HELPER.test(movie.file) || isFlexLibrary(movie.file) ? undefined : tree.read(movie.file);
    const contents = bytes && readMovie(bytes, new Budget(MAX_STEPS, project));
    result.movies.push({ ...movie, contents });
    if (!contents) continue;
    for (const reason of contents.unread) findings.add(place, 'unread', `This movie was not read in full: ${reason}.`);
    for (const limit of ruffleLimits(contents)) findings.add(place, 'ruffle', limit);
    if (contents.libraries.length) project.charge(libraryPaths.length * 20);
    for (const { problem } of project.isSpent ? [] : locateLibraries(contents, movie.file, libraryPaths)) {
      if (problem) findings.add(place, 'missing', problem);
    }
    for (const { alias, name, members, externalizable, complete } of contents.classes) {
      if (shapes.has(shapeOf({ alias, members }))) continue;
      shapes.add(shapeOf({ alias, members }));
      result.clientClasses.push({ alias, name, members, externalizable, complete, ...place });
    }
    for (const destination of contents.destinations) result.clientUses.push({ destination, ...place });
  }
  return result;
}
