// The costliest things that clients can leave in the Redis store within the default limits. For each it prints the most
// CPU time for which the event loop was held, and the most heap in use.
//   node --max-old-space-size=512 packages/redis/bench/costly.mjs redis://127.0.0.1:6379 [CASE…]
import { randomUUID } from 'node:crypto';
import { createContext, createMessageBroker } from 'flexwire';
import { redisStore } from 'flexwire/redis';

const MiB = 1024 * 1024;
const PAGE = { maxMessages: 1000, maxBytes: 16 * MiB };
const times = (count, make) => Array.from({ length: count }, (_, n) => make(n));
const manyHeaders = Object.fromEntries(times(6000, (n) => [`h${n}`, n]));

/** Every subscriber stays idle until all is published. Then the first client polls once. */
const CASES = {
  'large-messages': { destinations: 4, consumers: 8, overflow: 'drop', messages: 16, bytes: 15 * MiB },
  'many-consumers': { consumers: 1000, messages: 9000, bytes: 100 },
  'many-backlogs': { consumers: 1000, messages: 400, bytes: 100_000, overflow: 'drop' },
  conflation: { consumers: 200, messages: 3000, bytes: 1000, overflow: 'conflate', maxMessages: 1000 },
  'many-headers': {
    destinations: 4,
    consumers: 4,
    messages: 1000,
    bytes: 60_000,
    message: () => ({ headers: manyHeaders }),
  },
  selectors: {
    consumers: 1000,
    filter: (n) => ({ selector: `text LIKE '%a_${n}%'` }),
    messages: 20,
    bytes: 60_000,
    message: () => ({ headers: { text: 'a'.repeat(60_000) } }),
  },
  'idle-subscribers': {
    clients: 1000,
    consumers: 2,
    filter: (n) => ({ subtopic: n ? `quiet.${randomUUID()}` : `${randomUUID()}.*` }),
    messages: 80_000,
    bytes: 200,
    message: (n) => ({ subtopics: [`busy.${n % 50}`] }),
  },
};

async function play({ sessions, queues }, settings) {
  const { clients = 1, destinations = 1, consumers, filter, overflow = 'invalidate', maxMessages = 10_000 } = settings;
  const channelId = 'polling';
  for (const clientId of times(clients, String)) {
    await sessions.addClient({ id: clientId, sessionId: clientId, user: null, attributes: {} });
    for (let n = 0; n < consumers; n++) {
      await queues.saveSubscription({
        ...{ clientId, channelId, consumerId: `${clientId}.${n}`, destination: `feed${n % destinations}` },
        filters: [{ subtopic: null, selector: null, maxFrequency: 0, ...filter?.(n) }],
        ...{ subtopicSeparator: '.', timeoutMillis: 0, throttle: null },
        queue: { maxMessages, maxBytes: 32 * MiB, overflow },
      });
    }
  }
  const bytes = Buffer.alloc(settings.bytes);
  const publish = (n) =>
    queues.publish({
      ...{ destination: `feed${n % destinations}`, subtopics: [], headers: {}, publishedAt: Date.now(), expiresAt: 0 },
      ...{ conflationKey: `${n % 7}`, audience: null, isNotice: false, bytes, ...settings.message?.(n) },
    });
  const atOnce = bytes.length > 10_000 ? 1 : 100;
  for (let n = 0; n < settings.messages; n += atOnce) await Promise.all(times(atOnce, (more) => publish(n + more)));
  return (await queues.take({ clientId: '0', channelId }, PAGE)).length;
}

const [url, ...names] = process.argv.slice(2);
for (const name of names.length ? names : Object.keys(CASES)) {
  const store = redisStore({ url, prefix: `costly-${randomUUID()}`, timeoutMillis: 30_000 });
  const context = await createContext({});
  await createMessageBroker(context, { store });
  const cpuMillis = () => Object.values(process.cpuUsage()).reduce((sum, micros) => sum + micros / 1000, 0);
  const start = cpuMillis();
  let [last, heldMillis, heapMiB] = [start, 0, 0];
  const timer = setInterval(() => {
    heldMillis = Math.max(heldMillis, Math.round(cpuMillis() - last));
    heapMiB = Math.max(heapMiB, Math.round(process.memoryUsage().heapUsed / MiB));
    last = cpuMillis();
  }, 5);
  const taken = await play(store, CASES[name]);
  await context.close();
  clearInterval(timer);
  console.log(
    JSON.stringify({ name, taken, heldMillis, heapMiB, cpuSeconds: Math.round((cpuMillis() - start) / 100) / 10 }),
  );
}
