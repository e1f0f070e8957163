import type { Command } from 'commander';
import { type Tokens, tokenOption } from '../migrate/tokens.js';
import { count, print } from '../terminal.js';

export function register(program: Command): void {
  program
    .command('migrate')
    .description('write a TypeScript project with a class for each remoting destination of a BlazeDS configuration')
    .argument('<file>', 'the services-config.xml')
    .argument('[dir]', 'the folder to write; no file in it is ever overwritten', 'migrated')
    .option('-c, --context-root <path>', "the old web application's path, such as /shop")
    .addOption(tokenOption())
    .action(async (file: string, directory: string, options: { contextRoot?: string; token?: Tokens }) => {
      const { readServicesConfig } = await import('flexwire/services-config');
      const { projectFiles, remotingDestinations } = await import('../migrate/project-files.js');
      const { nextSteps, writeProject } = await import('../scaffold/project.js');
      const { contextRoot = '', token: tokens = {} } = options;
      const config = readServicesConfig(file, { tokens });
      writeProject(directory, projectFiles(config, contextRoot, tokens));

      const destinations = count(remotingDestinations(config), 'remoting destination');
      const warnings = config.warnings.filter(({ code }) => code !== 'to-port');
      print(`Created ${directory}, with a class for each of ${destinations}. Its README.md says how to go on.`);
      if (warnings.length) print(`The configuration has ${count(warnings, 'warning')} besides: see "flexwire check".`);
      print(`\n${nextSteps(directory)}`);
    });
}
