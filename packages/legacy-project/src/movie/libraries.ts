// Runtime shared libraries: which file answers each, and what happens if none does.
import { posix } from 'node:path';
import type { Movie, MovieLibrary } from '../model/movie.js';

const FLEX_LIBRARY =
  /(^|\/)(framework|textLayout|osmf|osmf_flex|rpc|mx|spark|sparkskins|spark_dmv|charts|advancedgrids|datavisualization|apache|experimental|fds)(_[a-z]{2}_[A-Z]{2})?[_.]\d[\d.]{2,20}\.sw[fz]$/;
const ADOBE_HOST = 'fpdownload.adobe.com';
/** Ruffle asks its own mirror for what a movie wants from Adobe, by the scheme that the movie gave. */
const RUFFLE_HOST = 'cdn.ruffle.rs';

export const isFlexLibrary = (path: string): boolean => FLEX_LIBRARY.test(path);

export interface LocatedLibrary extends MovieLibrary {
  /** One of the given paths. */
  readonly file?: string;
  /** Without a `file`: says which is missing, and whom Ruffle will ask for it. */
  readonly problem?: string;
}

/**
 * @param moviePath Among the `paths`. Of several files with a library's name, the nearest to it is taken.
 * @param paths The files at hand, with `/`.
 */
export function locateLibraries(movie: Movie, moviePath: string, paths: readonly string[]): LocatedLibrary[] {
  if (!movie.libraries.length) return [];
  const folder = posix.dirname(moviePath);
  const nearest = new Map<string, { path: string; distance: number }>();
  for (const path of paths.filter((it) => /\.sw[fz]$/i.test(it))) {
    const [name, distance] = [posix.basename(path), posix.relative(`/${folder}`, `/${path}`).split('/').length];
    if (distance < (nearest.get(name)?.distance ?? Infinity)) nearest.set(name, { path, distance });
  }
  return movie.libraries.map(({ urls }) => {
    // Ruffle checks no signature, so the plain library will do for the signed one.
    const names = urls.map(fileNameOf).flatMap((name) => [name, name.replace(/\.swz$/, '.swf')]);
    const file = names.map((name) => nearest.get(name)?.path).find(Boolean);
    return file ? { urls, file } : { urls, problem: problemOf(urls) };
  });
}

const fileNameOf = (url: string): string => url.split(/[?#]/, 1)[0].split(/[/\\]/).at(-1)!;

function problemOf(urls: readonly string[]): string {
  const outside = urls.filter((url) => /^https?:/i.test(url) && URL.canParse(url)).map((url) => new URL(url));
  const hosts = new Set(
    outside.map(({ protocol, host }) => `${protocol}//${host === ADOBE_HOST ? RUFFLE_HOST : host}`),
  );
  const consequence = hosts.size
    ? `Ruffle will ask ${[...hosts].join(', then ')} for it, and run what it gets.`
    : 'The movie cannot start unless its server has it.';
  return `The library ${fileNameOf(urls[0])} is missing. ${consequence} Put the file beside the movie.`;
}
