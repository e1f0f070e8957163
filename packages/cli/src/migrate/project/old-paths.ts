// Where the client expects the server.
import type { Movie, ProjectModel } from '#legacy-project';
import { pathOf } from '../../serve/channels.js';

/** As it stands in a request: with a slash before each part, and none after the last. */
export function asRequested(path: string): string {
  // The round trip replaces half a surrogate pair, which has no encoding.
  const parts = Buffer.from(path).toString().split('/');
  return parts
    .filter((part) => !['', '.', '..'].includes(part))
    .map((part) => `/${part.replace(/[^!-~]+/gu, encodeURIComponent)}`)
    .join('');
}

/** What is compiled into a movie counts for more than what a build file says, since the movie cannot be changed. */
export function contextRootOf(project: ProjectModel, movies: readonly Movie[]): string | undefined {
  const { channels, brokerPath } = project;
  const endings = channels.flatMap(({ path, inContextRoot }) => (inContextRoot && path) || []);
  const wholePaths = [
    ...movies.flatMap((movie) => movie.channels.map(({ url }) => pathOf(url))),
    ...channels.flatMap(({ path, inContextRoot }) => (!inContextRoot && path) || []),
  ];
  for (const path of wholePaths.filter((it) => /^\/[^{]*$/.test(it))) {
    const ending = endings.find((it) => path.endsWith(it));
    const length = ending ? path.length - ending.length : brokerPath ? path.indexOf(`${brokerPath}/`) : -1;
    if (length >= 0) return path.slice(0, length);
  }
  return project.contextRoot;
}
