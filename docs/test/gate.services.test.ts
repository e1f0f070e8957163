// The gate runs in a folder of its own, where stand-ins for its steps and dpkg's database are all that it finds.
import { spawnSync } from 'node:child_process';
import { captures, read } from './repository.js';
import { scratchFolder } from './scratch.js';

const scratch = scratchFolder();
const packages = captures(read('.ci/run'), /^DEBIAN_PACKAGES=\(([^)]*)\)/gm)[0].match(/(?<=^ +)[\w.+-]+/gm)!;

function gate(args: string[], statuses: Record<string, string> = {}) {
  const entry = (name: string) =>
    `Package: ${name}\nStatus: ${statuses[name] ?? 'install ok installed'}\nVersion: 1\nArchitecture: all\n\n`;
  scratch.write({
    '.ci/run': read('.ci/run'),
    'dpkg/status': packages.map(entry).join(''),
    'scripts/ensure-built.mjs': 'process.exit(7);',
  });
  const env = { ...process.env, DPKG_ADMINDIR: `${scratch.path}/dpkg`, FLEXWIRE_CORPUS: 'absent' };
  return spawnSync('bash', ['.ci/run', ...args], { cwd: scratch.path, env, encoding: 'utf8' });
}

describe('npm run check', () => {
  it('names the missing Debian packages before its first step', () => {
    expect(gate(['check'], { chromium: 'deinstall ok config-files', git: 'purge ok not-installed' })).toMatchObject({
      status: 1,
      stdout: '',
      stderr: expect.stringContaining('apt-get install --no-install-recommends chromium git\n'),
    });
  });

  it('starts without the corpus, and ends with the first step that fails', () => {
    const { status, stdout } = gate(['check']);
    expect(captures(stdout, /^== (.*) \(/gm)).toEqual(['node scripts/ensure-built.mjs']);
    expect(status).toBe(7);
  });

  it('is what CI points to when it has no corpus', () => {
    expect(gate([])).toMatchObject({ status: 1, stdout: '', stderr: expect.stringContaining('npm run check') });
  });
});
