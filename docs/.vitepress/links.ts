// VitePress checks that a page's links lead to a page. It checks neither their anchors nor the navigation's links.
import { existsSync, readFileSync, readdirSync } from 'node:fs';
import path from 'node:path';

const ORIGIN = 'http://site.invalid';

/** The links in a built site that lead to no file, or to no element of their page. */
export function deadLinks(outDir: string, base = '/'): string[] {
  const pages = new Map(
    readdirSync(outDir, { recursive: true, encoding: 'utf8' })
      .filter((file) => file.endsWith('.html'))
      .map((file) => [file.replaceAll(path.sep, '/'), readFileSync(path.join(outDir, file), 'utf8')]),
  );
  // By target, because the navigation repeats a link on every page.
  const dead = new Map<string, string>();
  for (const [page, html] of pages) {
    for (const [, link] of html.matchAll(/<(?:a|img)\s[^>]*?(?<=\s)(?:href|src)="([^"]+)"/g)) {
      const url = new URL(link, ORIGIN + base + page);
      if (url.origin !== ORIGIN) continue;
      const file = decodeURIComponent(url.pathname.replace(/\/$/, '/index.html').slice(base.length));
      const id = decodeURIComponent(url.hash.slice(1));
      const exists = id
        ? pages.get(file)?.includes(` id="${id}"`)
        : pages.has(file) || existsSync(path.join(outDir, file));
      const target = id ? `${file}#${id}` : file;
      if (!exists && !dead.has(target)) dead.set(target, `${page} links to ${target}, which does not exist`);
    }
  }
  return [...dead.values()];
}
