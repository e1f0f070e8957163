// What Redis adds to a call, a publish and a delivery: commands, and CPU time in the node and in Redis.
// Needs a build, redis-server and Linux. Run alone with: node packages/redis/bench/cost.mjs
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, readdirSync } from 'node:fs';
import { createServer } from 'node:net';
import { fileURLToPath } from 'node:url';
import { connect } from 'flexwire/client';
import { Redis } from 'ioredis';

const FIXTURE = fileURLToPath(new URL('../../conformance/dist/serve.js', import.meta.url));
const CALLERS = 32;
const CALLS = 3200;
const PUBLISHES = 1600;
const STREAMS = 200;
const BROADCASTS = 40;
const BURST = 20;
const BODY = 'x'.repeat(100);

const times = (count, work) => Promise.all(Array.from({ length: count }, (_, index) => work(index)));

/** In microseconds, over all threads. Unlike elapsed time, it hardly depends on what else the machine does. */
function cpuOf({ pid }) {
  const nanos = (thread) => parseInt(readFileSync(`/proc/${pid}/task/${thread}/schedstat`, 'utf8'));
  return readdirSync(`/proc/${pid}/task`).reduce((sum, thread) => sum + nanos(thread), 0) / 1000;
}

function started(child, pattern) {
  return new Promise((resolve, reject) => {
    child.stdout.on('data', (data) => pattern.test(data) && resolve(pattern.exec(data)));
    child.once('error', reject).once('exit', () => reject(new Error(`${child.spawnfile} has exited.`)));
  });
}

async function startRedis() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  const child = spawn('redis-server', ['--port', port, '--bind', '127.0.0.1', '--save', '']);
  await started(child, /ready to accept/i).catch((cause) => {
    throw new Error('Could not start redis-server. Run: apt-get install redis-server', { cause });
  });
  const url = `redis://127.0.0.1:${port}`;
  return { child, url, admin: new Redis(url) };
}

async function commandsOf(redis) {
  return Number(/total_commands_processed:(\d+)/.exec(await redis.admin.info('stats'))[1]);
}

/** Runs `work` once to warm up, and once more for the cost of each of its `count` operations. */
async function measure(node, redis, count, work) {
  const sample = async () => [cpuOf(node), redis ? cpuOf(redis.child) : 0, redis ? await commandsOf(redis) : 0];
  await work();
  const before = await sample();
  await work();
  const [nodeMicros, redisMicros, commands] = (await sample()).map((value, index) => (value - before[index]) / count);
  return { nodeMicros, redisMicros, commands };
}

async function scenarios(redis) {
  const env = { ...process.env, PORT: '0', FRONT: 'http', HEARTBEAT_MS: '60000', REDIS_URL: redis?.url ?? '' };
  const node = spawn(process.execPath, [FIXTURE], { env, stdio: ['ignore', 'pipe', 'ignore'] });
  const connections = [];
  try {
    const [, url] = await started(node, /listening on (\S+)/);
    const open = async (path, options) => {
      const connection = await connect(`${url}/messagebroker/${path}`, options);
      connections.push(connection);
      return connection;
    };
    const callers = await times(CALLERS, () => open('amf'));
    const shareOut = (count, send) => () =>
      times(CALLERS, async (index) => {
        for (let done = 0; done < count / CALLERS; done++) await send(callers[index]);
      });
    const call = await measure(
      node,
      redis,
      CALLS,
      shareOut(CALLS, (caller) => caller.call('probe', 'echo', BODY)),
    );
    const publish = await measure(
      node,
      redis,
      PUBLISHES,
      shareOut(PUBLISHES, (caller) => caller.publish('chat', BODY)),
    );

    const consumers = await times(STREAMS, async () =>
      (await open('streamingamf', { streaming: true })).subscribe('chat'),
    );
    const broadcast = (together) => async () => {
      for (let sent = 0; sent < BROADCASTS; sent += together) {
        await times(together, (index) => callers[index].publish('chat', BODY));
        await times(STREAMS, async (index) => {
          for (let count = 0; count < together; count++) await consumers[index].receive(60_000);
        });
      }
    };
    return {
      call,
      publish,
      'delivery, one message at a time': await measure(node, redis, BROADCASTS * STREAMS, broadcast(1)),
      [`delivery, bursts of ${BURST}`]: await measure(node, redis, BROADCASTS * STREAMS, broadcast(BURST)),
    };
  } finally {
    node.kill('SIGKILL');
    await Promise.all(connections.map((connection) => connection.close()));
  }
}

/** Prints and returns one row for each operation. */
export async function run() {
  const inMemory = await scenarios();
  const redis = await startRedis();
  try {
    const rounded = (value) => Number(value.toFixed(1));
    const rows = Object.entries(await scenarios(redis)).map(([operation, cost]) => ({
      operation,
      'node µs, memory store': rounded(inMemory[operation].nodeMicros),
      'node µs, Redis store': rounded(cost.nodeMicros),
      'Redis µs': rounded(cost.redisMicros),
      'Redis commands': rounded(cost.commands),
    }));
    console.table(rows);
    return rows;
  } finally {
    redis.admin.disconnect();
    redis.child.kill('SIGKILL');
  }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) await run();
