// node scripts/api/report.mjs [--update] [--root DIR]: compares api/*.api.md with the build, or rewrites them.
import { existsSync, mkdirSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { entryPoints } from './entry-points.mjs';
import { readSurface } from './surface.mjs';

const { root, update } = parseArgs({
  options: {
    update: { type: 'boolean' },
    root: { type: 'string', default: fileURLToPath(new URL('../..', import.meta.url)) },
  },
}).values;

const block = (declarations) => `\`\`\`ts\n${declarations.join('\n\n')}\n\`\`\``;

function render({ name, exported, reached }) {
  const parts = [`# ${name}`, 'Written by `npm run api:update`.', block(exported)];
  if (reached.length > 0) parts.push('## Reached but not exported', block(reached));
  return `${parts.join('\n\n')}\n`;
}

/** The paragraphs, which are declarations, that only one of the two reports has. */
function differences(before, after) {
  const paragraphs = (text) => text.split(/\n*^```.*\n+|\n\n/m);
  const only = (mark, text, other) =>
    paragraphs(text)
      .filter((paragraph) => paragraph && !paragraphs(other).includes(paragraph))
      .map((paragraph) => paragraph.replace(/^/gm, `${mark} `));
  return [...only('-', before, after), ...only('+', after, before)].join('\n');
}

const folder = path.join(root, 'api');
const surface = readSurface(entryPoints(root));
const reports = new Map(surface.map((entry) => [`${path.posix.basename(entry.name)}.api.md`, render(entry)]));
const problems = surface.flatMap(({ name, anys }) =>
  anys.map((declaration) => `${name}: ${declaration} uses "any". Give it a type, or "unknown".`),
);

mkdirSync(folder, { recursive: true });
const stored = readdirSync(folder).filter((name) => name.endsWith('.api.md'));
for (const name of new Set([...reports.keys(), ...stored])) {
  const file = path.join(folder, name);
  const before = existsSync(file) ? readFileSync(file, 'utf8').replaceAll('\r\n', '\n') : '';
  const after = reports.get(name) ?? '';
  if (before === after) continue;
  if (!update) {
    const advice = 'If the change is meant and breaks no user, run "npm run api:update".';
    problems.push(`api/${name} differs from the build. ${advice}\n${differences(before, after)}`);
  } else if (after) writeFileSync(file, after);
  else rmSync(file);
}

if (problems.length > 0) {
  console.error(problems.join('\n\n'));
  process.exitCode = 1;
} else console.log(`api/ holds the public API of ${reports.size} entry points.`);
