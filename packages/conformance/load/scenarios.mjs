// Each scenario checks its results, then reports throughput and the server's own CPU time or memory.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { encodePacket } from '../kit/lib/amf0.mjs';
import { Client } from '../kit/lib/client.mjs';
import { Browser } from '../kit/lib/http.mjs';
import { remoting } from '../kit/lib/messages.mjs';
import { repeat } from './repeat.mjs';
import { cpuMicros, residentKb } from './usage.mjs';

const CONNECTIONS = 32;
const SUBSCRIBERS = 1000;
const IDLE_STREAMS = 5000;
const BURST = 20;
const quiet = { step() {}, detail() {} };

export async function connect(target, channel) {
  const client = new Client(new Browser(target), channel, quiet);
  await client.handshake();
  return client;
}

/** Runs `work(untilMs)`, which resolves with a count of operations: once to warm up, once measured. */
export async function measure(pid, { seconds, warmup }, work) {
  await work(Date.now() + warmup * 1000);
  const [start, cpu] = [Date.now(), cpuMicros(pid)];
  const count = await work(start + seconds * 1000);
  return { perSecond: (count * 1000) / (Date.now() - start), cpuMicrosEach: (cpuMicros(pid) - cpu) / count };
}

export async function calls({ pid, target }, timing, operation, makeArgument, check) {
  const prepared = [];
  for (let i = 0; i < CONNECTIONS; i++) {
    const client = await connect(target, 'amf');
    const message = remoting('bench', operation, await makeArgument(client));
    check((await client.send(message)).body);
    const body = encodePacket({ bodies: [{ target: 'null', response: '/1', args: [message] }] });
    const cookie = [...client.browser.cookies].map((pair) => pair.join('=')).join('; ');
    const head =
      `POST ${target.root}/messagebroker/amf HTTP/1.1\r\nHost: ${target.host}:${target.port}\r\nCookie: ${cookie}\r\n` +
      `Content-Type: application/x-amf\r\nContent-Length: ${body.length}\r\n\r\n`;
    prepared.push([Buffer.concat([Buffer.from(head), body]), client.lastResponse.body.length]);
    client.browser.close();
  }
  return measure(pid, timing, async (untilMs) => {
    const counts = await Promise.all(
      prepared.map(([request, replyBytes]) => repeat(target, request, replyBytes, untilMs)),
    );
    return counts.reduce((sum, count) => sum + count);
  });
}

export async function subscribers(target, count) {
  const clients = [];
  while (clients.length < count) {
    clients.push(
      ...(await Promise.all(
        Array.from({ length: 20 }, async () => {
          const client = await connect(target, 'streamingamf');
          await client.subscribe('chat');
          await client.openStream();
          return client;
        }),
      )),
    );
  }
  return clients;
}

export async function leave(clients) {
  for (const client of clients) {
    await client.disconnect();
    client.browser.close();
  }
}

const thousandProducts = (list) => assert.equal(list.source[999].name, 'Product 1000');

export const scenarios = {
  /** A small call. */
  small: (server, timing) =>
    calls(
      server,
      timing,
      'echo',
      () => 'hello',
      (reply) => assert.equal(reply, 'hello'),
    ),

  /** 1,000 typed rows to the client. */
  rows: (server, timing) => calls(server, timing, 'products', () => 1000, thousandProducts),

  /** 1,000 typed rows to the server and back. */
  upload: (server, timing) =>
    calls(server, timing, 'echo', (client) => client.call('bench', 'products', 1000), thousandProducts),

  /** Bursts of messages to 1,000 streams; an operation is one delivery. */
  async fanout({ pid, target }, timing, count = SUBSCRIBERS) {
    const mark = '~tick~';
    const clients = await subscribers(target, count);
    let [sent, delivered] = [0, 0];
    for (const { stream } of clients) {
      let carry = '';
      stream.response.removeAllListeners('data').on('data', (data) => {
        const text = carry + data.toString('latin1');
        for (let at = text.indexOf(mark); at >= 0; at = text.indexOf(mark, at + mark.length)) delivered++;
        carry = text.slice(1 - mark.length);
      });
    }
    const producer = await connect(target, 'amf');
    const figures = await measure(pid, timing, async (untilMs) => {
      const before = delivered;
      while (Date.now() < untilMs) {
        await Promise.all(
          Array.from({ length: BURST }, () =>
            producer.publish('chat', { mark, symbol: 'ACME', price: 100.5 + sent, sequence: sent++ }),
          ),
        );
        for (let waited = 0; delivered < sent * count && waited < 10_000; waited++) await sleep(1);
        assert.equal(delivered, sent * count, 'deliveries');
      }
      return delivered - before;
    });
    await leave([...clients, producer]);
    return figures;
  },

  /** Memory for 5,000 subscribed streams. Run it alone, on servers that have just started. */
  async idle({ pid, target }) {
    const before = residentKb(pid);
    const clients = await subscribers(target, IDLE_STREAMS);
    await sleep(2000);
    const after = residentKb(pid);
    assert.equal(clients.filter(({ stream }) => stream.ended).length, 0, 'streams that ended');
    await leave(clients);
    return { kbEach: (after - before) / IDLE_STREAMS, totalMb: after / 1024 };
  },
};
