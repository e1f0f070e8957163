// Flexwire is in no registry, so a project carries the copy that made it.
import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdtempSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { FlexwireError } from 'flexwire';
import { PACKAGE_ROOT, ownManifest } from '../installation.js';

export const tarballName = (): string => `flexwire-${ownManifest().version}.tgz`;

/** Packs the running Flexwire. It works on a copy, so that no script runs and nothing is written to the original. */
export function packFlexwire(): Buffer {
  const stage = mkdtempSync(path.join(tmpdir(), 'flexwire-pack-'));
  try {
    copyPackage(stage);
    // A fixed command line; the shell is what finds npm.cmd on Windows.
    const { status, stderr, error } = spawnSync(
      'npm pack --offline --no-update-notifier --no-dry-run --loglevel=error --pack-destination=.',
      {
        cwd: stage,
        shell: true,
        encoding: 'utf8',
      },
    );
    if (status === 0) return readFileSync(path.join(stage, tarballName()));
    throw new FlexwireError(
      'CLI_PACK_FAILED',
      `"npm pack" could not make the project's copy of Flexwire. Check that npm is on the PATH.\n${error?.message ?? stderr.trim()}`,
    );
  } finally {
    rmSync(stage, { recursive: true, force: true });
  }
}

/** Copies a little more than is shipped; the manifest's `files` has the last word. */
function copyPackage(stage: string): void {
  const builds = readdirSync(path.join(PACKAGE_ROOT, 'packages')).map((name) => `packages/${name}/dist`);
  for (const entry of [...builds, 'samples', 'README.md', 'LICENSE']) {
    const source = path.join(PACKAGE_ROOT, entry);
    if (!existsSync(source)) continue;
    cpSync(source, path.join(stage, entry), {
      recursive: true,
      filter: (file) => path.basename(file) !== 'node_modules',
    });
  }
  const { scripts, workspaces, ...manifest } = ownManifest();
  writeFileSync(path.join(stage, 'package.json'), JSON.stringify(manifest, null, 2));
}
