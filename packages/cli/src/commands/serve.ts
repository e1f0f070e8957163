import { type Command, Option } from 'commander';
import { httpUrl, pairs, port, seconds } from '../arguments.js';
import { tokenOption } from '../migrate/tokens.js';
import type { ServeOptions } from '../serve/serve.js';

const LOOPBACK = '127.0.0.1';

export function register(program: Command): void {
  program
    .command('serve')
    .description('play a Flex application in the browser, in front of its old BlazeDS server')
    .requiredOption('--forward <url>', 'an endpoint of the old server, or the root of its web application', httpUrl)
    .option('--swf <file>', 'the movie to play in Ruffle')
    .option('--config <file>', "the old server's services-config.xml, for its channels")
    .addOption(tokenOption())
    .addOption(new Option('--port <port>', '0 takes any that is free').env('PORT').argParser(port).default(8400))
    .option('--host <address>', 'the address to listen on', (host) => host || LOOPBACK, LOOPBACK)
    .option('--flashvar <name=value>', 'a parameter of the movie; may be repeated', pairs('='))
    .option('--assets', "also serve the RSLs, modules and media in the movie's folder")
    .option('--alias <alias=a,b>', 'the members of a class that the movie sends; may be repeated', pairs('='))
    .option('--timeout <seconds>', 'the longest wait for the old server (default: 30)', seconds)
    .action(async (options: ServeOptions) => {
      const { serve } = await import('../serve/serve.js');
      await serve(options);
    });
}
