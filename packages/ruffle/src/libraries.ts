// A Flex movie asks Adobe for Flex's own code, and Ruffle passes that on to a host of its own, over plain HTTP.
import { readdirSync, statSync } from 'node:fs';
import path from 'node:path';
import { invalidOption, type RuffleOptions } from './options.js';

/** These are public already, so they are served without being asked for. Only Adobe could sign a `.swz`. */
const PUBLISHED_BY_ADOBE =
  /^[^.].*\.swz$|^(framework|textLayout|osmf|rpc|mx|spark|charts|advancedgrids|datavisualization)[a-zA-Z_]*[_.]\d[\d.]+\.swf$/;

/** The files of the libraries at hand, by the names that a movie may ask for. */
export function librariesOf({ libraries = [] }: RuffleOptions, movie: string): Map<string, string> {
  if (!Array.isArray(libraries)) throw invalidOption('libraries', libraries, 'a list of paths');
  for (const file of libraries as unknown[]) {
    if (typeof file !== 'string' || !/\.sw[fz]$/i.test(file) || !statSync(file, { throwIfNoEntry: false })?.isFile()) {
      throw invalidOption('libraries', file, 'the paths of .swf and .swz files that exist');
    }
  }
  const files = [...publishedIn(path.dirname(movie)), ...libraries.map((file: string) => path.resolve(file))];
  const byName = files.map((file) => [path.basename(file), file] as const);
  // Ruffle checks no signature, so a plain library will do where the signed one is missing.
  return new Map([...byName.map(([name, file]) => [name.replace(/\.swf$/, '.swz'), file] as const), ...byName]);
}

function publishedIn(folder: string): string[] {
  try {
    return readdirSync(folder, { withFileTypes: true })
      .filter((entry) => entry.isFile() && PUBLISHED_BY_ADOBE.test(entry.name))
      .map(({ name }) => path.join(folder, name));
  } catch (error) {
    // A folder may let its files be read and yet not be listed.
    if ((error as NodeJS.ErrnoException).code === 'EACCES') return [];
    throw error;
  }
}
