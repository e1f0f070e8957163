import { type IncomingMessage, type RequestListener, type ServerResponse, createServer } from 'node:http';
import {
  AuthenticationProvider,
  type CallRecord,
  Component,
  FlexContext,
  type MessageBrokerOptions,
  MessageException,
  type Principal,
  createContext,
  createMessageBroker,
  flexMiddleware,
} from 'flexwire';
import { type ConnectOptions, type Connection, connect } from 'flexwire/client';
import {
  type AbstractMessage,
  CommandMessage,
  type Packet,
  aliasOf,
  createUid,
  decodePacket,
  encodePacket,
} from 'flexwire/codec';
import { type ForwardOptions, forwardTo } from 'flexwire/forward';
import { afterTest } from '../../../test/cleanup.js';
import { listen as originOf } from '../../../test/listen.js';

export { afterTest } from '../../../test/cleanup.js';
export { until } from '../../../test/waiting.js';

export const MOUNT = '/app/messagebroker';

export async function listen(listener: RequestListener) {
  const server = createServer(listener);
  return { server, origin: await originOf(server) };
}

@Component()
@AuthenticationProvider()
export class Users {
  authenticate(name: string, password: string): Principal | undefined {
    if (name === 'locked') throw new MessageException('The account is locked.', { code: 'Client.Authentication' });
    return password === 'sécret' ? { name, authorities: ['ROLE_USER'] } : undefined;
  }
}

export const loginOf = (name: string) =>
  Object.assign(new CommandMessage(), {
    operation: CommandMessage.LOGIN,
    body: Buffer.from(`${name}:sécret`).toString('base64'),
    headers: { DSCredentialsCharset: 'UTF-8' },
  });

export class Probe {
  /** What `stored` returns, and `fail` throws. */
  value: unknown;
  received: unknown;

  echo(value: unknown): unknown {
    return (this.received = value);
  }
  aliases(...values: unknown[]): unknown[] {
    this.received = values;
    return values.map((value) => aliasOf(value) ?? null);
  }
  stored(): unknown {
    return this.value;
  }
  fail(): never {
    throw this.value;
  }
  who(): object {
    const { session, client, user, channelId } = FlexContext;
    return { session: session?.id, client: client?.id, user: user?.name ?? null, channel: channelId };
  }
  expire(): void {
    FlexContext.session?.invalidate();
  }
}

export interface Who {
  session: string;
  client: string;
  user: string | null;
  channel: string;
}

/** A second Flexwire that plays the old server. It can be restarted on its port, and intercepted. */
export async function oldServer(options: MessageBrokerOptions = {}, beans = [Users]) {
  const probe = new Probe();
  const calls: CallRecord[] = [];
  const boot = async () => {
    const context = await createContext({ beans });
    afterTest(() => context.close());
    const broker = await createMessageBroker(context, {
      remotingDestinations: [
        { id: 'probe', bean: probe },
        ...(beans.length ? [{ id: 'secured', bean: probe, security: 'ROLE_USER' }] : []),
      ],
      messageDestinations: [
        { id: 'chat', allowSubtopics: true },
        ...(beans.length ? [{ id: 'members', subscribeSecurity: 'ROLE_USER' }] : []),
      ],
      ...options,
    });
    broker.observe((record) => calls.push(record));
    return { broker, flex: flexMiddleware(broker, { basePath: MOUNT }) };
  };
  const old = {
    ...(await boot()),
    ...(await listen((request, response) => {
      old.requests++;
      if (!old.intercept?.(request, response)) old.flex(request, response, () => response.writeHead(404).end());
    })),
    probe,
    calls,
    requests: 0,
    /** Returns true when it has taken the request. */
    intercept: undefined as ((request: IncomingMessage, response: ServerResponse) => unknown) | undefined,
    async restart(): Promise<void> {
      const { broker } = old;
      Object.assign(old, await boot());
      await broker.close();
    },
    async subscriptions(): Promise<number> {
      return (await old.broker.listClients()).flatMap((client) => client.subscriptions).length;
    },
  };
  return old;
}

export async function front(
  url: string,
  forwardOptions: ForwardOptions = {},
  options: MessageBrokerOptions = {},
  beans: (new () => object)[] = [],
) {
  const context = await createContext({ beans });
  const forward = forwardTo(url, { pollIntervalMillis: 20, ...forwardOptions });
  const broker = await createMessageBroker(context, { ...options, forward });
  const { origin, server } = await listen(flexMiddleware(broker, { basePath: MOUNT }));
  afterTest(() => context.close());
  return { broker, server, origin, endpoint: `${origin}${MOUNT}/amf` };
}

export async function pair(
  forwardOptions?: ForwardOptions,
  options?: MessageBrokerOptions,
  oldOptions?: MessageBrokerOptions,
) {
  const old = await oldServer(oldOptions);
  return { old, ours: await front(`${old.origin}${MOUNT}/amf`, forwardOptions, options) };
}

export async function clientOf(
  { origin }: { origin: string },
  path = 'amf',
  options?: ConnectOptions,
): Promise<Connection> {
  const client = await connect(`${origin}${MOUNT}/${path}`, { pollIntervalMillis: 10, ...options });
  afterTest(() => client.close());
  return client;
}

/** Posts packets as they are given, with one browser's cookie. */
export class Browser {
  cookie = '';
  lastReply = Buffer.alloc(0);

  constructor(private readonly endpoint: string) {}

  async post(target: string, value: unknown[], more: Partial<Packet> = {}): Promise<unknown> {
    const body = new Uint8Array(encodePacket({ version: 0, bodies: [{ target, response: '/1', value }], ...more }));
    const headers = { 'content-type': 'application/x-amf', cookie: this.cookie };
    const response = await fetch(this.endpoint, { method: 'POST', headers, body });
    this.cookie = response.headers.get('set-cookie')?.split(';')[0] ?? this.cookie;
    this.lastReply = Buffer.from(await response.arrayBuffer());
    return decodePacket(this.lastReply).bodies[0].value;
  }

  /** As Ruffle sends a message: in AMF0, without its class. */
  ruffle(fields: object): Promise<AbstractMessage> {
    return this.post('null', [{ messageId: createUid(), headers: {}, ...fields }]) as Promise<AbstractMessage>;
  }

  async ruffleCall(operation: string, ...body: unknown[]): Promise<unknown> {
    return (await this.ruffle({ destination: 'probe', operation, body })).body;
  }
}

/** Answers every request with this message, as a server other than Flexwire might. */
export function answering(reply: () => AbstractMessage) {
  return (_: IncomingMessage, response: ServerResponse) =>
    response.end(
      encodePacket({ bodies: [{ target: '/1/onResult', response: '', value: reply() }] }, { smallMessages: true }),
    );
}
