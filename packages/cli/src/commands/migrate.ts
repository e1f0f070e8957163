import type { Command } from 'commander';
import { isProject } from '../arguments.js';
import { type Tokens, tokenOption } from '../migrate/tokens.js';
import { count, oneLine, print, warn } from '../terminal.js';

interface Options {
  readonly contextRoot?: string;
  readonly token?: Tokens;
}

export function register(program: Command): void {
  program
    .command('migrate')
    .description("write a TypeScript project with a Java application's destinations, value classes and rules")
    .argument('<path>', "the project's folder, its .war, or a services-config.xml alone; nothing in it is run")
    .argument('[dir]', 'the folder to write; no file in it is ever overwritten', 'migrated')
    .option('-c, --context-root <path>', "the old web application's path, such as /shop")
    .addOption(tokenOption())
    .action(async (path: string, directory: string, options: Options) => {
      await (isProject(path) ? fromProject : fromConfiguration)(path, directory, options);
      const { nextSteps } = await import('../scaffold/project.js');
      print(`\n${nextSteps(directory)}`);
    });
}

async function fromProject(path: string, directory: string, { contextRoot, token: tokens }: Options): Promise<void> {
  const { readProject } = await import('#legacy-project');
  const { migrateProject } = await import('../migrate/project/project-files.js');
  const { writeProject } = await import('../scaffold/project.js');
  const project = await readProject(path, { tokens });
  const migration = migrateProject(project, contextRoot);
  const { classes, notes } = migration;
  writeProject(directory, migration.files);

  const methods = classes.flatMap((it) => it.methods);
  const values = count(migration.valueClasses, 'value class', 'value classes');
  print(
    `Created ${directory}, with ${count(classes, 'remoting destination')}, ${count(methods, 'method')} and ${values}.`,
  );
  if (migration.contextRoot === undefined)
    warn("warning: Nothing tells the application's path. Set it in src/channels.ts.");
  else print(`The application's path is ${migration.contextRoot || '/'}.`);
  for (const text of notes.of('closed')) warn(oneLine(`warning: ${text}`));
  print(`Its README.md says how to go on, and lists ${count(notes.all, 'more thing')} to do.`);
  const warnings = project.warnings.filter(({ code }) => code !== 'to-port');
  if (warnings.length) print(`The Java project has ${count(warnings, 'warning')}: see "flexwire check".`);
}

async function fromConfiguration(file: string, directory: string, options: Options): Promise<void> {
  const { readServicesConfig } = await import('flexwire/services-config');
  const { projectFiles, remotingDestinations } = await import('../migrate/configuration/project-files.js');
  const { writeProject } = await import('../scaffold/project.js');
  const { contextRoot = '', token: tokens = {} } = options;
  const config = readServicesConfig(file, { tokens });
  writeProject(directory, projectFiles(config, contextRoot, tokens));

  const destinations = count(remotingDestinations(config), 'remoting destination');
  const warnings = config.warnings.filter(({ code }) => code !== 'to-port');
  print(`Created ${directory}, with a class for each of ${destinations}. Its README.md says how to go on.`);
  if (warnings.length) print(`The configuration has ${count(warnings, 'warning')} besides: see "flexwire check".`);
}
