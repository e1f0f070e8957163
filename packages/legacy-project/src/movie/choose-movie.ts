import type { FoundMovie } from '../model/project.js';

const INDEX_PAGE = /(^|\/)(index|default)\.\w+$/i;

/** The signs of a project's main movie, the surest first. */
const SIGNS: readonly ((movie: FoundMovie) => unknown)[] = [
  ({ contents }) => contents!.kind === 'application',
  ({ contents }) => contents!.destinations.length + contents!.channels.length,
  ({ pages }) => pages.length,
  ({ path }) => path !== undefined,
  ({ pages }) => pages.some((page) => INDEX_PAGE.test(page)),
  ({ file }) => /(^|\/)(index|main)\.swf$/i.test(file),
];

/**
 * `playable` are the movies that may be the application, and `likeliest` those of them that the project points to most.
 * That is exactly one, unless there is none or nothing tells them apart.
 */
export function chooseMovie(movies: readonly FoundMovie[]): { playable: FoundMovie[]; likeliest: FoundMovie[] } {
  const narrowed = (candidates: FoundMovie[], sign: (typeof SIGNS)[number]): FoundMovie[] =>
    candidates.some(sign) ? candidates.filter(sign) : candidates;
  const whole = movies.filter(({ contents }) => contents?.kind === 'application' || contents?.kind === 'other');
  return { playable: narrowed(whole, SIGNS[0]), likeliest: SIGNS.reduce(narrowed, whole) };
}
