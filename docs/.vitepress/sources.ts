// What the pages are and what they include. The site's build and docs/test both read it.
import { existsSync, readFileSync, readdirSync } from 'node:fs';
import path from 'node:path';

/** Folders of Markdown that are included by a page, or generated, or no part of the site. */
const NOT_WRITTEN_PAGES = /^(\.vitepress|api|errors|examples|test)\//;

export interface Include {
  readonly page: string;
  /** An absolute path. */
  readonly file: string;
  readonly region: string | undefined;
  /** Code (`<<<`), and not Markdown (`@include`). */
  readonly isSnippet: boolean;
}

/** The pages that are written by hand, such as `guide/beans.md`. */
export function writtenPages(docs: string): string[] {
  return readdirSync(docs, { recursive: true, encoding: 'utf8' })
    .map((file) => file.replaceAll(path.sep, '/'))
    .filter((file) => file.endsWith('.md') && !NOT_WRITTEN_PAGES.test(file))
    .sort();
}

export function includesOf(docs: string, page: string): Include[] {
  const source = path.join(docs, page);
  const directives = /^\s*(<<<|<!--\s*@include:)\s*([^\s#{>]*[^\s#{>-])(?:#([\w-]*\w))?/gm;
  return [...readFileSync(source, 'utf8').matchAll(directives)].map(([, directive, file, region]) => ({
    page,
    file: file.startsWith('@') ? path.join(docs, file.slice(1)) : path.resolve(path.dirname(source), file),
    region,
    isSnippet: directive === '<<<',
  }));
}

/** The lines of a region, without any markers. Undefined unless it is both opened and closed by name. */
export function regionOf(text: string, name: string): string | undefined {
  const lines = text.split(/\r?\n/);
  const markers = lines.map((line) =>
    /^\s*(?:\/\/ ?#?|\/\* ?#|<!-- #?|# ?)((?:end)?region [\w-]+)(?: ?\*\/| -->)?\s*$/.exec(line)?.at(1),
  );
  const start = markers.indexOf(`region ${name}`);
  const end = markers.indexOf(`endregion ${name}`, start);
  if (start < 0 || end < 0) return undefined;
  return lines.filter((_, index) => index > start && index < end && !markers[index]).join('\n');
}

/** VitePress says nothing of these: it shows a notice, the whole file, or nothing. */
export function brokenIncludes(docs: string): string[] {
  return writtenPages(docs)
    .flatMap((page) => includesOf(docs, page))
    .flatMap(({ page, file, region }) => {
      const name = path.relative(docs, file).replaceAll(path.sep, '/');
      if (!existsSync(file)) return [`${page} includes ${name}, which does not exist`];
      if (!region || regionOf(readFileSync(file, 'utf8'), region) !== undefined) return [];
      return [`${page} includes the region "${region}", which ${name} does not have`];
    });
}
