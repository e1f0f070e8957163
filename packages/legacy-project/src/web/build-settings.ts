// What only the files of a build, an IDE or a container say.
import { basename } from 'node:path';
import type { Site } from './site.js';

/** The surest first: what a container obeyed, then what was compiled into the movie, then what a build names. */
const CONTEXT_ROOTS: readonly [file: RegExp, setting: RegExp][] = [
  [/(^|\/)(jboss-web|sun-web|glassfish-web|weblogic|application)\.xml$/, /<(?:\w+:)?context-root>([^<]*)</],
  [/(^|\/)application\.(properties|ya?ml)$/, /^[ \t]*(?:server\.(?:servlet\.)?)?context-?[pP]ath[ \t]*[=:](.*)/m],
  [/(^|\/)META-INF\/context\.xml$/, /<Context\s[^>]{0,500}?\bpath="([^"]+)"/],
  [/(^|\/)\.flexProperties$/, /serverContextRoot="([^"]+)"/],
  [/(^|\/)pom\.xml$/, /<context(?:Root|Path)>([^<]*)</],
  [/(^|\/)org\.eclipse\.wst\.common\.component$/, /name="context-root"\s+value="([^"]*)"/],
  [/(^|\/)\.mymetadata$/, /context-root="([^"]*)"/],
];

const ENCODINGS: readonly [file: RegExp, setting: RegExp][] = [
  [/(^|\/)pom\.xml$/, /<(?:project\.build\.sourceEncoding|encoding)>([\w-]+)</],
  [/(^|\/)build\.(xml|gradle)$/, /\bencoding ?= ?["']([\w-]+)["']/],
  [/(^|\/)org\.eclipse\.core\.resources\.prefs$/, /^encoding\/(?:<project>|\/src[\w/]*)=([\w-]+)/m],
];

/** Such as `/shop`, or empty for the server's root. */
export function contextRootOf(site: Site): string | undefined {
  const war = /([^/]+)\.war!?$/i.exec(site.webRoot || basename(site.files.root))?.[1];
  const named = settings(site, CONTEXT_ROOTS).map((value) => value.trim().replace(/^["']|["']$/g, ''));
  const root = [...named, war?.replace(/^ROOT$/, '')].find(
    (it) => it !== undefined && /^[\w./-]{0,200}$/.test(it) && !/webapp$|WebContent|WebRoot/.test(it),
  );
  return root
    ?.split('/')
    .filter((segment) => /\w/.test(segment))
    .map((segment) => `/${segment}`)
    .join('');
}

/** Those that the sources were compiled with. */
export const encodingsOf = (site: Site): string[] => [...new Set(settings(site, ENCODINGS))].slice(0, 4);

const settings = (site: Site, table: typeof ENCODINGS): string[] =>
  table.flatMap(([file, setting]) =>
    site.paths.filter((path) => file.test(path)).flatMap((path) => setting.exec(site.text(path))?.[1] ?? []),
  );
