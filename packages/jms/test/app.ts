import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import {
  type BrokerStore,
  type ContextOptions,
  type MessageDestinationOptions,
  MessageTemplate,
  createContext,
  createMessageBroker,
  flexMiddleware,
} from 'flexwire';
import { type Consumer, connect } from 'flexwire/client';
import { JmsConnection, type JmsConnectionOptions } from 'flexwire/jms';

const cleanups: (() => unknown)[] = [];

afterEach(async () => {
  for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
});

export function afterThisTest(cleanup: () => unknown): void {
  cleanups.push(cleanup);
}

/** An application with one JmsConnection bean. It closes after the test. */
export async function startApp(
  connection: JmsConnectionOptions,
  messageDestinations: MessageDestinationOptions[],
  beans: ContextOptions['beans'] = [],
  store?: BrokerStore,
) {
  const log: string[] = [];
  const write = (fields: object, message: string) => void log.push(`${message} ${inspect(fields)}`);
  const useFactory = () => new JmsConnection({ maxReconnectDelayMillis: 400, ...connection });
  const context = await createContext({
    logger: { debug: write, info: write, warn: write, error: write },
    beans: [MessageTemplate, { name: 'jms', provide: JmsConnection, useFactory }, ...beans],
  });
  afterThisTest(() => context.close());
  const broker = await createMessageBroker(context, { messageDestinations, store });
  const flex = flexMiddleware(broker);
  const server = createServer((req, res) => flex(req, res, () => res.writeHead(404).end())).listen(0, '127.0.0.1');
  await once(server, 'listening');
  afterThisTest(() => server.close().closeAllConnections());
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return {
    context,
    broker,
    log,
    messages: context.get(MessageTemplate),
    async connect(channel = 'amflongpolling') {
      const client = await connect(`${origin}/${channel}`);
      afterThisTest(() => client.close().catch(() => {}));
      return client;
    },
    whenHealthy: (healthy = true) => eventually(async () => expect((await broker.checkHealth()).healthy).toBe(healthy)),
  };
}

export async function eventually(check: () => unknown): Promise<void> {
  for (const deadline = Date.now() + 20_000; ; await sleep(25)) {
    try {
      return void (await check());
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}

export async function bodies(consumer: Consumer, count: number): Promise<unknown[]> {
  const received = [];
  while (received.length < count) received.push((await consumer.receive(20_000)).body);
  return received;
}
