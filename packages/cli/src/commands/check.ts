import type { Command } from 'commander';
import { jsonReport, textReport } from '../migrate/report.js';
import { type Tokens, tokenOption } from '../migrate/tokens.js';
import { print } from '../terminal.js';

export function register(program: Command): void {
  program
    .command('check')
    .description('report what a BlazeDS configuration holds and what needs attention; warnings alone exit with 0')
    .argument('<file>', 'the services-config.xml; nothing that it names is started or called')
    .option('--json', 'print channels, destinations, warnings and the rest as JSON')
    .addOption(tokenOption())
    .action(async (file: string, { json, token }: { json?: boolean; token?: Tokens }) => {
      const { readServicesConfig } = await import('flexwire/services-config');
      const config = readServicesConfig(file, { tokens: token });
      print(json ? jsonReport(config) : textReport(config));
    });
}
