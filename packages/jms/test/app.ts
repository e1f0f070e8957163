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
import { afterTest } from '../../../test/cleanup.js';
import { listen } from '../../../test/listen.js';
import { eventually } from '../../../test/waiting.js';

export { afterTest as afterThisTest } from '../../../test/cleanup.js';
export { eventually } from '../../../test/waiting.js';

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
  afterTest(() => context.close());
  const broker = await createMessageBroker(context, { messageDestinations, store });
  const flex = flexMiddleware(broker);
  const origin = await listen((req, res) => flex(req, res, () => res.writeHead(404).end()));
  return {
    context,
    broker,
    log,
    messages: context.get(MessageTemplate),
    async connect(channel = 'amflongpolling') {
      const client = await connect(`${origin}/${channel}`);
      afterTest(() => client.close().catch(() => {}));
      return client;
    },
    whenHealthy: (healthy = true) => eventually(async () => expect((await broker.checkHealth()).healthy).toBe(healthy)),
  };
}

export async function bodies(consumer: Consumer, count: number): Promise<unknown[]> {
  const received = [];
  while (received.length < count) received.push((await consumer.receive(20_000)).body);
  return received;
}
