// Where things are on the old server.
import type { ProjectModel } from '#legacy-project';
import { CONTEXT_ROOT, type OfferedChannel, type OldChannel, USUAL_CHANNELS, pathOf, wholePathOf } from './channels.js';
import { segmentsOf } from './request-path.js';

export interface OldLayout {
  /** The application's, as far as `--forward` tells it: `/shop`, or empty for the server's root. */
  readonly root: string;
  /** The root that the movie expects. It differs only where `--forward` names a bare origin. */
  readonly movieRoot: string;
  /** The message broker's folders and endpoints. */
  readonly brokerPaths: readonly string[];
}

const BROKER_FOLDER = /\/messagebroker(\/|$)/i;
const USUAL_FOLDER = /^(\/spring)?\/messagebroker\//i;

const folderOf = (path: string): string => path.replace(/\/[^/]*$/, '');

export function layoutOf(forward: URL, channels: readonly OldChannel[], project: ProjectModel | undefined): OldLayout {
  const given = pathOf(forward.pathname);
  const paths = channels.map(({ url }) => pathOf(url));
  const belowRoot = paths.filter((path) => CONTEXT_ROOT.test(path)).map((path) => path.split(CONTEXT_ROOT)[1]);
  const whole = paths.filter((path) => /^\/[^{]*$/.test(path));

  /** In doubt it is the longer one, below which less is passed on. */
  const rootOf = (path: string): string => {
    const brokerAt = project?.brokerPath ? `${path}/`.indexOf(`${project.brokerPath}/`) : -1;
    if (brokerAt >= 0) return path.slice(0, brokerAt);
    const ending = belowRoot.find((it) => it && path.endsWith(it));
    if (ending) return path.slice(0, -ending.length);
    // Spring's dispatcher is often mapped to a folder of its own.
    if (BROKER_FOLDER.test(path)) return path.split(BROKER_FOLDER)[0].replace(/(?<=.)\/spring$/, '');
    const isEndpoint = whole.includes(path) || USUAL_CHANNELS.some(({ url }) => path.endsWith(`/${url}`));
    // An endpoint is in the broker's folder, or else right below the root.
    return isEndpoint ? folderOf(folderOf(path)) || folderOf(path) : path;
  };

  const root = rootOf(given);
  const movieRoot = given ? root : whole.length ? rootOf(whole[0]) : (project?.contextRoot ?? '');
  const belowRoots = (path: string): string[] => [root + path, movieRoot + path];
  const endpoints = [given, ...whole, ...belowRoot.flatMap(belowRoots)].filter((path) => path !== root);
  const brokerPaths = [
    ...endpoints.map((path) =>
      folderOf(path).startsWith(`${root}/`) && folderOf(path) !== movieRoot ? folderOf(path) : path,
    ),
    ...(project?.brokerPath ? belowRoots(project.brokerPath) : []),
  ];
  return { root, movieRoot, brokerPaths: brokerPaths.filter(Boolean) };
}

/** By channel id, the old endpoints that lie outside the usual folder, where the forwarder would not look for them. */
export function unusualEndpoints(channels: readonly OfferedChannel[], { root }: OldLayout): Record<string, string> {
  return Object.fromEntries(
    channels.flatMap(({ oldUrl, options }) => {
      const path = wholePathOf(oldUrl, root) ?? '';
      const isUnusual = root && path.startsWith(`${root}/`) && !USUAL_FOLDER.test(path.slice(root.length));
      return isUnusual && segmentsOf(path) ? [[options.id, path]] : [];
    }),
  );
}
