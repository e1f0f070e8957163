import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { type Command, Option } from 'commander';
import type { DescribeOptions } from '../capture/describe.js';
import { print, warn } from '../terminal.js';

export function register(program: Command): void {
  program
    .command('decode')
    .description('show a captured AMF or AMFX packet or value as JSON')
    .argument('<file>', 'binary, hex or base64, with or without HTTP headers; "-" is standard input')
    .addOption(
      new Option('-f, --format <format>', 'what the body holds, instead of finding out').choices([
        'packet',
        'amf0',
        'amf3',
        'amfx',
      ]),
    )
    .option('--full', 'do not shorten long strings and large outputs')
    .option('--show-credentials', 'do not hide logins, passwords and cookies')
    .action(async (file: string, options: DescribeOptions) => {
      const { describeCapture } = await import('../capture/describe.js');
      const { text, isComplete } = describeCapture(await read(file), options);
      print(text);
      if (!isComplete) warn(`The output was shortened.${options.full ? '' : ' --full shows more.'}`);
    });
}

async function read(file: string): Promise<Buffer> {
  try {
    return await (file === '-' ? buffer(process.stdin) : readFile(file));
  } catch (cause) {
    const { FlexwireError } = await import('flexwire');
    const reason = (cause as NodeJS.ErrnoException).code;
    throw new FlexwireError('CLI_FILE_UNREADABLE', `Cannot read the file ${file} (${reason}). Check the path.`, {
      cause,
    });
  }
}
