// No client's queues or filters may hold the event loop, fill the heap, or keep publishers waiting.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import type { StoreHost } from 'flexwire';
import { openStore, startRedis } from './open-store.js';
import { ROOT, build, eventually } from './servers.js';
import { PAGE, createHost, filter, publication, subscribe, subscription, textsOf } from './stores.js';

const { matches } = createHost();
const numbered = (count: number, width = 0): string[] =>
  Array.from({ length: count }, (_, n) => String(n).padEnd(width));

/** Each test of a message for the client "costly" takes at least that long. */
function slowFor(millis: number, counted = () => {}): StoreHost['matches'] {
  return (...args) => {
    if (args[0].clientId !== 'costly') return matches(...args);
    counted();
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, millis);
    return false;
  };
}

it('matching gives the event loop turns, in which another client is served', async () => {
  let [tests, testsInTurn, mostInTurn] = [0, 0, 0];
  const counted = (): void => {
    if (!testsInTurn++) setImmediate(() => (testsInTurn = 0));
    [tests, mostInTurn] = [tests + 1, Math.max(mostInTurn, testsInTurn)];
  };
  const store = await openStore({ url: (await startRedis()).url }, { matches: slowFor(5, counted) });
  const [costly, ann] = [await subscribe(store, 'costly'), await subscribe(store, 'ann', { destination: 'news' })];
  await Promise.all(numbered(400).map((text) => store.queues.publish(publication(text))));
  await store.queues.publish(publication('news', { destination: 'news' }));

  const taking = store.queues.take(costly, PAGE);
  expect(textsOf(await store.queues.take(ann, PAGE))).toEqual(['news']);
  expect(tests).toBeLessThan(400);
  expect(await taking).toEqual([]);
  expect(mostInTurn).toBeLessThan(10);
});

it('compaction does not test idle subscribers against the subtopics of others', async () => {
  const counted = jest.fn(matches);
  const redis = await startRedis();
  const store = await openStore({ url: redis.url, maxLogBytes: 1_000_000 }, { matches: counted });
  for (const id of numbered(20))
    await subscribe(store, id, { filters: [filter(`quiet.${id}`), filter(`group.${id}.*`)] });
  await store.queues.publish(publication('wild', { subtopics: ['group.7.a'] }));
  await store.queues.publish(publication('addressed', { subtopics: ['x'], audience: { consumerId: 'consumer-7' } }));
  await Promise.all(numbered(2000).map((text) => store.queues.publish(publication(text, { subtopics: ['busy'] }))));
  await eventually(async () => expect(await redis.admin.xlen('{flexwire}:log:chat')).toBeLessThan(1500));
  expect(counted.mock.calls.length).toBeLessThan(2000);
  expect(textsOf(await store.queues.take(subscription('7'), PAGE))).toEqual(['wild', 'addressed']);
});

it('a client whose filters keep publishers waiting overflows, and nobody else does', async () => {
  const overflowed = jest.fn();
  const options = { url: (await startRedis()).url, maxLogBytes: 100_000, timeoutMillis: 20_000 };
  const store = await openStore(options, { matches: slowFor(50), overflowed });
  const [costly, ann] = [await subscribe(store, 'costly'), await subscribe(store, 'ann')];
  await Promise.all(numbered(600).map((text) => store.queues.publish(publication(text))));
  expect(overflowed.mock.calls).toEqual([[costly]]);
  expect(textsOf(await store.queues.take(ann, PAGE))).toEqual(numbered(600));
});

it('many Consumers with large backlogs get every message in order, in pages of maxBytes', async () => {
  const redis = await startRedis();
  const store = await openStore({ url: redis.url, maxLogBytes: 400_000, timeoutMillis: 20_000 });
  const mailbox = await subscribe(store, 'ann');
  const ids = [mailbox.consumerId, ...numbered(119)];
  for (const consumerId of ids) await store.queues.saveSubscription({ ...mailbox, consumerId });
  // Its headers end as an entry of a backlog does.
  const headers = { '"],[': '\\"],["]', long: 'x'.repeat(2000) };
  for (const text of numbered(14, 20_000)) await store.queues.publish(publication(text, { headers }));
  await eventually(async () => expect(await redis.admin.hlen('{flexwire}:backlogs')).toBe(120));

  const received: string[] = [];
  for (let page; (page = (await store.queues.take(mailbox, { ...PAGE, maxBytes: 3_000_000 }))!).length;) {
    expect(page.length).toBeLessThanOrEqual(150);
    expect(page[0].publication.headers).toEqual(headers);
    // As a throttle does.
    if (page.length > 100) await store.queues.restore(mailbox, page.splice(-10), false);
    received.push(
      ...page.map((item) => `${Number(item.publication.bytes.toString())} ${item.subscription.consumerId}`),
    );
  }
  expect(received).toEqual(numbered(14).flatMap((n) => ids.map((id) => `${n} ${id}`)));
  expect(Number(await redis.admin.hget('{flexwire}:meta', 'backlogBytes'))).toBe(0);
}, 120_000);

it('hundreds of megabytes of queued messages fit a small heap', async () => {
  const [{ url }] = await Promise.all([startRedis(), build('packages/redis')]);
  const args = ['--max-old-space-size=128', 'packages/redis/bench/costly.mjs', url, 'large-messages'];
  const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: ROOT });
  expect(JSON.parse(stdout).taken).toBeGreaterThan(0);
}, 240_000);
