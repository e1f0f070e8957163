// Installs Apache Royale's compiler for the browser tests. At 330 MB it is kept out of the ordinary install.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

const NAME = '@apache-royale/royale-js';
const VERSION = '0.9.12';

const folder = fileURLToPath(new URL('../.cache/royale', import.meta.url));
const manifest = path.join(folder, 'node_modules', NAME, 'package.json');
// npm writes this file last, so an interrupted install is not taken for a whole one.
const finished = path.join(folder, 'node_modules', '.package-lock.json');

if (existsSync(finished) && existsSync(manifest) && JSON.parse(readFileSync(manifest, 'utf8')).version === VERSION) {
  console.log(`${NAME}@${VERSION} is already in .cache/royale.`);
  process.exit(0);
}

mkdirSync(folder, { recursive: true });
rmSync(path.join(folder, 'node_modules'), { recursive: true, force: true });
// A manifest of its own keeps npm from installing into the repository above.
writeFileSync(path.join(folder, 'package.json'), JSON.stringify({ private: true, dependencies: { [NAME]: VERSION } }));
const { status } = spawnSync('npm install --ignore-scripts --no-audit --no-fund', {
  cwd: folder,
  shell: true,
  stdio: 'inherit',
});
if (status !== 0) {
  console.error(`npm could not install ${NAME}@${VERSION} into .cache/royale.`);
  process.exit(1);
}
console.log(`Installed ${NAME}@${VERSION} into .cache/royale. Its compiler needs Java.`);
