import { setTimeout as sleep } from 'node:timers/promises';
import type { Redis, RedisOptions } from 'ioredis';
import { type Driver, Socket, retryDelay } from '../driver.js';
import type { Settings } from '../options.js';
import type { Patience } from '../patience.js';
import { type Argument, type Script, keyOf, script } from '../script.js';
import { Replicas } from './replicas.js';

const ANY_WRITE = script('anyWrite', 'keep(meta)', 'tidies');

type Scripted = Record<string, ((args: readonly Argument[]) => Promise<unknown>) | undefined>;

/** A node's sockets to one server, for as long as that server has been there without a break. */
export class Link {
  readonly replicas: Replicas | undefined;
  /** Resolves with the reason. */
  readonly ended: Promise<unknown>;
  isClosed = false;
  /** What its server acknowledges may be on no replica, though one is being promoted. */
  isDisowned = false;
  readonly #commands: Socket;
  readonly #waits: Socket | undefined;
  readonly #meta: string;
  #subscriber: Socket | undefined;

  constructor(
    private readonly driver: Driver,
    readonly server: RedisOptions,
    private readonly settings: Settings,
    private readonly patience: Patience,
  ) {
    this.#meta = keyOf(settings.prefix, 'meta');
    this.#commands = this.#socket('commands');
    this.ended = this.#commands.ended;
    if (!settings.waitForReplicas) return;
    const waits = (this.#waits = this.#socket('replicas'));
    this.replicas = new Replicas(waits, settings.waitForReplicas, patience, () => this.run(ANY_WRITE, [], waits.redis));
    this.ended = Promise.race([this.ended, waits.ended]);
  }

  get redis(): Redis {
    return this.#commands.redis;
  }

  /** Tells a server that is slow from one that is silent. */
  get bytesRead(): number {
    return this.redis.stream?.bytesRead ?? 0;
  }

  async open(): Promise<void> {
    await Promise.all([this.#commands.open(), this.#waits?.open()]);
  }

  /** Subscribes, and does so again whenever that socket alone breaks. */
  async listen(hear: (notification: string) => void): Promise<void> {
    await this.#subscribe(hear);
    void this.#keepListening(hear);
  }

  /** For a subscriber that looks connected and hears nothing. */
  listenAfresh(): void {
    this.#subscriber?.close();
  }

  /** @param replyAs `Buffer` leaves the texts of the reply as bytes. */
  run<T>(
    { name, lua }: Script,
    args: readonly Argument[],
    redis = this.redis,
    replyAs: 'Buffer' | '' = '',
  ): Promise<T> {
    const scripted = redis as unknown as Scripted;
    if (!scripted[name]) redis.defineCommand(name, { numberOfKeys: 1, lua });
    return scripted[name + replyAs]!([this.#meta, ...args]) as Promise<T>;
  }

  /** The fields of one section of INFO, or none if the server will not say. */
  async info(section: 'server' | 'memory'): Promise<Record<string, string | undefined>> {
    const text = await this.patience.within(this.redis.info(section).catch(() => ''));
    return Object.fromEntries(text.split('\r\n').map((line) => line.split(':', 2) as [string, string]));
  }

  close(): void {
    this.isClosed = true;
    for (const socket of [this.#commands, this.#waits, this.#subscriber]) socket?.close();
  }

  #socket(role: 'commands' | 'notifications' | 'replicas'): Socket {
    const own = { connectionName: `${this.settings.prefix}:${role}`, enableAutoPipelining: role === 'commands' };
    return new Socket(this.driver, { ...this.server, ...own }, this.patience);
  }

  async #subscribe(hear: (notification: string) => void): Promise<void> {
    if (this.isClosed) throw new Error('the connection was lost');
    const socket = (this.#subscriber = this.#socket('notifications'));
    socket.redis.on('message', (_channel, text) => hear(text));
    await socket.open();
    await this.patience.within(socket.redis.subscribe(keyOf(this.settings.prefix, 'notifications')));
  }

  async #keepListening(hear: (notification: string) => void): Promise<void> {
    for (let failures = 0; !this.isClosed;) {
      await this.#subscriber!.ended;
      await sleep(retryDelay(failures), undefined, { ref: false });
      await this.#subscribe(hear).then(
        () => (failures = 0),
        () => {
          failures++;
          this.listenAfresh();
        },
      );
    }
  }
}
