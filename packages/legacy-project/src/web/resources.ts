// Finds what a location such as `classpath*:spring/*.xml` or `/WEB-INF/beans.xml` named, in a project that is not built.
import { posix } from 'node:path';
import { folderOf, isBelow } from '../files/layout.js';
import { matchesPath } from '../files/patterns.js';
import type { Site } from './site.js';

/** The last word of a folder that is usually copied to the class path. */
const CLASS_PATH_ROOT = /(^|\/)(src|source|java|groovy|res|resources?|conf|configs?|etc|classes|bin)$|\.jar!$/i;

/** @param from The file that names the location, if the location may be relative to it. */
export function findResources(site: Site, location: string, from?: string): string[] {
  const [, scheme = '', rest] = /^(?:([a-z]+\*?):)?(.*)$/is.exec(location.replaceAll('\\', '/'))!;
  const path = posix.normalize(`/${rest}`).slice(1);
  if (/^https?$/i.test(scheme) || !path) return [];
  if (scheme.startsWith('classpath')) return onClassPath(site, path);
  const attempts = [
    () => (from && !scheme ? beside(site, from, rest) : []),
    () => matching(site.paths, posix.join(site.webRoot ?? '', path)),
    () => onClassPath(site, path.replace(/^.*WEB-INF\/classes\//i, '')),
    // A path on the old server's disk counts by its name alone.
    () => (scheme ? onClassPath(site, posix.basename(path)) : []),
  ];
  return attempts.reduce<string[]>((found, attempt) => (found.length ? found : attempt()), []);
}

function beside(site: Site, from: string, relative: string): string[] {
  const jar = /^(.*\.jar)!\//i.exec(from)?.[1];
  const found = matching(jar ? site.files.inside(jar) : site.paths, posix.join(folderOf(from), relative));
  if (found.length || isBelow(site.webRoot ?? '\0', from)) return found;
  // Several source folders become one class path.
  return onClassPath(site, posix.normalize(`/${relative}`).slice(1));
}

function matching(paths: readonly string[], pattern: string): string[] {
  const lower = pattern.toLowerCase();
  const ending = lower.split(/[*?]/).at(-1)!;
  const found = paths.filter((path) => path.toLowerCase().endsWith(ending) && matchesPath(lower, path.toLowerCase()));
  const exact = found.filter((path) => matchesPath(pattern, path));
  return exact.length ? exact : found;
}

function onClassPath(site: Site, pattern: string): string[] {
  const loose = matching(site.paths, `**/${pattern}`);
  const rooted = underRoots(loose, pattern);
  if (rooted.length && !/[*?]/.test(pattern)) return rooted;
  const jars = site.paths.filter((path) => /\.jar$/i.test(path));
  const packed = jars.flatMap((jar) => matching(site.files.inside(jar), `**/*.jar!/${pattern}`));
  // A wildcard at the root of the class path never reached into jars.
  const found = underRoots([...loose, ...(/^[^/]*[*?]/.test(pattern) ? [] : packed)], pattern);
  if (found.length) return found;
  return loose.filter((path) => folderOf(path) === folderOf(loose[0]));
}

/** One copy of each resource. */
function underRoots(paths: readonly string[], pattern: string): string[] {
  const byName = new Map<string, string>();
  for (const path of paths) {
    const segments = path.toLowerCase().split('/');
    const name = segments
      .map((_, index) => ({ root: segments.slice(0, index).join('/'), name: segments.slice(index).join('/') }))
      .findLast(({ root, name }) => CLASS_PATH_ROOT.test(root) && matchesPath(pattern.toLowerCase(), name))?.name;
    if (name && !byName.has(name)) byName.set(name, path);
  }
  return [...byName.values()].sort();
}
