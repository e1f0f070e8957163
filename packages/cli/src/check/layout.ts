// The parts that the reports of `flexwire check` are made of. Reports get pasted into tickets, so they hold no password.
import { oneLine } from '../terminal.js';

const SECRET_NAME = /password|credentials$/i;
const PASSWORD_IN_URL = /(\/\/[^/:@\s]*:)[^/@\s]*@/g;
const HIDDEN = '***';
/** One long cell does not push every row aside. */
const MAX_COLUMN = 60;

export function jsonReport(report: object): string {
  return JSON.stringify(
    report,
    function (this: { name?: unknown }, key, value: unknown) {
      if (value === Infinity) return 'Infinity';
      if (typeof value !== 'string') return value;
      // JNDI's settings are pairs of <name> and <value>.
      const name = key === 'value' && typeof this.name === 'string' ? this.name : key;
      return SECRET_NAME.test(name) ? HIDDEN : withoutPassword(value);
    },
    2,
  );
}

const withoutPassword = (text: string): string => text.replace(PASSWORD_IN_URL, `$1${HIDDEN}@`);

export const section = (title: string, lines: readonly string[]): string =>
  lines.length ? `${title}\n${lines.map((line) => `  ${withoutPassword(oneLine(line))}\n`).join('')}\n` : '';

export const where = ({ file, line }: { file: string; line: number }): string => (line ? `${file}:${line}` : file);

export function table(rows: readonly (readonly string[])[]): string[] {
  const cells = rows.map((row) => row.map(oneLine));
  const widths: number[] = [];
  for (const row of cells) {
    row.forEach(({ length }, column) => (widths[column] = Math.max(widths[column] ?? 0, Math.min(length, MAX_COLUMN))));
  }
  return cells.map((row) =>
    row
      .flatMap((cell, column) => (widths[column] ? cell.padEnd(widths[column]) : []))
      .join('  ')
      .trimEnd(),
  );
}
