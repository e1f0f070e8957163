// The fixture, with short time-outs and a way to ask for its heap.
import { createServer } from 'node:http';
import { createMessageBroker, flexMiddleware } from 'flexwire';
import { createFixtureContext, fixtureOptions } from '../dist/fixture.js';

const timeouts = { sessionTimeoutMillis: 15_000, clientTimeoutMillis: 15_000 };
const broker = await createMessageBroker(await createFixtureContext(), { ...fixtureOptions(5000), ...timeouts });
const flex = flexMiddleware(broker, { basePath: '/messagebroker' });

async function report(response) {
  const clients = (await broker.listClients(Infinity)).length;
  globalThis.gc();
  response.end(JSON.stringify({ clients, heapMb: process.memoryUsage().heapUsed / 2 ** 20 }));
}

const server = createServer((request, response) => flex(request, response, () => report(response)));
server.keepAliveTimeout = 60_000;
server.listen(0, '127.0.0.1', () => console.log(`listening on http://127.0.0.1:${server.address().port}`));
