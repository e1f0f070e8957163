import type { Command } from 'commander';
import { print } from '../terminal.js';

export function register(program: Command): void {
  program
    .command('new')
    .description('create an application from a sample')
    .argument('<dir>', 'the folder to write; no file in it is ever overwritten')
    .option('-s, --sample <name>', 'hello, testdrive, chat-cluster or legacy', 'hello')
    .action(async (directory: string, { sample }: { sample: string }) => {
      const { sampleFiles } = await import('../scaffold/samples.js');
      const { nextSteps, writeProject } = await import('../scaffold/project.js');
      writeProject(directory, sampleFiles(sample));
      print(`Created ${directory} from the sample "${sample}".\n\n${nextSteps(directory)}`);
    });
}
