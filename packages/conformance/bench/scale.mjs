// How cost grows with size, and what many open streams do to a call.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { peakMegabytes } from '../costly/usage.mjs';
import { remoting } from '../kit/lib/messages.mjs';
import { calls, connect, leave, measure, scenarios, subscribers } from '../load/scenarios.mjs';
import { residentKb } from '../load/usage.mjs';
import { withFixture } from './servers.mjs';
import { figure, printTable } from './table.mjs';

const STREAMS = 15_000;
const TOPICS_PER_CLIENT = 1000;
const BATCH = 100;

const cpu = async (measuring) => (await measuring).cpuMicrosEach;
const hasRows = (count) => (list) => assert.equal(list.source.length, count);
const echo = (server, timing, value, check) => cpu(calls(server, timing, 'echo', value, check));

/** CPU for one publish among `count` subscriptions, of which none matches. */
async function publishing({ pid, target }, timing, count, subscription) {
  for (let first = 0; first < count; first += TOPICS_PER_CLIENT) {
    const topics = Array.from({ length: TOPICS_PER_CLIENT }, (_, index) => subscription(first + index));
    await (await connect(target, 'amfpolling')).subscribeMany('filtered', topics);
  }
  const producer = await connect(target, 'amf');
  const push = () => remoting('probe', 'push', 'filtered', 1, { DSSubtopic: 'nyse.none', price: -1, venue: 'A' });
  return cpu(
    measure(pid, timing, async (untilMs) => {
      let sent = 0;
      for (; Date.now() < untilMs; sent += BATCH) {
        for (const reply of await producer.batch(Array.from({ length: BATCH }, push)))
          assert.equal(reply.faultCode, undefined);
      }
      return sent;
    }),
  );
}

/** Each gives the CPU time of one operation at a size. */
const SHAPES = [
  ['Typed rows out', 1000, (server, timing, n) => cpu(calls(server, timing, 'products', () => n, hasRows(n)))],
  [
    'Typed rows in and out',
    1000,
    (server, timing, n) => echo(server, timing, (client) => client.call('bench', 'products', n), hasRows(n)),
  ],
  [
    'Small objects in and out',
    2000,
    (server, timing, n) =>
      echo(
        server,
        timing,
        () => Array.from({ length: n }, (_, id) => ({ id })),
        (list) => assert.equal(list.length, n),
      ),
  ],
  [
    'Bytes in and out',
    1_000_000,
    (server, timing, n) =>
      echo(
        server,
        timing,
        () => Buffer.alloc(n),
        (bytes) => assert.equal(bytes.length, n),
      ),
  ],
  ['One message to streams', 1000, async (server, timing, n) => n * (await cpu(scenarios.fanout(server, timing, n)))],
  [
    'A publish among other subtopics',
    1000,
    (server, timing, n) => publishing(server, timing, n, (index) => [`nyse.s${index}.*`]),
  ],
  [
    'A publish among selectors',
    1000,
    (server, timing, n) =>
      publishing(server, timing, n, (index) => ['nyse.*', `price > ${index} AND venue IN ('A', 'B')`]),
  ],
];

export async function scaling({ timing }) {
  const rows = [['Work', 'n', 'µs at n', 'µs at 10 n', 'Growth', 'MB at n', 'MB at 10 n']];
  for (const [name, size, cost] of SHAPES) {
    const at = (n) =>
      withFixture('http', async (server) => {
        const fresh = residentKb(server.pid) / 1024;
        return { micros: await cost(server, timing, n), megabytes: peakMegabytes(server.pid) - fresh };
      });
    const [small, large] = [await at(size), await at(size * 10)];
    const growth = `${figure(large.micros / small.micros)}×`;
    rows.push([name, size, small.micros, large.micros, growth, small.megabytes, large.megabytes]);
  }
  printTable("The server's CPU time, and its peak memory above that of a fresh one, at ten times the size", rows);
}

async function latencies(client, seconds) {
  const millis = [];
  for (const end = Date.now() + seconds * 1000; Date.now() < end; await sleep(5)) {
    const start = performance.now();
    assert.equal(await client.call('bench', 'echo', 'hello'), 'hello');
    millis.push(performance.now() - start);
  }
  millis.sort((a, b) => a - b);
  return [0.5, 0.99].map((share) => millis[Math.floor(millis.length * share)]);
}

export function streams({ timing }) {
  return withFixture('http', async ({ pid, target }) => {
    const caller = await connect(target, 'amf');
    const row = async (open) => [open, residentKb(pid) / 1024, ...(await latencies(caller, timing.seconds * 2))];
    const rows = [['Open streams', 'Resident MB', 'Median call, ms', '99th percentile, ms'], await row(0)];
    const clients = await subscribers(target, STREAMS);
    rows.push(await row(STREAMS));
    await caller.publish('chat', 'to all');
    for (const { stream } of clients) assert.equal((await stream.next()).body, 'to all');
    await leave([...clients, caller]);
    printTable('Calls while streams are held, with a heartbeat every 5 s', rows);
  });
}
