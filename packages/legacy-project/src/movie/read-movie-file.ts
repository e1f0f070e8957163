// A movie without its project.
import { readFileSync, readdirSync, statSync } from 'node:fs';
import path from 'node:path';
import type { Movie } from '../model/movie.js';
import { Budget } from './cursor.js';
import { type LocatedLibrary, isFlexLibrary, locateLibraries } from './libraries.js';
import { MAX_PROJECT_STEPS, MAX_STEPS, readMovie } from './read-movie.js';

const MAX_FILE_BYTES = 256 * 1024 * 1024;

export interface MovieWithParts {
  /** By the paths of their files: the movie first, and then its modules and its own libraries. */
  readonly parts: ReadonlyMap<string, Movie>;
  readonly libraries: readonly LocatedLibrary[];
}

/** Reads a movie, and those in and below its folder that it names. */
export function readMovieFile(file: string): MovieWithParts {
  const folder = path.dirname(path.resolve(file));
  const together = new Budget(MAX_PROJECT_STEPS);
  const read = (location: string): Movie => {
    const fits = statSync(location).size <= MAX_FILE_BYTES;
    const movie = readMovie(fits ? readFileSync(location) : Buffer.alloc(0), new Budget(MAX_STEPS, together));
    return fits ? movie : { ...movie, unread: ['it is too large'] };
  };
  const isAtHand = (url: string): boolean => {
    try {
      return !url.split(/[/\\]/).includes('..') && statSync(path.join(folder, url)).isFile();
    } catch {
      return false;
    }
  };

  const movie = read(file);
  const named = movie.libraries.flatMap(({ urls }) => urls);
  const atHand = [...named, ...(named.length ? readdirSync(folder) : [])].filter(isAtHand);
  const libraries = locateLibraries(movie, path.basename(file), atHand).map((library) =>
    library.file ? { ...library, file: path.join(folder, library.file) } : library,
  );
  const parts = new Map([[file, movie]]);
  for (const url of new Set([...movie.loads, ...named])) {
    const isPart = !together.isSpent && /\.swf$/i.test(url) && !isFlexLibrary(url) && isAtHand(url);
    if (isPart && url !== path.basename(file)) parts.set(path.join(folder, url), read(path.join(folder, url)));
  }
  return { parts, libraries };
}
