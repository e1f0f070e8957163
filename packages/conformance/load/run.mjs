// Loads servers that host the conformance fixture, one after the other, and compares them.
import { parseArgs } from 'node:util';
import { loopbackTarget } from '../kit/lib/http.mjs';
import { scenarios } from './scenarios.mjs';

const USAGE =
  'usage: node run.mjs --server NAME=PID@URL [--server ...] [--only a,b] [--seconds N] [--warmup N] [--json]';

const { values } = parseArgs({
  options: {
    server: { type: 'string', multiple: true, default: [] },
    only: { type: 'string' },
    seconds: { type: 'string', default: '5' },
    warmup: { type: 'string', default: '20' },
    json: { type: 'boolean' },
  },
});

const servers = values.server.map((text) => {
  const [, name, pid, url] = /^(\w+)=(\d+)@(.+)$/.exec(text) ?? [];
  if (!url) throw new Error(USAGE);
  return { name, pid, target: loopbackTarget(url) };
});
if (!servers.length) throw new Error(USAGE);

const timing = { seconds: Number(values.seconds), warmup: Number(values.warmup) };
const results = {};
for (const name of values.only?.split(',') ?? Object.keys(scenarios)) {
  if (!scenarios[name]) throw new Error(`no scenario ${name}; there are ${Object.keys(scenarios).join(', ')}`);
  results[name] = {};
  for (const server of servers) {
    const figures = (results[name][server.name] = await scenarios[name](server, timing));
    const row = Object.entries(figures).map(([key, value]) => `${key} ${Number(value.toPrecision(3))}`);
    if (!values.json) console.log(`${name.padEnd(8)} ${server.name.padEnd(10)} ${row.join('   ')}`);
  }
}
if (values.json) console.log(JSON.stringify(results));
