// npm run bench -- [--only a,b] [--peer PID@URL] [--peer-codec COMMAND] [--baseline FOLDER]
//                   [--seconds N] [--warmup N] [--peer-warmup N]
import { spawnSync } from 'node:child_process';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { loopbackTarget } from '../kit/lib/http.mjs';
import { against, load, overhead } from './load.mjs';
import { peerCodec } from './peer-codec.mjs';
import { scaling, streams } from './scale.mjs';
import { soak } from './soak.mjs';

/** In a process of its own, so that no benchmark shapes the compiled code of the next. */
const apart = (file) => () => {
  const script = `const { run } = await import(${JSON.stringify(new URL(file, import.meta.url).href)}); await run();`;
  console.log();
  if (spawnSync(process.execPath, ['--input-type=module', '-e', script], { stdio: 'inherit' }).status !== 0)
    throw new Error(`${file} failed`);
};

const SECTIONS = {
  codec({ peerCommand }) {
    apart('../../amf3-codec/bench/codec.mjs')();
    if (peerCommand) peerCodec(peerCommand);
  },
  startup: apart('../../context/bench/startup.mjs'),
  load,
  overhead,
  scaling,
  streams,
  soak,
};
/** These need redis-server or another checkout, so they run only when named. */
const OPTIONAL = { against, redis: apart('../../redis/bench/cost.mjs') };

const text = (fallback) => ({ type: 'string', ...(fallback && { default: fallback }) });
const { values } = parseArgs({
  options: {
    only: text(),
    peer: text(),
    baseline: text(),
    'peer-codec': text(),
    seconds: text('3'),
    warmup: text('3'),
    'peer-warmup': text('90'),
  },
});
const all = { ...SECTIONS, ...OPTIONAL };
const names = values.only?.split(',') ?? Object.keys(SECTIONS);
const unknown = names.find((name) => !Object.hasOwn(all, name));
if (unknown) throw new Error(`There is no benchmark "${unknown}". There are ${Object.keys(all).join(', ')}.`);
const [, pid, url] = /^(\d+)@(.+)$/.exec(values.peer ?? '') ?? [];
if (values.peer && !url) throw new Error('--peer takes PID@URL, such as 4711@http://127.0.0.1:8402');

const settings = {
  timing: { seconds: Number(values.seconds), warmup: Number(values.warmup) },
  baseline: values.baseline,
  peerCommand: values['peer-codec'],
  peer: url && { pid, target: loopbackTarget(url), warmup: Number(values['peer-warmup']) },
};
console.log(`Node ${process.version} on ${cpus().length} cores of ${cpus()[0].model}`);
for (const name of names) await all[name](settings);
