import type { ConnectionOptions as TlsOptions } from 'node:tls';
import { LINE, type Rule, between, checkOptions, isLine, isObject } from './option-rules.js';

/** Where the JMS broker is, and how to log in. */
export interface JmsConnectionOptions {
  /** `stomp://host:61613`, or `stomp+ssl://host:61612` for TLS. Several are tried in turn. */
  url: string | readonly string[];
  username?: string;
  password?: string;
  /** RabbitMQ's virtual host, which ActiveMQ ignores. `/`. */
  virtualHost?: string;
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

const CREDENTIAL: Rule = ['one line of text', (value) => value === '' || isLine(value)];

const CONNECTION_RULES: Record<keyof JmsConnectionOptions, Rule> = {
  url: ['a URL or a list of them', (value) => [value].flat().length > 0 && [value].flat().every(isLine)],
  username: CREDENTIAL,
  password: CREDENTIAL,
  virtualHost: LINE,
  tls: ['an object', isObject],
  clientId: LINE,
  timeoutMillis: between(1),
  heartbeatMillis: between(0),
  maxReconnectDelayMillis: between(1),
};

export function checkConnectionOptions(options: JmsConnectionOptions): void {
  checkOptions('JmsConnection', { ...options, url: options?.url ?? null }, CONNECTION_RULES);
}
