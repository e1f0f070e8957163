import type { Redis, RedisOptions } from 'ioredis';
import { type Driver, Socket, retryDelay } from '../driver.js';
import type { Patience } from '../patience.js';

export interface Address {
  readonly host: string;
  readonly port: number;
}

/** What one Sentinel believes. */
export interface View {
  readonly primary: Address;
  /** Of two Sentinels that disagree, the one with the higher epoch is right. */
  readonly epoch: number;
  /** Once it is `choosing` a replica, a tenth of a second remains in which that one still follows the primary. */
  readonly failover: 'none' | 'choosing' | 'promoting';
  readonly peers: readonly Address[];
}

const ASK_INTERVAL_MILLIS = 1000;
/** By the event that announces each, and by its name in the reply to SENTINEL MASTER. */
const STAGES: Record<string, View['failover'] | undefined> = {
  '+elected-leader': 'choosing',
  select_slave: 'choosing',
  '+selected-slave': 'promoting',
  send_slaveof_noone: 'promoting',
  wait_promotion: 'promoting',
};
const EVENTS = [
  '+elected-leader',
  '+selected-slave',
  '+promoted-slave',
  '+switch-master',
  '-failover-abort-no-good-slave',
  '-failover-abort-slave-timeout',
];

/** Keeps up with one Sentinel: at once through its events, and each second by asking, since events can be lost. */
export class Sentinel {
  /** Undefined while it does not answer. */
  view: View | undefined;
  /** Why it last failed to. */
  error: unknown;
  /** Its ACL lets this node ask for the primary's address, but not follow a failover. */
  isRestricted = false;
  #socket: Socket | undefined;
  #events = 0;
  #resume: (() => void) | undefined;
  #isClosed = false;

  constructor(
    private readonly driver: Driver,
    private readonly options: RedisOptions,
    private readonly name: string,
    private readonly patience: Patience,
    private readonly changed: () => void,
  ) {
    void this.#keepUp();
  }

  close(): void {
    this.#isClosed = true;
    this.#socket?.close();
    this.#resume?.();
  }

  async #keepUp(): Promise<void> {
    for (let failures = 1; !this.#isClosed; failures++) {
      // In RESP3 a connection that has subscribed can still ask.
      const options = { ...this.options, protocol: 3, enableReadyCheck: false } as const;
      const socket = (this.#socket = new Socket(this.driver, options, this.patience));
      try {
        await socket.open();
        socket.redis.on('message', (event, text) => this.#hear(event, text));
        await this.patience.within(this.#ifAllowed(socket.redis.subscribe(...EVENTS)));
        for (; !this.#isClosed; failures = 0) await this.#refresh(socket.redis);
      } catch (error) {
        socket.close();
        if (this.#isClosed) return;
        [this.view, this.error] = [undefined, error];
        this.changed();
        await this.#pause(retryDelay(failures));
      }
    }
  }

  #hear(event: string, text: string): void {
    if (!text.split(' ').includes(this.name)) return;
    this.#events++;
    this.#resume?.();
    const failover = STAGES[event];
    if (!failover || !this.view) return;
    this.view = { ...this.view, failover };
    this.changed();
  }

  async #refresh(redis: Redis): Promise<void> {
    const events = this.#events;
    const ask = (question: string): Promise<unknown> => redis.call('SENTINEL', question, this.name);
    // The address is asked for last, so that it is never older than the epoch.
    const [state, peers, address] = (await this.patience.within(
      Promise.all([this.#ifAllowed(ask('MASTER')), this.#ifAllowed(ask('SENTINELS')), ask('GET-MASTER-ADDR-BY-NAME')]),
    )) as [string[], string[][], string[] | null];
    if (!address) throw new Error(`it knows no primary "${this.name}"`);
    if (events !== this.#events) return;
    this.view = {
      primary: { host: address[0], port: Number(address[1]) },
      epoch: Number(field(state, 'config-epoch')),
      failover: STAGES[field(state, 'failover-state')] ?? 'none',
      peers: peers.map((peer) => ({ host: field(peer, 'ip'), port: Number(field(peer, 'port')) })),
    };
    this.changed();
    await this.#pause(ASK_INTERVAL_MILLIS);
  }

  #ifAllowed(reply: Promise<unknown>): Promise<unknown> {
    return reply.catch((error: Error) => {
      if (!error.message.startsWith('NOPERM')) throw error;
      this.isRestricted = true;
      return [];
    });
  }

  #pause(millis: number): Promise<void> {
    return new Promise((resolve) => {
      if (this.#isClosed) return resolve();
      const timer = setTimeout(resolve, millis);
      this.#resume = () => {
        clearTimeout(timer);
        resolve();
      };
    });
  }
}

/** @param fields Names and values, in turn. */
function field(fields: readonly string[], name: string): string {
  return fields.find((_, at) => at % 2 === 1 && fields[at - 1] === name) ?? '';
}
