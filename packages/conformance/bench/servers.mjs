// Starts servers in processes of their own, on another core than the load where there is one.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { cpus } from 'node:os';
import { fileURLToPath } from 'node:url';
import { loopbackTarget } from '../kit/lib/http.mjs';

const confine = (cores) => spawnSync('taskset', ['-acp', cores, String(process.pid)]).status === 0;
let running = 0;

/** Runs `work` with a fresh server. `script` is relative to this folder, and prints `listening on URL`. */
export async function withServer(script, env, work, nodeOptions = []) {
  const pinned = confine('1');
  running++;
  const command = [
    ...(pinned ? ['taskset', '-c', '0'] : []),
    process.execPath,
    ...nodeOptions,
    fileURLToPath(new URL(script, import.meta.url)),
  ];
  const child = spawn(command[0], command.slice(1), {
    env: { ...process.env, PORT: '0', HEARTBEAT_MS: '5000', FLEXWIRE_LOG: 'error', ...env },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exited = once(child, 'exit');
  try {
    const url = await new Promise((resolve, reject) => {
      child.stdout.on('data', (text) => /listening on (\S+)/.exec(text)?.slice(1).forEach(resolve));
      exited.then(([code]) => reject(new Error(`${script} exited with ${code}`)));
    });
    return await work({ pid: child.pid, url, target: loopbackTarget(url) });
  } finally {
    child.kill('SIGKILL');
    await exited;
    // The benchmarks that start no server have the whole machine.
    if (--running === 0) confine(`0-${cpus().length - 1}`);
  }
}

export const withFixture = (front, work) => withServer('../dist/serve.js', { FRONT: front }, work);
