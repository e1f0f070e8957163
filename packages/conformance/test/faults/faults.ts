import type { ChildProcess } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Roles, SentinelDeployment } from '../../../redis/test/deployments.js';
import { eventually, kill } from '../../../redis/test/servers.js';
import type { Risk } from './checker.js';
import { type Site, TIMEOUT_MILLIS } from './site.js';
import type { Traffic } from './traffic.js';

export interface Scene extends Roles {
  readonly site: Site;
  readonly traffic: Traffic;
  /** A whole number below that one, from the run's seed. */
  below(limit: number): number;
}

export interface Fault extends Risk {
  readonly name: string;
  /** Does the harm, and then what an operator would: it restarts what it killed, and nothing else. */
  strike(scene: Scene): Promise<unknown>;
}

async function frozen(child: ChildProcess, meanwhile: () => Promise<unknown>): Promise<void> {
  child.kill('SIGSTOP');
  await meanwhile().finally(() => child.kill('SIGCONT'));
}

async function replacePrimary({ site, primary, replica }: Scene, afterDeath?: () => Promise<unknown>): Promise<void> {
  await kill(primary.child);
  await afterDeath?.();
  await site.redis.promoted(replica);
  // Its port may be another socket's for a moment.
  await eventually(() => primary.restart());
}

export const FAULTS: readonly Fault[] = [
  {
    name: 'a node is killed',
    inFlight: true,
    async strike({ site, below }) {
      const index = below(2);
      await kill(site.nodes[index].child);
      await site.startNode(index);
    },
  },
  {
    name: 'a node is paused for longer than timeoutMillis',
    strike: ({ site, below }) => frozen(site.nodes[below(2)].child, () => sleep(TIMEOUT_MILLIS + 200 + below(1000))),
  },
  {
    name: 'the connections to Redis are cut',
    inFlight: true,
    async strike({ primary, below }) {
      for (let cuts = 0; cuts < 5; cuts++, await sleep(below(300))) {
        await primary.admin.client('KILL', 'TYPE', below(3) ? 'normal' : 'pubsub');
      }
    },
  },
  {
    name: 'Redis is full',
    async strike({ site, primary, below }) {
      await primary.admin.config('SET', 'maxmemory', '1');
      await site.reports(/maxmemory/);
      await sleep(1000 + below(1000));
      await primary.admin.config('SET', 'maxmemory', '0');
    },
  },
  {
    name: 'a planned failover',
    strike: (scene) => scene.site.redis.failOver(scene),
  },
  {
    name: 'a planned failover, which a node and a Sentinel sleep through',
    inFlight: true,
    strike(scene) {
      const { nodes, redis } = scene.site;
      const failOver = () => frozen(nodes[scene.below(2)].child, () => redis.failOver(scene));
      // The nodes must find the new primary without the Sentinel that they know first.
      const withTraffic = () => failOver().then(() => scene.traffic.flows());
      return redis instanceof SentinelDeployment ? frozen(redis.arbiters[0].child, withTraffic) : failOver();
    },
  },
  {
    name: 'the primary is killed',
    inFlight: true,
    unreplicated: true,
    strike: (scene) => replacePrimary(scene),
  },
  {
    name: 'the primary is killed while its replica is behind',
    inFlight: true,
    unreplicated: true,
    async strike(scene) {
      const reconnect = await scene.site.redis.cutOff(scene);
      await sleep(500 + scene.below(1500));
      await replacePrimary(scene, reconnect);
    },
  },
  {
    name: 'the primary is frozen until it is replaced',
    inFlight: true,
    unreplicated: true,
    strike: ({ site, primary, replica }) => frozen(primary.child, () => site.redis.promoted(replica)),
  },
];
