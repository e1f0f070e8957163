import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';

/** Each import that the manifest in `root` offers, such as `flexwire/codec`, with its built declaration file. */
export function entryPoints(root) {
  const { name, exports } = JSON.parse(readFileSync(path.join(root, 'package.json'), 'utf8'));
  return Object.entries(exports)
    .filter(([, target]) => target.endsWith('.js'))
    .map(([subpath, target]) => {
      const file = path.resolve(root, target.replace(/\.js$/, '.d.ts'));
      if (!existsSync(file)) throw new Error(`${file} is missing. Run "npm run build" first.`);
      return { name: path.posix.join(name, subpath), file };
    });
}
