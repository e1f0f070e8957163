// Each run suffers every fault once, in an order that FAULT_SEED decides. FAULT_SECONDS makes it go on for that long.
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { ClusterDeployment, SentinelDeployment } from '../../../redis/test/deployments.js';
import { build } from '../../../redis/test/servers.js';
import { type Episode, type History, check } from './checker.js';
import { FAULTS } from './faults.js';
import { Site } from './site.js';
import { Traffic } from './traffic.js';

const SEED = Number(process.env.FAULT_SEED ?? 1);
const MILLIS = 1000 * Number(process.env.FAULT_SECONDS ?? 0);
if (!Number.isInteger(SEED) || !(MILLIS >= 0)) throw new Error('FAULT_SEED and FAULT_SECONDS must be whole numbers.');

async function suffer(site: Site, traffic: Traffic, seed: number): Promise<Episode[]> {
  const numbers = fc.sample(fc.noBias(fc.nat()), { seed, numRuns: 10_000 });
  let drawn = 0;
  const below = (limit: number): number => numbers[drawn++ % numbers.length] % limit;
  const episodes: Episode[] = [];
  const until = Date.now() + MILLIS;
  for (let left = [...FAULTS]; episodes.length < FAULTS.length || Date.now() < until;) {
    if (!left.length) left = [...FAULTS];
    const [{ name, strike, ...risk }] = left.splice(below(left.length), 1);
    await sleep(500 + below(500));
    const roles = await site.redis.settled();
    const start = Date.now();
    try {
      await strike({ site, traffic, below, ...roles });
      await site.redis.settled();
      await site.reports();
      await traffic.flows();
    } catch (cause) {
      throw new Error(`No recovery from fault ${episodes.length + 1}: ${name}`, { cause });
    }
    episodes.push({ fault: name, start, end: Date.now(), ...risk });
  }
  return episodes;
}

/** The same history, but for one message that a subscriber got before the first fault. */
function withPlantedLoss(history: History): History {
  const [{ received, receivedAt, ...rest }, ...others] = history.receivers;
  return {
    ...history,
    receivers: [{ ...rest, received: received.slice(1), receivedAt: receivedAt.slice(1) }, ...others],
  };
}

beforeAll(() => build('packages/conformance'), 240_000);

// The runs mostly wait, so they go side by side.
it.concurrent.each([
  { name: 'Sentinel', Deployment: SentinelDeployment, waitForReplicas: 0, seed: SEED },
  { name: 'Sentinel', Deployment: SentinelDeployment, waitForReplicas: 1, seed: SEED + 1 },
  { name: 'Cluster', Deployment: ClusterDeployment, waitForReplicas: 0, seed: SEED + 2 },
  { name: 'Cluster', Deployment: ClusterDeployment, waitForReplicas: 1, seed: SEED + 3 },
])(
  'with $name and waitForReplicas $waitForReplicas, faults lose no message but as the guide says (seed $seed)',
  async ({ name, Deployment, waitForReplicas, seed }) => {
    const [site, traffic] = [new Site(await Deployment.start(), waitForReplicas), new Traffic()];
    try {
      await site.start();
      await traffic.start(site.balancer.url);
      await traffic.flows();
      const episodes = await suffer(site, traffic, seed);
      expect(new Set(await traffic.drain())).toEqual(new Set(['alice']));

      const { publishers, receivers } = traffic;
      const history = { waitsForReplicas: waitForReplicas > 0, episodes, publishers, receivers };
      const { violations, ...counts } = check(history);
      const acknowledged = publishers.flat().filter(({ outcome }) => outcome === 'acknowledged').length;
      const summary = JSON.stringify({ waitForReplicas, faults: episodes.length, acknowledged, ...counts });
      if (MILLIS) process.stdout.write(`${name} ${summary}\n`);
      expect(violations).toEqual([]);
      expect(publishers.flat().some(({ outcome }) => outcome === 'refused')).toBe(true);
      expect(check(withPlantedLoss(history)).violations).toContainEqual(expect.stringContaining('never got'));
    } finally {
      traffic.close();
      await site.stop();
    }
  },
  MILLIS + 600_000,
);
