// Parsers for commander. What they throw ends the command with the exit code for a wrong command line.
import { statSync } from 'node:fs';
import { InvalidArgumentError } from 'commander';

export function httpUrl(text: string): URL {
  if (/^https?:\/\//i.test(text) && URL.canParse(text)) return new URL(text);
  throw new InvalidArgumentError('Give a whole URL, such as http://127.0.0.1:8400/messagebroker/amf.');
}

export function port(text: string): number {
  if (/^\d{1,5}$/.test(text) && Number(text) <= 65535) return Number(text);
  throw new InvalidArgumentError('Give a number from 0 to 65535.');
}

/** Gives milliseconds. */
export function seconds(text: string): number {
  const millis = Math.ceil(Number(text) * 1000);
  if (millis > 0 && millis < 2 ** 31) return millis;
  throw new InvalidArgumentError('Give a number of seconds above 0.');
}

/** For an option that may be repeated, each time with a name, the separator and a value. */
export function pairs(separator: string): (text: string, earlier?: Record<string, string>) => Record<string, string> {
  return (text, earlier) => {
    const at = text.indexOf(separator);
    if (at < 1) throw new InvalidArgumentError(`Give a name, "${separator}" and a value.`);
    return { ...earlier, [text.slice(0, at).trim()]: text.slice(at + separator.length) };
  };
}

/** Whether the path names a whole Java project, and not one file of its configuration. */
export function isProject(path: string): boolean {
  if (/\.(war|ear|jar|zip)$/i.test(path)) return true;
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}
