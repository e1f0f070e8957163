// What the names of a project's folders say. A checkout holds the same file several times: written, built and deployed.

export const folderOf = (path: string): string => path.slice(0, Math.max(0, path.lastIndexOf('/')));

export const nameOf = (path: string): string => path.slice(path.lastIndexOf('/') + 1);

export const below = (folder: string, path: string): string => (folder ? `${folder}/${path}` : path);

export const isBelow = (folder: string, path: string): boolean => !folder || path.startsWith(`${folder}/`);

export const isTest = (path: string): boolean => /(^|\/)(src\/(test|it)|test-classes)\//.test(path);

export const isBuilt = (path: string): boolean =>
  /(^|\/)(target|build|bin|bin-debug|out|dist|classes|tmp|\.[^/]+)\/|!\//.test(path);

/** What was written comes before what was built, and then what lies nearest to the folder. */
export function nearestFirst(paths: readonly string[], folder: string): string[] {
  const home = folder.split('/');
  const ranked = paths.map((path) => {
    const segments = path.split('/');
    const differs = home.findIndex((segment, index) => segments[index] !== segment);
    const shared = differs < 0 ? home.length : differs;
    return { path, shared, built: Number(isBuilt(segments.slice(shared).join('/'))) };
  });
  return ranked.sort((a, b) => a.built - b.built || b.shared - a.shared).map(({ path }) => path);
}
