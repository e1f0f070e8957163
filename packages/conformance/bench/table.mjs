export const figure = (value) => Number(value.toPrecision(3)).toLocaleString('en');

export const median = (figures) => figures.sort((a, b) => a - b)[figures.length >> 1];

/** Prints a Markdown table, whose first row is its head. */
export function printTable(title, [head, ...rows]) {
  const line = (cells) => `| ${cells.map((cell) => (typeof cell === 'number' ? figure(cell) : cell)).join(' | ')} |`;
  console.log([`\n${title}\n`, line(head), line(head.map(() => '---')), ...rows.map(line)].join('\n'));
}
