import { inspect } from 'node:util';
import {
  type BrokerStore,
  type ContextOptions,
  type MessageBroker,
  type MessageBrokerOptions,
  type MessageDestinationOptions,
  MessageTemplate,
  createContext,
  createMessageBroker,
  flexMiddleware,
} from 'flexwire';
import { type Consumer, connect } from 'flexwire/client';
import { type AsyncMessage, CommandMessage } from 'flexwire/codec';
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
  options: MessageBrokerOptions = {},
) {
  const log: string[] = [];
  const write = (fields: object, message: string) => void log.push(`${message} ${inspect(fields)}`);
  const useFactory = () => new JmsConnection({ maxReconnectDelayMillis: 400, ...connection });
  const context = await createContext({
    logger: { debug: write, info: write, warn: write, error: write },
    beans: [MessageTemplate, { name: 'jms', provide: JmsConnection, useFactory }, ...beans],
  });
  afterTest(() => context.close());
  const broker = await createMessageBroker(context, { messageDestinations, store, ...options });
  let flex = flexMiddleware(broker);
  const origin = await listen((req, res) => flex(req, res, () => res.writeHead(404).end()));
  return {
    context,
    broker,
    log,
    messages: context.get(MessageTemplate),
    /** As a load balancer would. */
    handClientsTo: (next: MessageBroker) => void (flex = flexMiddleware(next)),
    async connect(channel = 'amflongpolling') {
      const client = await connect(`${origin}/${channel}`, { streaming: channel === 'streamingamf' });
      afterTest(() => client.close().catch(() => {}));
      return client;
    },
    whenHealthy: (healthy = true) => eventually(async () => expect((await broker.checkHealth()).healthy).toBe(healthy)),
  };
}

export type App = Awaited<ReturnType<typeof startApp>>;

/** A Consumer of "d" that polls only when the test says so. */
export async function subscribeByHand(app: App) {
  const client = await app.connect('amfpolling');
  const command = (operation: number, fields = {}) =>
    client.send(Object.assign(new CommandMessage(), { operation, destination: 'd', ...fields }));
  const { clientId } = await command(CommandMessage.SUBSCRIBE);
  const poll = async () =>
    (((await command(CommandMessage.POLL)).body ?? []) as AsyncMessage[]).map(({ body }) => body);
  return {
    poll,
    async take(count: number): Promise<unknown[]> {
      const taken: unknown[] = [];
      await eventually(async () => expect(taken.push(...(await poll()))).toBeGreaterThanOrEqual(count), 40_000);
      return taken;
    },
    unsubscribe: () => command(CommandMessage.UNSUBSCRIBE, { clientId }),
  };
}

export async function bodies(consumer: Consumer, count: number): Promise<unknown[]> {
  const received = [];
  while (received.length < count) received.push((await consumer.receive(20_000)).body);
  return received;
}
