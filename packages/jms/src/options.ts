import type { ConnectionOptions as TlsOptions } from 'node:tls';
import { type AsyncMessage, type BeanKey, FlexwireError } from 'flexwire';
import type { JmsConnection } from './connection.js';

/** Where the JMS broker is, and how to log in. */
export interface JmsConnectionOptions {
  /** `stomp://host:61613`, or `stomp+ssl://host:61612` for TLS. Several are tried in turn. */
  url: string | readonly string[];
  username?: string;
  password?: string;
  /** For `stomp+ssl`: `ca`, `cert`, `key` and whatever else `tls.connect` takes. */
  tls?: TlsOptions;
  /** Names this application to the broker. Durable subscriptions need it. All nodes of a cluster use the same. */
  clientId?: string;
  /** The longest wait for the broker, when connecting and for each receipt. 10 s. */
  timeoutMillis?: number;
  /** A broker that is silent for about twice this long counts as gone. 10 s; 0 turns heartbeats off. */
  heartbeatMillis?: number;
  /** The pause between attempts to connect doubles from 100 ms up to this. 10 s. */
  maxReconnectDelayMillis?: number;
}

/** Changes bodies on their way. Both methods are synchronous, and may also change `message.headers`. */
export interface JmsMessageConverter {
  /** Returns what to send in place of the body. Throwing refuses the publish. */
  toMessage?(body: unknown, message: AsyncMessage): unknown;
  /** Returns what subscribers get in place of the body. Throwing hands the message back as a dead letter. */
  fromMessage?(body: unknown, message: AsyncMessage): unknown;
}

export type MessageType = 'text' | 'bytes' | 'map' | 'object';

/** What backs one message destination. Give either `topic` or `queue`. */
export interface JmsAdapterOptions {
  /** A connection, or the name or class of a bean. Defaults to the context's `JmsConnection`. */
  connection?: JmsConnection | BeanKey<JmsConnection>;
  topic?: string;
  queue?: string;
  /** Who gets a queue's message: `one` matching subscriber (the default, as in BlazeDS), or `all` (as in Spring). */
  deliverTo?: 'one' | 'all';
  /** Has the broker keep a topic's messages while nobody subscribes. A string names the subscription; `true` uses the destination's id. */
  durable?: boolean | string;
  /** A JMS selector. The broker sends this destination only the messages that pass it. */
  selector?: string;
  /** Sends every body as this type. By default the body decides. */
  messageType?: MessageType;
  /** Whether the broker stores what is published. True. */
  persistent?: boolean;
  /** From 0 to 9. 4. */
  priority?: number;
  /** Gives subscribers `JMSPriority`, `JMSType` and the like as headers. True. */
  preserveJmsHeaders?: boolean;
  /** STOMP turns a Java sender's properties into strings. These are turned back, so that selectors can compare them. */
  propertyTypes?: Readonly<Record<string, 'number' | 'boolean'>>;
  /** The most messages that are taken ahead from the broker, and that a backlog puts in a subscriber's queue. 100. */
  prefetch?: number;
  converter?: JmsMessageConverter;
}

type Rule = readonly [expected: string, test: (value: unknown) => boolean];

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;
const isLine = (value: unknown): boolean => typeof value === 'string' && /^[^\0\r\n]+$/.test(value);
const oneOf = (...choices: unknown[]): Rule => [choices.join(' or '), (value) => choices.includes(value)];
const between = (least: number, most = 2 ** 31 - 1): Rule => [
  `a whole number from ${least} to ${most}`,
  (value) => Number.isInteger(value) && (value as number) >= least && (value as number) <= most,
];
const LINE: Rule = ['one line of text', isLine];
const CREDENTIAL: Rule = ['one line of text', (value) => value === '' || isLine(value)];
const BOOLEAN = oneOf(true, false);

const CONNECTION_RULES: Record<keyof JmsConnectionOptions, Rule> = {
  url: ['a URL or a list of them', (value) => [value].flat().length > 0 && [value].flat().every(isLine)],
  username: CREDENTIAL,
  password: CREDENTIAL,
  tls: ['an object', isObject],
  clientId: LINE,
  timeoutMillis: between(1),
  heartbeatMillis: between(0),
  maxReconnectDelayMillis: between(1),
};

const ADAPTER_RULES: Record<keyof JmsAdapterOptions, Rule> = {
  connection: ['a JmsConnection, or the name or class of one', Boolean],
  topic: LINE,
  queue: LINE,
  deliverTo: oneOf('one', 'all'),
  durable: ['true, false or a name', (value) => typeof value === 'boolean' || isLine(value)],
  selector: LINE,
  messageType: oneOf('text', 'bytes', 'map', 'object'),
  persistent: BOOLEAN,
  priority: between(0, 9),
  preserveJmsHeaders: BOOLEAN,
  propertyTypes: [
    'an object whose values are "number" or "boolean"',
    (value) => isObject(value) && Object.values(value).every((type) => type === 'number' || type === 'boolean'),
  ],
  prefetch: between(1, 32_767),
  converter: [
    'an object with toMessage, fromMessage or both',
    (value) => isObject(value) && ('toMessage' in value || 'fromMessage' in value),
  ],
};

export function invalidOption(owner: string, problem: string): FlexwireError {
  return new FlexwireError('JMS_INVALID_OPTION', `${owner}: ${problem}`);
}

export function checkConnectionOptions(options: JmsConnectionOptions): void {
  check('JmsConnection', { ...options, url: options?.url ?? null }, CONNECTION_RULES);
}

export function checkAdapterOptions(options: JmsAdapterOptions): void {
  check('jmsAdapter', { ...options }, ADAPTER_RULES);
  const { topic, queue, durable, deliverTo } = options ?? {};
  if (!topic === !queue) throw invalidOption('jmsAdapter', 'give either a topic or a queue.');
  if (queue && durable) throw invalidOption('jmsAdapter', 'durable is for topics. A queue keeps its messages anyway.');
  if (topic && deliverTo) throw invalidOption('jmsAdapter', 'deliverTo is for queues. A topic delivers to all.');
}

/** Never quotes a value, which might be a password. */
function check(owner: string, options: object, rules: Record<string, Rule>): void {
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(rules, name)) {
      throw invalidOption(owner, `there is no option "${name}". The options are ${Object.keys(rules).join(', ')}.`);
    }
    const [expected, test] = rules[name];
    if (value !== undefined && !test(value)) throw invalidOption(owner, `${name} must be ${expected}.`);
  }
}
