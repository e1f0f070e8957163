import { posix } from 'node:path';
import { folderOf, isBelow, isBuilt, nameOf } from '../files/layout.js';
import type { FoundMovie } from '../model/project.js';
import type { Site } from './site.js';

/** Every `.swf`, with the pages that name it. */
export function findMovies(site: Site): FoundMovie[] {
  const { webRoot } = site;
  const isServed = (file: string): boolean =>
    webRoot !== undefined && isBelow(webRoot, file) && !/(^|\/)WEB-INF\//i.test(file);
  const all = site.paths.filter((path) => /\.swf$/i.test(path));
  const served = new Set(all.filter(isServed).map(nameOf));
  const written = new Set(all.filter((file) => isServed(file) || !isBuilt(file)).map(nameOf));
  const pages = all.length ? site.paths.filter((path) => /\.(html?|jspx?)$/i.test(path)) : [];
  const names = (page: string, file: string): boolean => {
    const fromWebRoot = file.slice(webRoot?.length);
    const text = site.text(page);
    return (
      text.includes(posix.relative(`/${folderOf(page)}`, `/${file}`)) ||
      (isBelow(webRoot ?? '', page) && text.includes(fromWebRoot))
    );
  };
  return all
    .filter((file) => isServed(file) || !isBuilt(file) || !written.has(nameOf(file)))
    .map((file) => ({
      file,
      path: isServed(file) ? `/${file.slice(webRoot ? webRoot.length + 1 : 0)}` : undefined,
      pages: pages.filter((page) => {
        if (isServed(file) || folderOf(page) === folderOf(file)) return names(page, file);
        // The build copies such a movie into the web root.
        return isServed(page) && !served.has(nameOf(file)) && site.text(page).includes(nameOf(file));
      }),
    }));
}
