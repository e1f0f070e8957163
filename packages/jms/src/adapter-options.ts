import type { AsyncMessage, BeanKey } from 'flexwire';
import type { JmsConnection } from './connection.js';
import {
  BOOLEAN,
  LINE,
  type Rule,
  between,
  checkOptions,
  invalidOption,
  isLine,
  isObject,
  oneOf,
} from './option-rules.js';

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
  /** A JMS selector. Only the messages that pass it reach this destination. RabbitMQ has none for queues. */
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
  /** The most messages that are taken ahead from the broker. 1,000 from a queue or durable topic, else 32,766. */
  prefetch?: number;
  converter?: JmsMessageConverter;
}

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

export function checkAdapterOptions(options: JmsAdapterOptions): void {
  checkOptions('jmsAdapter', { ...options }, ADAPTER_RULES);
  const { topic, queue, durable, deliverTo } = options ?? {};
  if (!topic === !queue) throw invalidOption('jmsAdapter', 'give either a topic or a queue.');
  if (queue && durable) throw invalidOption('jmsAdapter', 'durable is for topics. A queue keeps its messages anyway.');
  if (topic && deliverTo) throw invalidOption('jmsAdapter', 'deliverTo is for queues. A topic delivers to all.');
}
