import { realpathSync } from 'node:fs';
import { realpath } from 'node:fs/promises';
import path from 'node:path';
import { FlexwireError } from 'flexwire';
import { invalidOption } from './options.js';

// An allow-list, because the folder is often an old web application, with JSP sources and backups beside the movie.
const USUAL_EXTENSIONS = [
  ...['.swf', '.swz', '.pbj', '.css', '.ttf', '.otf'],
  ...['.png', '.jpg', '.jpeg', '.gif', '.svg', '.mp3', '.m4a', '.mp4', '.flv', '.f4v'],
  ...['.xml', '.xsd', '.wsdl', '.json', '.csv', '.txt', '.pdf'],
];

const SERVLET_PRIVATE = /^(WEB|META)-INF$/i;

/** Finds the file for a decoded path relative to the movie's folder, if it may be served. */
export type AssetFinder = (relativePath: string) => Promise<string | undefined>;

export function assetFinder(folder: string, assets: true | readonly string[]): AssetFinder {
  const added = assets === true ? [] : assets;
  if (!Array.isArray(added) || !added.every((extension) => /^\.[^./\\]+$/.test(extension))) {
    throw invalidOption('assets', assets, "true, or a list of extensions such as ['.dat']");
  }
  const extensions = new Set([...USUAL_EXTENSIONS, ...added.map((extension: string) => extension.toLowerCase())]);

  if (
    realpathSync
      .native(folder)
      .split(path.sep)
      .some((name) => SERVLET_PRIVATE.test(name))
  ) {
    throw new FlexwireError(
      'RUFFLE_PRIVATE_FOLDER',
      `"assets" would publish ${folder}, which is part of WEB-INF or META-INF. ` +
        'Move the movie and its files to a folder of their own.',
    );
  }

  const isServable = (names: string[]): boolean =>
    names.every(isPublicName) && extensions.has(path.extname(names[names.length - 1]).toLowerCase());

  return async (relativePath) => {
    const names = relativePath.split('/');
    if (!isServable(names)) return undefined;
    try {
      // A link, or another spelling that the file system accepts, is judged by where it leads.
      const [root, file] = await Promise.all([realpath(folder), realpath(path.join(folder, ...names))]);
      return isServable(path.relative(root, file).split(path.sep)) ? file : undefined;
    } catch {
      return undefined;
    }
  };
}

/** A leading dot also covers `..`; a colon is a drive or a data stream on Windows. */
function isPublicName(name: string): boolean {
  return /^[^.\\:][^\\:]*$/.test(name) && !SERVLET_PRIVATE.test(name) && name.toLowerCase() !== 'node_modules';
}
