import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { run } from '../src/program.js';

export { folderWith } from '../../../test/folders.js';

export const ROOT = path.resolve(__dirname, '../../..');

export interface Outcome {
  status: number | null;
  stdout: string;
  stderr: string;
}

interface RunOptions {
  cwd?: string;
  env?: Record<string, string>;
  input?: string | Buffer;
}

/** Starts the built CLI, which `npm test` brings up to date. */
export function startFlexwire(args: string[], { cwd, env }: RunOptions = {}): ChildProcessWithoutNullStreams {
  const bin = path.join(ROOT, 'packages/cli/dist/index.js');
  return spawn(process.execPath, [bin, ...args], { cwd, env: { ...process.env, ...env } });
}

export async function outcomeOf(child: ChildProcessWithoutNullStreams, input?: string | Buffer): Promise<Outcome> {
  child.stdin.on('error', () => {}).end(input);
  const [stdout, stderr, [status]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')]);
  return { status, stdout, stderr };
}

export function flexwire(args: string[], options: RunOptions = {}): Promise<Outcome> {
  return outcomeOf(startFlexwire(args, options), options.input);
}

/** Runs a command line in this process, which is far quicker. */
export async function runInProcess(args: string[]): Promise<Outcome> {
  const streams = [process.stdout, process.stderr].map((stream) => jest.spyOn(stream, 'write').mockReturnValue(true));
  try {
    const status = (await run(args)) || Number(process.exitCode ?? 0);
    const [stdout, stderr] = streams.map(({ mock }) => mock.calls.map(([chunk]) => chunk).join(''));
    return { status, stdout, stderr };
  } finally {
    streams.forEach((stream) => stream.mockRestore());
    process.exitCode = undefined;
  }
}

export function tsc(cwd: string, ...args: string[]): Promise<Outcome> {
  return outcomeOf(spawn(process.execPath, [require.resolve('typescript/bin/tsc'), ...args], { cwd }));
}

/** Stands in for `npm install`, which would need the network. */
export function linkModules(folder: string): string {
  symlinkSync(path.join(ROOT, 'node_modules'), path.join(folder, 'node_modules'), 'junction');
  return folder;
}

export function filesIn(folder: string): string[] {
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => !entry.isDirectory())
    .map((entry) => path.relative(folder, path.join(entry.parentPath, entry.name)).replaceAll(path.sep, '/'))
    .sort();
}
