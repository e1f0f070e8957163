// Flexwire under the loads of ../load, beside a BlazeDS peer when there is one, and beside an empty route.
import { encodePacket } from '../kit/lib/amf0.mjs';
import { remoting, uid } from '../kit/lib/messages.mjs';
import { repeat } from '../load/repeat.mjs';
import { measure, scenarios } from '../load/scenarios.mjs';
import { withFixture, withServer } from './servers.mjs';
import { figure, printTable } from './table.mjs';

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
const ROUNDS = 3;

export async function load({ timing, peer }) {
  const rows = [['Load', 'Cost', 'Flexwire', ...(peer ? ['BlazeDS', 'Ratio'] : [])]];
  for (const [name, unit] of Object.entries(LOADS)) {
    const cost = async (server, warmup) => {
      const figures = await scenarios[name](server, { ...timing, warmup });
      return figures.kbEach ?? figures.cpuMicrosEach;
    };
    const ours = await withFixture('http', (server) => cost(server, timing.warmup));
    const theirs = peer && (await cost(peer, peer.warmup));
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

const median = (figures) =>
  figures.map(({ cpuMicrosEach }) => cpuMicrosEach).sort((a, b) => a - b)[figures.length >> 1];

export async function overhead({ timing }) {
  const rows = [['Front', 'Empty route, µs', 'Small call, µs', 'Added']];
  for (const front of ['http', 'express']) {
    const [empty, call] = [[], []];
    // In turns, because the difference is small beside the machine's drift.
    for (let round = 0; round < ROUNDS; round++) {
      empty.push(
        await withServer('empty-route.mjs', { FRONT: front, REPLY_BYTES }, (server) => emptyCalls(server, timing)),
      );
      call.push(await withFixture(front, (server) => scenarios.small(server, timing)));
    }
    rows.push([front, median(empty), median(call), `${Math.round((median(call) / median(empty) - 1) * 100)}%`]);
  }
  printTable(`A small call beside an empty route (medians of ${ROUNDS})`, rows);
}
