import type { FoundMovie } from '#legacy-project';
import { count } from '../terminal.js';

/** What each movie says about its server. Those that say nothing, such as pictures and libraries, are only counted. */
export function movieLines(movies: readonly FoundMovie[]): string[] {
  const described = movies.map(linesOf);
  const silent = described.filter((lines) => !lines.length);
  const rest = `${count(silent, 'file')} with nothing about the server: libraries, pictures and the like`;
  return [...described.flat(), ...(silent.length ? [rest] : [])];
}

function linesOf({ file, pages, contents }: FoundMovie): string[] {
  if (!contents) return [];
  const facts = Object.entries({
    endpoints: contents.channels.map(({ url, declaredIn }) => (declaredIn === 'code' ? `${url} (in code)` : url)),
    destinations: contents.destinations,
    aliases: contents.classes.map(({ alias }) => alias),
    libraries: contents.libraries.map(({ urls }) => urls[0].split('/').at(-1)!),
  }).flatMap(([label, items]) => (items.length ? `  ${label}: ${items.join(', ')}` : []));
  if (!facts.length && contents.kind !== 'application') return [];
  return [pages.length ? `${file}, in ${pages.join(', ')}` : file, ...facts];
}
