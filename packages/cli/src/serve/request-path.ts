// A path as any servlet container might take it. What two of them could take differently is refused.

/** A backslash, a fragment, an empty segment, or an encoded dot, slash, semicolon or backslash, however often it is encoded. */
const AMBIGUOUS = /[\\#]|\/\/|%(25)*(2e|2f|3b|5c)/i;

/** Decoded, and without their `;parameters`. Undefined for a path that must not be passed on. */
export function segmentsOf(path: string): string[] | undefined {
  if (!path.startsWith('/') || AMBIGUOUS.test(path)) return undefined;
  let decoded: string;
  try {
    decoded = decodeURIComponent(path);
  } catch {
    return undefined;
  }
  if (AMBIGUOUS.test(decoded) || /\p{Cc}/u.test(decoded)) return undefined;
  const segments = decoded
    .slice(1)
    .split('/')
    .map((segment) => segment.split(';', 1)[0]);
  if (segments.at(-1) === '') segments.pop();
  return segments.some((segment) => /^[. ]*$/.test(segment)) ? undefined : segments;
}

/** The name that Windows, or a server that decodes twice, would look for. */
export function plainName(segment: string): string {
  const decoded = segment.replace(/%(?:25)*([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
  const [name] = decoded.normalize('NFKC').split(/[;:\0]/, 1);
  return name
    .replace(/(?<![. ])[. ]+$/, '')
    .trim()
    .toUpperCase();
}

export const startsWith = (segments: readonly string[], prefix: readonly string[]): boolean =>
  prefix.every((segment, index) => segments[index] === segment);
