// src/movie.ts: the page that plays the movie in Ruffle, where it was on the old server.
import { posix } from 'node:path';
import {
  type FoundMovie,
  type LegacyProject,
  chooseMovie,
  flashvarsIn,
  locateLibraries,
  ruffleLimits,
} from '#legacy-project';
import type { ProjectFile } from '../../scaffold/files.js';
import { fixedOrigins } from '../../serve/channels.js';
import { entries, list, literal, value } from '../code.js';
import type { Notes } from './notes.js';
import { PublicFiles, mayBeGuarded } from './public-files.js';

const ANY_HOST = String.raw`// The movie works out its endpoints as it runs. Whichever host they name, they lead here.
config: { urlRewriteRules: [[/^https?:\/\/[^/]+(?=(\/[^?#]*)?\/messagebroker\/)/, '']] }`;
const PLAIN_PATH = /^(\/\w[\w.~-]*)*$/;

/** The movies that may be the client, the likeliest first. */
export function clientMovies({ movies }: LegacyProject): FoundMovie[] {
  const { likeliest, playable } = chooseMovie(movies);
  return [...new Set([...likeliest, ...playable])].filter(
    ({ contents }) => contents?.kind === 'application' || contents?.channels.length || contents?.destinations.length,
  );
}

/** None if there is no movie. */
export function movieFiles(project: LegacyProject, contextRoot: string, notes: Notes): ProjectFile[] {
  const [movie, ...others] = clientMovies(project);
  const copies = new PublicFiles(project, notes);
  if (!movie) notes.add('movie', 'The project has no movie, so there is no page. flexwire/ruffle serves one.');
  const name = movie && posix.basename(movie.file);
  if (!movie || !copies.copy(movie.file, name)) return [];
  copies.copyNeighbours(movie);
  const contents = movie.contents!;
  for (const { file } of others) notes.add('movie', `${file} is another movie. src/movie.ts plays ${movie.file}.`);
  for (const limit of ruffleLimits(contents)) notes.add('movie', limit);
  if (movie.path && mayBeGuarded(movie.path, project.urlRules)) {
    notes.add('movie', 'A rule by URL may have guarded the movie. Here anybody can load it.');
  }

  const libraries = new Set<string>();
  for (const { file, problem } of locateLibraries(contents, movie.file, project.tree.paths)) {
    if (problem) notes.add('movie', problem);
    const copy = file && posix.basename(file);
    const isThere = copies.files.some(({ path }) => path === `public/${copy}`);
    if (copy && (isThere || copies.copy(file, copy))) libraries.add(copy);
  }
  const inPublic = (file: string): string => `path.join(PUBLIC, ${literal(file)})`;
  const flashvars = flashvarsOf(project, movie, notes);
  const oldOrigins = [...new Set(fixedOrigins([...contents.channels, ...project.channels].map(({ url }) => url)))];
  const computesEndpoints = !contents.channels.length || contents.channels.some(({ url }) => url.includes('{…}'));
  const options = [
    `swf: ${inPublic(name)}`,
    'basePath: PAGE_PATH',
    'assets: true',
    ...(libraries.size ? [list('libraries: [', [...libraries].map(inPublic), ']', 1)] : []),
    ...entries({
      flashvars: Object.keys(flashvars).length ? flashvars : undefined,
      oldOrigins: oldOrigins.length ? oldOrigins : undefined,
    }),
    ...(computesEndpoints ? [ANY_HOST] : []),
  ];
  const folder = posix.dirname(movie.path ?? '/').replace(/\/$/, '');
  const place = [contextRoot + folder, contextRoot].find((it) => PLAIN_PATH.test(it));
  const content = `import path from 'node:path';
import type { RuffleOptions } from 'flexwire/ruffle';
${place === undefined ? '' : "import { CONTEXT_ROOT } from './channels.js';\n"}
/** Anybody can read the files in this folder. */
const PUBLIC = path.join(__dirname, '..', 'public');

/** Where the movie was on the old server, so that its relative URLs still fit. */
export const PAGE_PATH: string = ${place === undefined ? "'/'" : `CONTEXT_ROOT + ${literal(`${place.slice(contextRoot.length)}/`)}`};

${list('export const page: RuffleOptions = {', options, '};')}

/** Ruffle sends objects without their aliases. On the way to the old server, their members tell which they need. */
${value(aliasesOf(project, movie), 0, 'export const aliases: Record<string, string[]> = ')};
`;
  return [...copies.files, { path: 'src/movie.ts', content }];
}

function flashvarsOf({ tree }: LegacyProject, { pages }: FoundMovie, notes: Notes): Record<string, string> {
  const page = pages.find((file) => /(^|\/)index\.\w+$/i.test(file)) ?? pages.at(0);
  const { values, computed } = flashvarsIn((page && tree.read(page)?.toString()) ?? '');
  for (const name of computed) notes.add('movie', `${page} computes the parameter "${name}". Add it to flashvars.`);
  return values;
}

/** Without the classes that their members do not tell apart. */
function aliasesOf({ movies }: LegacyProject, movie: FoundMovie): Record<string, readonly string[]> {
  const parts = [movie, ...movies.filter(({ contents }) => contents?.kind === 'module')];
  const classes = parts.flatMap(({ contents }) => contents!.classes).filter((it) => !it.externalizable);
  const members = [...new Map(classes.map(({ alias, sentByRuffle }) => [alias, [...new Set(sentByRuffle)]]))];
  const shapes = members.map(([, names]) => names.toSorted().join());
  const isTelling = (shape: string): boolean => shape !== '' && shapes.indexOf(shape) === shapes.lastIndexOf(shape);
  return Object.fromEntries(members.filter((_, index) => isTelling(shapes[index])));
}
