/**
 * The wildcard patterns that match what a simple regular expression does, or undefined for any other. A project's own
 * expression is never run, since it could take for ever.
 */
export function regexAsWildcards(regex: string): string[] | undefined {
  const alternatives = regex.split('|').map((part) => part.replace(/^(\^|\\A)|(\$|\\[Zz])$/g, ''));
  if (alternatives.some((part) => /[^\w/-]/.test(part.replace(/\\\.|\.[*+]?/g, '')))) return undefined;
  const wildcards: Record<string, string> = { '\\.': '.', '.*': '*', '.+': '?*', '.': '?' };
  return alternatives.map((part) => part.replace(/\\\.|\.[*+]?/g, (token) => wildcards[token]));
}
