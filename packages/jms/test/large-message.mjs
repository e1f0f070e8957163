// Prints how many bytes one message of 16 MiB makes this process grow by. It runs the built package.
// Usage: node large-message.mjs URL receive|send TYPE
import { setTimeout as sleep } from 'node:timers/promises';
import { AsyncMessage, createContext } from 'flexwire';
import { JmsConnection, jmsAdapter } from 'flexwire/jms';
import { encodeAmf3 } from 'flexwire/codec';

const SIZE = 16 * 2 ** 20;
const filled = (text, size = SIZE) => Buffer.alloc(size - (size % Buffer.byteLength(text)), text).toString();
const BODIES = {
  text: () => filled('x'),
  emoji: () => filled('😀a'),
  bytes: () => Buffer.alloc(SIZE, 1),
  'map of markup': () => ({ a: filled('<a>b</a>') }),
  'map of many entries': () =>
    Object.fromEntries(Array.from({ length: SIZE / 128 }, (_, n) => [`n${n}`, 'x'.repeat(100)])),
  object: () => [Buffer.alloc(SIZE, 1)],
};

async function main([url, direction, type]) {
  const context = await createContext({ beans: [] });
  const adapter = jmsAdapter({ topic: 't', connection: new JmsConnection({ url, timeoutMillis: 100_000 }) });
  const body = direction === 'send' ? BODIES[type]() : undefined;
  globalThis.gc();
  await sleep(100);
  const before = process.memoryUsage.rss();
  const done = () => {
    console.log(Math.round(process.resourceUsage().maxRSS * 1024 - before));
    process.exit();
  };
  const handle = {
    id: 'd',
    context,
    logger: context.logger,
    countSubscribers: async () => Number(direction === 'receive'),
    listSubscribers: async () => [],
    matches: () => true,
    push: async (message) => done(encodeAmf3(message)),
  };
  await adapter.start(handle);
  if (direction === 'send') await adapter.invoke(Object.assign(new AsyncMessage(), { body }), handle).then(done);
}

await main(process.argv.slice(2));
