// All output goes through here, because much of it is text from a server or a file.

/** Control characters but for tab and line feed, and the marks that reorder or break a line. */
const UNSAFE = /[^\P{Cc}\t\n]|[\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/gu;

const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** Writes what could steer a terminal as `\uXXXX`. JSON keeps its meaning. */
export function printable(text: string): string {
  return text.replace(UNSAFE, escape);
}

/** For foreign text inside a line of ours, which must not be able to start another. */
export function oneLine(text: string): string {
  return text.replace(/\s*[\r\n]\s*/g, ' ');
}

/** Writes a line of the result, to standard output. */
export function print(text = ''): void {
  process.stdout.write(`${printable(text)}\n`);
}

/** Writes a line that is not part of the result, to standard error. */
export function warn(text: string): void {
  process.stderr.write(`${printable(text)}\n`);
}

/** `1 channel`, `2 channels`. */
export const count = ({ length }: readonly unknown[], noun: string, plural = `${noun}s`): string =>
  `${length} ${length === 1 ? noun : plural}`;
