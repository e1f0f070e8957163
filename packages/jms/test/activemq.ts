// A real ActiveMQ and a real Java JMS client, on loopback.
import { type ChildProcessWithoutNullStreams, execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';

const INSTALL = 'apt-get install activemq libxstream-java libjettison-java default-jdk-headless openssl';
const LIBRARIES = '/usr/share/activemq/lib';
const XSTREAM = ['xstream', 'jettison', 'xpp3'].map((name) => `/usr/share/java/${name}.jar`);

export interface ActiveMqOptions {
  /** Keeps messages on disk, so that they outlive `kill`. */
  persistent?: boolean;
  /** Serves STOMP over TLS, with a new self-signed certificate. */
  tls?: boolean;
  credentials?: { username: string; password: string };
}

export interface ActiveMq {
  /** For `JmsConnection`. */
  readonly url: string;
  /** The certificate to trust, under `tls`. */
  readonly ca: string | undefined;
  /** Ends the broker with SIGKILL. */
  kill(): Promise<void>;
  /** Sends the broker SIGSTOP or SIGCONT. */
  signal(name: NodeJS.Signals): void;
  /** Starts it again, on the same ports and data. */
  restart(): Promise<void>;
  /** A Java client. It lasts until the broker ends. */
  connectJava(): Promise<JavaPeer>;
  stop(): Promise<void>;
}

/** Has one of `text`, `bytes` (base64), `map` and `object`. The object "Order" is of a class that only the sender has. */
export type JavaMessage = Record<string, any>;

/** Destinations are written `queue://name` or `topic://name`. */
export interface JavaPeer {
  send(destination: string, ...messages: JavaMessage[]): Promise<void>;
  /** Sends the texts "0", "1" and so on, without waiting for the broker. */
  burst(destination: string, count: number): Promise<void>;
  listen(destination: string): Promise<void>;
  /** Null when nothing comes in ten seconds. */
  receive(destination: string): Promise<JavaMessage>;
  /** How many messages a queue holds, up to ActiveMQ's browsing limit of 400. */
  count(queue: string): Promise<number>;
}

export async function startActiveMq({ persistent = false, tls, credentials }: ActiveMqOptions = {}): Promise<ActiveMq> {
  if (![LIBRARIES, ...XSTREAM].every(existsSync) || spawnSync('javac', ['-version']).error) {
    throw new Error(`These tests need ActiveMQ, XStream and a JDK. Install them with: ${INSTALL}`);
  }
  const data = mkdtempSync(join(tmpdir(), 'flexwire-activemq-'));
  const [stompPort, openWirePort] = await freePorts(2);
  const url = `${tls ? 'stomp+ssl' : 'stomp'}://127.0.0.1:${stompPort}`;
  const openWire = `tcp://127.0.0.1:${openWirePort}`;
  const { ca, keyStore } = tls ? createCertificate(data) : { ca: undefined, keyStore: undefined };
  const running: ChildProcessWithoutNullStreams[] = [];

  const restart = async (): Promise<void> => {
    await runJava('Broker', { data, persistent, keyStore, ...credentials }, [url, openWire], running);
  };
  const kill = async (): Promise<void> => {
    const alive = running.splice(0).filter((child) => child.exitCode === null && child.signalCode === null);
    await Promise.all(alive.map((child) => child.kill('SIGKILL') && once(child, 'exit')));
  };
  await restart();
  return {
    url,
    ca,
    kill,
    signal: (name) => void running[0].kill(name),
    restart,
    async connectJava() {
      const ask = await runJava('Peer', { ...credentials }, [openWire], running);
      return {
        send: (destination, ...messages) => ask({ action: 'send', destination, messages }),
        burst: (destination, count) => ask({ action: 'burst', destination, count }),
        listen: (destination) => ask({ action: 'listen', destination }),
        receive: (destination) => ask({ action: 'receive', destination }),
        count: (destination) => ask({ action: 'count', destination }),
      };
    },
    async stop() {
      await kill();
      rmSync(data, { recursive: true, force: true });
    },
  };
}

export async function freePorts(count: number): Promise<number[]> {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => (server.address() as AddressInfo).port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

let processCount = 0;

async function runJava(
  program: string,
  properties: Record<string, unknown>,
  args: string[],
  running: ChildProcessWithoutNullStreams[],
): Promise<(command: object) => Promise<any>> {
  const definitions = Object.entries({
    // Without a number of its own, ActiveMQ's id generator listens on all interfaces for a moment.
    'activemq.idgenerator.localport': ++processCount,
    'activemq.idgenerator.hostname': 'localhost',
    ...properties,
  }).flatMap(([name, value]) => (value === undefined ? [] : `-D${name}=${value}`));
  const classPath = [`${LIBRARIES}/*`, ...XSTREAM].join(':');
  const source = join(__dirname, 'java', `${program}.java`);
  const child = spawn('java', [
    '-Xmx256m',
    '-XX:TieredStopAtLevel=1',
    ...definitions,
    '-cp',
    classPath,
    source,
    ...args,
  ]);
  running.push(child);
  let errors = '';
  child.stderr.on('data', (chunk) => (errors += chunk));
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  const nextLine = async (): Promise<string> => {
    const { done, value } = await lines.next();
    if (done) throw new Error(`${program}.java has ended:\n${errors}`);
    return value;
  };
  while ((await nextLine()) !== 'ready');
  return async (command) => {
    child.stdin.write(`${JSON.stringify(command)}\n`);
    return JSON.parse(await nextLine());
  };
}

function createCertificate(cwd: string): { ca: string; keyStore: string } {
  if (spawnSync('openssl', ['version']).error) throw new Error(`TLS needs openssl. Install it with: ${INSTALL}`);
  const openssl = (command: string): unknown => execFileSync('openssl', command.split(' '), { cwd, stdio: 'pipe' });
  openssl(
    'req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -subj /CN=test -addext subjectAltName=IP:127.0.0.1',
  );
  openssl('pkcs12 -export -inkey key.pem -in cert.pem -out keys.p12 -passout pass:changeit');
  return { ca: readFileSync(join(cwd, 'cert.pem'), 'utf8'), keyStore: join(cwd, 'keys.p12') };
}
