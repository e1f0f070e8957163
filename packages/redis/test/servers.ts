// Real servers on loopback, for the tests that need them.
import { type ChildProcess, execFile, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { Redis } from 'ioredis';
import { eventually } from '../../../test/waiting.js';

export { eventually } from '../../../test/waiting.js';

export const ROOT = resolve(__dirname, '../../..');

export function requireCommand(command: string, debianPackage: string): void {
  if (spawnSync(command, ['-v']).error) throw new Error(`${command} is missing. Run: apt-get install ${debianPackage}`);
}

export async function build(project: string): Promise<void> {
  await promisify(execFile)(process.execPath, [require.resolve('typescript/bin/tsc'), '-b', project], { cwd: ROOT });
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

export function outputMatching(child: ChildProcess, pattern: RegExp): Promise<RegExpExecArray> {
  return new Promise((resolve, reject) => {
    let output = '';
    const read = (data: Buffer): void => {
      const match = pattern.exec((output = (output + data.toString()).slice(-10_000)));
      if (match) resolve(match);
    };
    child.stdout!.on('data', read);
    child.stderr!.on('data', read);
    child.once('exit', () => reject(new Error(`${child.spawnargs.join(' ')} exited:\n${output}`)));
  });
}

export async function kill(child: ChildProcess, signal: NodeJS.Signals = 'SIGKILL'): Promise<void> {
  if (child.exitCode !== null || child.signalCode !== null) return;
  child.kill(signal);
  await once(child, 'exit');
}

/** Starts a script that prints `listening on URL`. */
export async function startNode(script: string, env: NodeJS.ProcessEnv): Promise<{ url: string; child: ChildProcess }> {
  const child = spawn(process.execPath, [join(ROOT, script)], { env: { ...process.env, PORT: '0', ...env } });
  const [, url] = await outputMatching(child, /listening on (\S+)\n/);
  return { url, child };
}

export class RedisServer {
  child!: ChildProcess;
  readonly #directory = mkdtempSync(join(tmpdir(), 'flexwire-redis-'));
  #admin: Redis | undefined;

  private constructor(
    readonly port: number,
    private readonly options: string[],
  ) {}

  static async start(...options: string[]): Promise<RedisServer> {
    requireCommand('redis-server', 'redis-server');
    const server = new RedisServer(await freePort(), options);
    await server.restart();
    return server;
  }

  get url(): string {
    return `redis://127.0.0.1:${this.port}`;
  }

  /** The test's own connection. */
  get admin(): Redis {
    return (this.#admin ??= new Redis(this.url, { connectionName: 'test', disconnectTimeout: 0 }).on(
      'error',
      () => {},
    ));
  }

  async restart(): Promise<void> {
    // Sentinel needs a file to keep its state in.
    const file = join(this.#directory, 'redis.conf');
    writeFileSync(file, '', { flag: 'a' });
    const basics = [file, '--port', String(this.port), '--bind', '127.0.0.1', '--dir', this.#directory, '--save', ''];
    this.child = spawn('redis-server', [...basics, ...this.options]);
    await outputMatching(this.child, /ready to accept connections|Sentinel ID is/i);
  }

  /** How often the command has run, inside scripts too. */
  async calls(command: string): Promise<number> {
    const statistics = await this.admin.info('commandstats');
    return Number(new RegExp(`cmdstat_${command}:calls=(\\d+)`).exec(statistics)?.[1] ?? 0);
  }

  /** One field of INFO. */
  async info(name: string): Promise<string | undefined> {
    return new RegExp(`^${name}:(.*)`, 'm').exec(await this.admin.info())?.[1];
  }

  async stop(): Promise<void> {
    this.#admin?.disconnect();
    await kill(this.child);
    rmSync(this.#directory, { recursive: true, force: true });
  }
}

/** Three primaries that share the slots. */
export async function startRedisCluster(...options: string[]): Promise<RedisServer[]> {
  const servers: RedisServer[] = [];
  for (const [first, last] of [
    [0, 5460],
    [5461, 10922],
    [10923, 16383],
  ]) {
    const busPort = String(await freePort());
    const server = await RedisServer.start('--cluster-enabled', 'yes', '--cluster-port', busPort, ...options);
    await server.admin.call('CLUSTER', 'ADDSLOTSRANGE', first, last);
    for (const other of servers) await other.admin.call('CLUSTER', 'MEET', '127.0.0.1', server.port, busPort);
    servers.push(server);
  }
  for (const { admin } of servers) {
    await eventually(async () => expect(await admin.call('CLUSTER', 'INFO')).toContain('cluster_state:ok'));
  }
  return servers;
}
