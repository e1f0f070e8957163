import type { ChildProcess } from 'node:child_process';
import type { Deployment } from '../../../redis/test/deployments.js';
import { eventually, kill, startNode } from '../../../redis/test/servers.js';
import { Balancer } from '../cluster-balancer.js';

export const TIMEOUT_MILLIS = 2000;
export const RECOVERY_MILLIS = 60_000;

/** Two nodes on a replicated Redis, behind a balancer that changes between them on every request. */
export class Site {
  readonly nodes: { url: string; child: ChildProcess }[] = [];
  balancer!: Balancer;

  constructor(
    readonly redis: Deployment,
    private readonly waitForReplicas: number,
  ) {}

  async start(): Promise<void> {
    this.balancer = await Balancer.start([]);
    await this.redis.settled();
    for (const index of [0, 1]) await this.startNode(index);
  }

  async startNode(index: number): Promise<void> {
    const store = { ...this.redis.place, timeoutMillis: TIMEOUT_MILLIS, waitForReplicas: this.waitForReplicas };
    // A log this small is compacted whenever a subscriber falls behind.
    const STORE = JSON.stringify({ ...store, maxLogBytes: 40_000 });
    this.nodes[index] = await startNode('packages/conformance/test/faults/node.mjs', { STORE });
    this.balancer.nodes = this.nodes.map(({ url }) => url);
  }

  /** Resolves once both nodes report that problem with the store, or none. */
  async reports(problem?: RegExp): Promise<void> {
    const expected = problem
      ? { healthy: false, problems: { store: expect.stringMatching(problem) } }
      : { healthy: true };
    for (const { url } of this.nodes) {
      await eventually(async () => expect(await (await fetch(url)).json()).toMatchObject(expected), RECOVERY_MILLIS);
    }
  }

  async stop(): Promise<void> {
    this.balancer?.close();
    for (const { child } of this.nodes) await kill(child);
    await this.redis.stop();
  }
}
