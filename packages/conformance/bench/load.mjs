// Flexwire under the loads of ../load, beside a BlazeDS peer when there is one, and beside an empty route.
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { encodePacket } from '../kit/lib/amf0.mjs';
import { remoting, uid } from '../kit/lib/messages.mjs';
import { repeat } from '../load/repeat.mjs';
import { measure, scenarios } from '../load/scenarios.mjs';
import { withFixture, withServer } from './servers.mjs';
import { figure, median, printTable } from './table.mjs';

// The peer's memory is measured first, while it is fresh.
const LOADS = {
  idle: 'kB for a subscribed stream',
  small: 'µs for a small call',
  rows: 'µs for 1,000 typed rows out',
  upload: 'µs for those rows in and out',
  fanout: 'µs for one delivery of 1,000',
};
const REPLY_BYTES = 110;
const CONNECTIONS = 32;
const ROUNDS = 5;
const REWARM_SECONDS = 0.5;

/**
 * The median cost of each contender, once warm. They take turns, because a shared machine's speed drifts by more than
 * some of the differences. Each is `[run(timing), seconds of warm-up]`.
 */
async function inTurns(contenders, seconds, rounds = ROUNDS) {
  const costs = contenders.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, [run, warmup]] of contenders.entries()) {
      costs[index].push((await run({ seconds, warmup: round ? REWARM_SECONDS : warmup })).cpuMicrosEach);
    }
  }
  return costs.map(median);
}

export async function load({ timing, peer }) {
  const rows = [['Load', 'Cost', 'Flexwire', ...(peer ? ['BlazeDS', 'Ratio'] : [])]];
  for (const [name, unit] of Object.entries(LOADS)) {
    const [ours, theirs] = await withFixture('http', async (own) => {
      if (name === 'idle') return [(await scenarios.idle(own)).kbEach, peer && (await scenarios.idle(peer)).kbEach];
      const contender = (server, warmup) => [(turn) => scenarios[name](server, turn), warmup];
      return inTurns([contender(own, timing.warmup), ...(peer ? [contender(peer, peer.warmup)] : [])], timing.seconds);
    });
    rows.push([`\`${name}\``, unit, ours, ...(peer ? [theirs, `${figure(theirs / ours)}×`] : [])]);
  }
  printTable("The server's CPU time or memory, in front of node:http", rows);
}

function emptyCalls({ pid, target }, timing) {
  const message = Object.assign(remoting('bench', 'echo', 'hello'), { headers: { DSId: uid(), DSEndpoint: 'amf' } });
  const body = encodePacket({ bodies: [{ target: 'null', response: '/1', args: [message] }] });
  const head = `POST /messagebroker/amf HTTP/1.1\r\nHost: ${target.host}\r\nCookie: id=${uid()}\r\nContent-Type: application/x-amf\r\nContent-Length: ${body.length}\r\n\r\n`;
  const request = Buffer.concat([Buffer.from(head), body]);
  return measure(pid, timing, async (untilMs) => {
    const counts = await Promise.all(
      Array.from({ length: CONNECTIONS }, () => repeat(target, request, REPLY_BYTES, untilMs)),
    );
    return counts.reduce((sum, count) => sum + count);
  });
}

export async function overhead({ timing }) {
  const rows = [['Front', 'Empty route, µs', 'Small call, µs', 'Added']];
  for (const front of ['http', 'express']) {
    const compare = (bare, own) =>
      inTurns(
        [
          [(turn) => emptyCalls(bare, turn), timing.warmup],
          [(turn) => scenarios.small(own, turn), timing.warmup],
        ],
        timing.seconds,
      );
    const [empty, call] = await withServer('empty-route.mjs', { FRONT: front, REPLY_BYTES }, (bare) =>
      withFixture(front, (own) => compare(bare, own)),
    );
    rows.push([front, empty, call, `${Math.round((call / empty - 1) * 100)}%`]);
  }
  printTable('A small call beside an empty route', rows);
}

/** This build beside another checkout's, in many short turns, to judge a change. */
export async function against({ timing, baseline }) {
  if (!baseline) throw new Error('The section "against" needs --baseline FOLDER, a built checkout.');
  const rows = [['Load', 'Baseline, µs', 'This build, µs', 'Change']];
  for (const name of Object.keys(LOADS).filter((load) => load !== 'idle')) {
    const compare = (...servers) =>
      inTurns(
        servers.map((server) => [(turn) => scenarios[name](server, turn), timing.warmup]),
        timing.seconds / 4,
        ROUNDS * 4,
      );
    const script = pathToFileURL(resolve(baseline, 'packages/conformance/dist/serve.js')).href;
    const [before, now] = await withServer(script, { FRONT: 'http' }, (old) =>
      withFixture('http', (own) => compare(old, own)),
    );
    rows.push([`\`${name}\``, before, now, `${((now / before - 1) * 100).toFixed(1)}%`]);
  }
  printTable('Beside another build', rows);
}
