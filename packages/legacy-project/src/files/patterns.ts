// Wildcards. The patterns come from the project, so none becomes a regular expression, which could run for ever.

/** `*` is any text, and `?` any character. */
export const matchesWildcard = (pattern: string, text: string): boolean =>
  matchesSequence(pattern, text, '*', (wanted, found) => wanted === '?' || wanted === found);

/** Ant's patterns, in which `**` is any number of folders. */
export function matchesPath(pattern: string, path: string, separator = '/'): boolean {
  const segments = (text: string): string[] => text.split(separator).filter(Boolean);
  return matchesSequence(segments(pattern), segments(path), '**', matchesWildcard);
}

/** A `<url-pattern>` of web.xml. */
export function matchesServletPattern(pattern: string, path: string): boolean {
  if (pattern.endsWith('/*')) return `${path}/`.startsWith(pattern.slice(0, -1));
  return pattern.startsWith('*.') ? path.endsWith(pattern.slice(1)) : pattern === path || pattern === '/';
}

export function matchesSequence(
  pattern: ArrayLike<string>,
  items: ArrayLike<string>,
  any: string,
  same: (wanted: string, found: string) => boolean,
): boolean {
  let at = 0;
  let lastAny = -1;
  let resume = 0;
  for (let item = 0; item < items.length;) {
    if (pattern[at] === any) [lastAny, resume] = [at++, item];
    else if (at < pattern.length && same(pattern[at], items[item])) [at, item] = [at + 1, item + 1];
    else if (lastAny < 0) return false;
    else [at, item] = [lastAny + 1, ++resume];
  }
  while (pattern[at] === any) at++;
  return at === pattern.length;
}
