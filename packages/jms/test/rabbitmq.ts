// A real RabbitMQ with its STOMP plugin. Every listener is on loopback, Erlang's own too.
import { type ChildProcess, execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { freePorts } from './activemq.js';

const BIN = '/usr/lib/rabbitmq/bin';

export type RabbitMq = Awaited<ReturnType<typeof startRabbitMq>>;

export async function startRabbitMq() {
  if (!existsSync(`${BIN}/rabbitmq-server`)) {
    throw new Error('These tests need RabbitMQ. Install it with: apt-get install rabbitmq-server');
  }
  const home = mkdtempSync(join(tmpdir(), 'flexwire-rabbitmq-'));
  const [port, epmdPort, erlangPort] = await freePorts(3);
  writeFileSync(join(home, 'plugins'), '[rabbitmq_stomp].');
  writeFileSync(
    join(home, 'rabbitmq.conf'),
    `listeners.tcp = none\nstomp.listeners.tcp.1 = 127.0.0.1:${port}\ndistribution.listener.interface = 127.0.0.1\n`,
  );
  const env = {
    PATH: process.env.PATH,
    LANG: 'C.UTF-8',
    HOME: home,
    ERL_EPMD_ADDRESS: '127.0.0.1',
    ERL_EPMD_PORT: String(epmdPort),
    // For the short-lived Erlang nodes too, which the server and rabbitmqctl start.
    ERL_AFLAGS: '-kernel inet_dist_use_interface {127,0,0,1} -start_epmd false +sbwt none +sbwtdcpu none +sbwtdio none',
    RABBITMQ_NODENAME: 'test@localhost',
    RABBITMQ_DIST_PORT: String(erlangPort),
    RABBITMQ_CONF_ENV_FILE: join(home, 'none'),
    RABBITMQ_CONFIG_FILE: join(home, 'rabbitmq.conf'),
    RABBITMQ_ENABLED_PLUGINS_FILE: join(home, 'plugins'),
    RABBITMQ_MNESIA_BASE: join(home, 'data'),
    RABBITMQ_LOG_BASE: home,
    RABBITMQ_LOGS: '-',
  };
  const epmd = spawn('epmd', [], { env, stdio: 'ignore' });
  let server: ChildProcess;
  // The script starts Erlang as its child, in its own process group.
  const signal = (name: NodeJS.Signals): void => void process.kill(-server.pid!, name);
  const isRunning = (): boolean => server.exitCode === null && server.signalCode === null;

  const restart = async (): Promise<void> => {
    server = spawn(`${BIN}/rabbitmq-server`, [], { env, cwd: home, detached: true });
    let output = '';
    for (const stream of [server.stdout!, server.stderr!]) stream.on('data', (chunk) => (output += chunk));
    for (; !output.includes('Server startup complete'); await sleep(50)) {
      if (!isRunning()) throw new Error(`RabbitMQ has ended:\n${output}`);
    }
  };
  const kill = async (): Promise<void> => {
    if (!isRunning()) return;
    signal('SIGKILL');
    await once(server, 'close');
  };
  const stop = async (): Promise<void> => {
    await kill();
    epmd.kill('SIGKILL');
    rmSync(home, { recursive: true, force: true });
  };
  await restart().catch(async (error) => {
    await stop();
    throw error;
  });
  return {
    connection: { url: `stomp://127.0.0.1:${port}`, username: 'guest', password: 'guest' },
    /** Runs rabbitmqctl. */
    control: async (...args: string[]) => (await promisify(execFile)(`${BIN}/rabbitmqctl`, args, { env })).stdout,
    freeze: () => signal('SIGSTOP'),
    thaw: () => signal('SIGCONT'),
    kill,
    restart,
    stop,
  };
}
