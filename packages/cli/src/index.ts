#!/usr/bin/env node
import { run } from './program.js';

// `flexwire decode big.amf | head` is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

void run(process.argv.slice(2)).then((exitCode) => {
  process.exitCode ||= exitCode;
});
