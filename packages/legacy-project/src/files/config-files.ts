import type { ConfigFiles } from '#services-config';
import type { ProjectFiles } from './project-files.js';
import { MAX_XML_BYTES } from './xml.js';

/** Lets the reader of `services-config.xml` see the project, and nothing else. */
export function configFilesOf(files: ProjectFiles): ConfigFiles {
  let bytesLeft = MAX_XML_BYTES;
  const clean = (path: string): string => path.replaceAll('\\', '/');
  const below = (directory: string): string[] => {
    const prefix = clean(directory) === '.' ? '' : `${clean(directory).replace(/\/$/, '')}/`;
    const jar = /^(.*)!\//.exec(prefix)?.[1];
    const paths = jar && files.has(jar) ? files.inside(jar) : files.paths;
    return paths.filter((path) => path.startsWith(prefix)).map((path) => path.slice(prefix.length).split('/')[0]);
  };
  return {
    kind: (path) => (files.has(clean(path)) ? 'file' : below(path).length ? 'directory' : undefined),
    list: (directory) => [...new Set(below(directory))],
    realPath: clean,
    read(path) {
      const bytes = files.has(clean(path)) ? files.read(clean(path), MAX_XML_BYTES) : undefined;
      if (bytes && (bytesLeft -= bytes.length) >= 0) return bytes;
      const code = files.has(clean(path)) ? 'EIO' : below(path).length ? 'EISDIR' : 'ENOENT';
      throw Object.assign(new Error('it is damaged or too large'), { code });
    },
  };
}
