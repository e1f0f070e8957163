import type { Command } from 'commander';
import { isProject } from '../arguments.js';
import { configReport } from '../check/config-report.js';
import { jsonReport } from '../check/layout.js';
import { projectReport } from '../check/project-report.js';
import { type Tokens, tokenOption } from '../migrate/tokens.js';
import { print } from '../terminal.js';

export function register(program: Command): void {
  program
    .command('check')
    .description('report what a Java project holds and what needs attention; warnings alone exit with 0')
    .argument('<path>', "the project's folder, its .war, or a services-config.xml alone; nothing in it is run")
    .option('--json', 'print channels, destinations, classes, warnings and the rest as JSON')
    .addOption(tokenOption())
    .action(async (path: string, { json, token: tokens }: { json?: boolean; token?: Tokens }) => {
      if (isProject(path)) {
        const { readProject } = await import('#legacy-project');
        const project = await readProject(path, { tokens });
        print(json ? jsonReport({ ...project, tree: undefined }) : projectReport(project));
      } else {
        const { readServicesConfig } = await import('flexwire/services-config');
        const config = readServicesConfig(path, { tokens });
        print(json ? jsonReport(config) : configReport(config));
      }
    });
}
