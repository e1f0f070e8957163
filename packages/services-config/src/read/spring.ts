// Spring BlazeDS Integration declares destinations in files of its own, of which services-config.xml says nothing.
import { type Dirent, readFileSync, readdirSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import type { ConfigWarning } from '../model.js';

const SPRING_FLEX =
  /<[\w.-]{1,50}:(message-broker|remoting-destination|[a-z-]{0,20}message-destination)[\s/>]|flex\.core\.MessageBrokerFactoryBean/;
const MAX_FOLDERS = 200;
const MAX_BYTES = 1024 * 1024;

/** One warning for each such file in the `WEB-INF` or the resources that hold the configuration, or in its own folder. */
export function springWarnings(file: string): ConfigWarning[] {
  const home = [dirname(file), join(file, '../..'), join(file, '../../..')].find((folder) =>
    /^(WEB-INF|resources)$/i.test(basename(resolve(folder))),
  );
  // Maven keeps the class path apart from the web folder.
  const isMaven = home && /[\\/]main[\\/]webapp[\\/]WEB-INF$/i.test(resolve(home));
  const folders = home ? [home, ...(isMaven ? [join(home, '../../resources')] : [])] : [dirname(file)];
  const warnings: ConfigWarning[] = [];
  for (const folder of folders) {
    for (const entry of entriesOf(folder)) {
      const path = join(folder, entry.name);
      if (entry.isDirectory() && home && folders.length < MAX_FOLDERS) folders.push(path);
      const line = entry.isFile() && /\.xml$/i.test(entry.name) ? lineOfFlex(path) : undefined;
      if (!line) continue;
      const message =
        'This file of Spring is not read, so its destinations, its default-channels and its security are not applied. ' +
        'Run "flexwire check" on the project\'s folder to see them, and give each of those destinations its channels.';
      warnings.push({ file: path, line, code: 'unsupported', message });
    }
  }
  return warnings;
}

/** What may not be read is none of the configuration's business. */
function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch {
    return [];
  }
}

function lineOfFlex(path: string): number | undefined {
  try {
    // Without its zeros, UTF-16 is as good as any other encoding for this search.
    const text = statSync(path).size > MAX_BYTES ? '' : readFileSync(path, 'latin1').replaceAll('\0', '');
    const index = text.search(SPRING_FLEX);
    return index < 0 ? undefined : text.slice(0, index).split(/\r\n?|\n/).length;
  } catch {
    return undefined;
  }
}
