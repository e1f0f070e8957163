// Puts every kind of timer and connection of a broker to use, closes it, and must then end by itself.
import { createHook } from 'node:async_hooks';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { setImmediate as turn } from 'node:timers/promises';
import { createContext, createMessageBroker, flexMiddleware } from 'flexwire';
import { connect } from 'flexwire/client';

// Unreferenced timers would not keep the process alive, so they are counted.
const timers = new Set();

createHook({
  init: (id, type) =>
    type === 'Timeout' &&
    /packages.(message-broker|express)/.test(
      new Error().stack.split('\n').find((line) => /packages.*dist/.test(line)) ?? '',
    ) &&
    timers.add(id),
  destroy: (id) => timers.delete(id),
}).enable();

const context = await createContext({});
const throttle = { policy: 'BUFFER', maxClientFrequency: 0.01 };
const broker = await createMessageBroker(context, {
  messageDestinations: [
    { id: 'in', throttleInbound: throttle },
    { id: 'out', throttleOutbound: throttle },
  ],
});
const server = createServer(flexMiddleware(broker)).listen(0, '127.0.0.1');
await once(server, 'listening');
for (const path of ['amflongpolling', 'streamingamf']) {
  const client = await connect(`http://127.0.0.1:${server.address().port}/${path}`, {
    streaming: path === 'streamingamf',
  });
  await client.subscribe('out');
  for (const destination of ['in', 'in', 'out', 'out']) await client.publish(destination, 1);
}
while (!broker.statistics.waitingPolls) await turn();
if (timers.size < 4) throw new Error(`only ${timers.size} timers were seen`);

await context.close();
await once(server.close(), 'close');
await turn();
await turn();
console.log(`timers left: ${timers.size}`);
