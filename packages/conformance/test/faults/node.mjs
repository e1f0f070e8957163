// The fixture on a replicated Redis. STORE has the store's options in JSON, with `members` in place of a cluster.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createMessageBroker, flexMiddleware } from 'flexwire';
import { redisStore } from 'flexwire/redis';
import { Cluster } from 'ioredis';
import { createFixtureContext, fixtureOptions } from '../../dist/fixture.js';

const { members, ...options } = JSON.parse(process.env.STORE);
const store = redisStore({ ...options, cluster: members && new Cluster(members, { lazyConnect: true }) });
const broker = await createMessageBroker(await createFixtureContext(), { ...fixtureOptions(), store });
const flex = flexMiddleware(broker, { basePath: '/messagebroker' });
const server = createServer((request, response) =>
  flex(request, response, async () => response.end(JSON.stringify(await broker.checkHealth()))),
);
server.keepAliveTimeout = 60_000;
await once(server.listen(0, '127.0.0.1'), 'listening');
console.log(`listening on http://127.0.0.1:${server.address().port}`);
