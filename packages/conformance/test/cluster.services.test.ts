import { type ChildProcess, execFile } from 'node:child_process';
import { join } from 'node:path';
import { ROOT, RedisServer, build, kill, startNode } from '../../redis/test/servers.js';
import { Balancer } from './cluster-balancer.js';

function runKit(url: string): Promise<string[]> {
  return new Promise((resolve) => {
    const args = [join(ROOT, 'packages/conformance/kit/run.mjs'), '--url', url];
    execFile(process.execPath, args, (_, output, errors) => resolve((output + errors).trim().split('\n')));
  });
}

describe('two nodes on Redis, behind a balancer that changes between them on every request', () => {
  let redis: RedisServer;
  let nodes: { url: string; child: ChildProcess }[] = [];
  let balancer: Balancer;

  beforeAll(async () => {
    await build('packages/conformance');
    redis = await RedisServer.start();
    const start = () => startNode('packages/conformance/dist/serve.js', { REDIS_URL: redis.url });
    nodes = await Promise.all([start(), start()]);
    balancer = await Balancer.start(nodes.map(({ url }) => url));
  }, 180_000);

  afterAll(async () => {
    balancer?.close();
    for (const { child } of nodes) await kill(child);
    await redis?.stop();
  });

  it('pass the conformance cases, and leave nothing in Redis that would stay for ever', async () => {
    const lines = await runKit(balancer.url);
    expect(lines.filter((line) => !line.startsWith('ok '))).toEqual([
      expect.stringMatching(/^1\d\d passed, 0 failed$/),
    ]);
    const [first, second] = balancer.served.values();
    expect(Math.abs(first - second)).toBeLessThanOrEqual(1);

    const keys = await redis.admin.keys('*');
    const lifetimes = await Promise.all(keys.map((key) => redis.admin.pttl(key)));
    expect(keys.length).toBeGreaterThan(100);
    expect(keys.filter((_, index) => lifetimes[index] === -1)).toEqual([]);
    expect(keys.filter((key) => !key.startsWith('{flexwire}:'))).toEqual([]);
  }, 240_000);
});
