import { FlexwireError, type Logger, MessageException } from 'flexwire';
import type { Cluster, Redis } from 'ioredis';
import { type Client, type Driver, createClient } from './driver.js';
import type { Settings } from './options.js';
import type { Script } from './script.js';

export type Argument = string | number | Buffer;

/** What a client is told. Where Redis is, and what it said, is for the log. */
export function unavailable(reason: string): MessageException {
  return new MessageException('The server cannot reach its session store (Redis). Try again shortly.', {
    code: 'Server.ResourceUnavailable',
    cause: new Error(reason),
  });
}

/** A node's two connections to Redis. Every command is answered in bounded time, if only with a fault. */
export class Connection {
  readonly #commands: Client;
  readonly #subscriber: Client;
  readonly #defined = new Set<Script>();
  #lastError = 'no connection';
  #isUp = false;

  constructor(
    driver: Driver,
    readonly settings: Settings,
    private readonly logger: Logger,
  ) {
    this.#commands = createClient(driver, settings, 'commands');
    this.#subscriber = createClient(driver, settings, 'notifications');
    for (const client of [this.#commands, this.#subscriber]) {
      client.on('error', (error: unknown) => (this.#lastError = this.#describe(error)));
    }
  }

  /** The braces put all of a broker's keys in one slot of a cluster, so that a script can change them together. */
  key(name: string): string {
    return `{${this.settings.prefix}}:${name}`;
  }

  async open(hear: (notification: string) => void): Promise<void> {
    const channel = this.key('notifications');
    const subscriber = this.#subscriber as Redis;
    subscriber.on('message', (_channel, text) => hear(text));
    try {
      await this.#inTime(Promise.all([this.#commands.connect(), subscriber.connect()]));
    } catch (error) {
      throw this.cannotOpen(this.#lastError === 'no connection' ? this.#describe(error) : this.#lastError);
    }
    await this.#inTime(subscriber.subscribe(channel)).catch((error: unknown) => {
      throw this.cannotOpen(this.#describe(error));
    });
    this.#isUp = true;
    this.#commands.on('close', () => this.#becomes(false)).on('ready', () => this.#becomes(true));
  }

  cannotOpen(reason: string): FlexwireError {
    return new FlexwireError(
      'REDIS_UNREACHABLE',
      `Could not use Redis at ${this.#address()}: ${reason}. Check that it runs, and the address, credentials and TLS.`,
    );
  }

  async send<T>(command: (redis: Redis) => Promise<T>): Promise<T> {
    const client = this.#commands;
    if (client.status !== 'ready') throw unavailable(this.#lastError);
    try {
      return await this.#inTime(command(client as Redis));
    } catch (error) {
      // Another primary may have taken the slot over.
      if (client.isCluster) (client as Cluster).refreshSlotsCache();
      throw unavailable(this.#describe(error));
    }
  }

  run<T>(script: Script, args: readonly Argument[] = []): Promise<T> {
    if (!this.#defined.has(script)) this.#commands.defineCommand(script.name, { numberOfKeys: 1, lua: script.lua });
    this.#defined.add(script);
    type Defined = Record<string, (args: readonly Argument[]) => Promise<T>>;
    return this.send((redis) => (redis as unknown as Defined)[script.name]([this.key('meta'), ...args]));
  }

  /** For a subscriber that looks connected and hears nothing. */
  reconnectSubscriber(): void {
    if (this.#subscriber.status === 'ready') this.#subscriber.disconnect(true);
  }

  close(): void {
    this.#isUp = false;
    this.#lastError = 'the store is closed';
    this.#commands.disconnect();
    this.#subscriber.disconnect();
  }

  #inTime<T>(reply: Promise<T>): Promise<T> {
    const { timeoutMillis } = this.settings;
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(new Error(`no answer in ${timeoutMillis} ms`)), timeoutMillis);
      reply.then(resolve, reject).finally(() => clearTimeout(timer));
    });
  }

  #becomes(up: boolean): void {
    if (up === this.#isUp) return;
    this.#isUp = up;
    const redis = this.#address();
    if (up) this.logger.info({ redis }, 'Redis is back');
    else this.logger.error({ redis }, 'Lost the connection to Redis; requests get a fault until it is back');
    this.#lastError = 'the connection was lost';
  }

  #address(): string {
    if (this.#commands.isCluster) return 'the nodes of the cluster';
    const { host, port, path, sentinels, name } = (this.#commands as Redis).options;
    return sentinels ? `the primary "${name}"` : (path ?? `${host}:${port}`);
  }

  /** Only the text is kept: the driver's errors carry the command's arguments, and with them passwords and sessions. */
  #describe(error: unknown): string {
    const { message, code, lastNodeError } = error as NodeJS.ErrnoException & { lastNodeError?: Error };
    const { password } = this.settings.cluster?.options.redisOptions ?? (this.#commands as Redis).options;
    const text = (lastNodeError?.message || message || code || 'unknown error').replace(/\.$/, '');
    return typeof password === 'string' && password ? text.replaceAll(password, '***') : text;
  }
}
