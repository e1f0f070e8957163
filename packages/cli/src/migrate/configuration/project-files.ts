// The files of a project that is made from a services-config.xml alone, and reads it at start-up.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import type { DestinationConfig, ServicesConfig } from 'flexwire/services-config';
import type { ProjectFile } from '../../scaffold/files.js';
import { literal } from '../code.js';
import { MAIN } from '../main-source.js';
import { fileName } from '../names.js';
import type { Tokens } from '../tokens.js';
import { classNames } from './class-names.js';
import { stubSource } from './stub.js';
import { README, applicationSource, testSource } from './templates.js';

export function remotingDestinations({ destinations }: ServicesConfig): DestinationConfig[] {
  const isFirst = (destination: DestinationConfig): boolean =>
    destinations.find(({ id }) => id === destination.id) === destination;
  return destinations.filter((destination) => destination.kind === 'remoting' && isFirst(destination));
}

export function projectFiles(config: ServicesConfig, contextRoot: string, tokens: Tokens): ProjectFile[] {
  const destinations = remotingDestinations(config);
  const names = classNames(destinations);
  const copies = copiesOf(config);
  const configPath = copies[0].path;
  return [
    ...copies,
    ...destinations.map((destination, index) => ({
      path: `src/destinations/${fileName(names[index])}.ts`,
      content: stubSource(names[index], destination),
    })),
    { path: 'src/beans.ts', content: beansSource(names) },
    { path: 'src/application.ts', content: applicationSource(configPath, contextRoot, tokens) },
    { path: 'src/main.ts', content: MAIN },
    { path: 'test/application.test.ts', content: testSource(destinations.map(({ id }) => literal(id))) },
    { path: 'README.md', content: README },
  ];
}

/** The XML, byte for byte and laid out as it was, so that its includes still work. The main file is first. */
function copiesOf({ files, directories }: ServicesConfig): ProjectFile[] {
  const sources = [...new Set(files.map((file) => path.resolve(file)))];
  // Git keeps no empty directory, and a missing one is an error.
  const keepers = [...new Set(directories.map((directory) => path.resolve(directory, '.gitkeep')))];
  let top = path.dirname(sources[0]);
  const isBelow = (file: string): boolean => path.relative(top, file).split(path.sep)[0] !== '..';
  while (![...sources, ...keepers].every(isBelow)) top = path.dirname(top);
  // The folder keeps its name, for includes such as "../flex/channels.xml".
  const target = (file: string): string =>
    ['config', ...path.relative(path.dirname(top), file).split(path.sep)].join('/');
  return [
    ...sources.map((file) => ({ path: target(file), content: readFileSync(file) })),
    ...keepers.map((file) => ({ path: target(file), content: '' })),
  ];
}

function beansSource(names: readonly string[]): string {
  const imports = names.map((name) => `import { ${name} } from './destinations/${fileName(name)}.js';\n`);
  return `import type { Class } from 'flexwire';
${imports.join('')}
/** Always served here. Move each class from \`stubs\` to this list once it is done, and add your other beans. */
export const ported: Class<object>[] = [];

/** Served here only when there is no old server to forward their destinations to. */
export const stubs: Class<object>[] = [${names.map((name) => `\n  ${name},`).join('')}${names.length ? '\n' : ''}];
`;
}
