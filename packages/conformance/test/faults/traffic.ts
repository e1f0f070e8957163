import { setTimeout as sleep } from 'node:timers/promises';
import { eventually } from '../../../redis/test/servers.js';
import { Client } from '../cluster-client.js';
import type { Receiver, Sent } from './checker.js';
import { RECOVERY_MILLIS } from './site.js';

const PUBLISH_PAUSE_MILLIS = 80;
const RETRY_MILLIS = 200;
/** Each subscriber's channel, and its pause between polls. The slowest is still behind when a fault strikes. */
const SUBSCRIBERS = [
  ['amfpolling', 150],
  ['amfpolling', 1500],
  ['amflongpolling', 0],
  ['streamingamf', 0],
  ['streamingamf', 0],
] as const;

/** Clients that log in once, and then publish and receive without end. All that happens to them is recorded. */
export class Traffic {
  readonly publishers: Sent[][] = [[], []];
  readonly receivers: Receiver[] = [];
  readonly #clients: Client[] = [];
  readonly #publishing: Promise<void>[] = [];
  #state: 'running' | 'draining' | 'closed' = 'running';

  async start(url: string): Promise<void> {
    const logIn = async (path: string): Promise<Client> => {
      this.#clients.push(await Client.logIn(`${url}/messagebroker/${path}`));
      return this.#clients.at(-1)!;
    };
    for (const [path, pause] of SUBSCRIBERS) void this.#receive(await (await logIn(path)).subscribe(), path, pause);
    for (const index of this.publishers.keys()) this.#publishing.push(this.#publish(await logIn('amf'), index));
  }

  /** Resolves once every subscriber has a message of each publisher that was sent after this call. */
  async flows(): Promise<void> {
    const counts = this.publishers.map(({ length }) => length + 1);
    await eventually(() => this.#expectReceived((sent, index) => sent.slice(counts[index])), RECOVERY_MILLIS);
  }

  /** Stops publishing, waits for the last messages, and resolves with whom each client is logged in as. */
  async drain(): Promise<unknown[]> {
    this.#state = 'draining';
    await Promise.all(this.#publishing);
    await eventually(() => this.#expectReceived((sent) => sent.slice(-1)), RECOVERY_MILLIS);
    return Promise.all(this.#clients.map((client) => eventually(() => client.whoami())));
  }

  close(): void {
    this.#state = 'closed';
    for (const client of this.#clients) client.close();
  }

  #expectReceived(anyOf: (sent: Sent[], index: number) => Sent[]): void {
    for (const [index, sent] of this.publishers.entries()) {
      const wanted = new Set(anyOf(sent, index).map(({ body }) => body));
      const silent = this.receivers.find(({ received }) => !received.slice(-1000).some((body) => wanted.has(body)));
      if (silent) throw new Error(`${silent.name} gets nothing from publisher ${index}.`);
    }
  }

  async #publish(client: Client, index: number): Promise<void> {
    const sent = this.publishers[index];
    while (this.#state === 'running' || (this.#state === 'draining' && sent.at(-1)?.outcome !== 'acknowledged')) {
      const [body, sentAt] = [`${index}:${sent.length}`, Date.now()];
      const outcome = await client.publish(body).then(
        () => 'acknowledged' as const,
        (error: Error) => (error.message.includes('is full') ? 'refused' : 'unknown'),
      );
      sent.push({ body, sentAt, answeredAt: Date.now(), outcome });
      await sleep(PUBLISH_PAUSE_MILLIS);
    }
  }

  /** As Flex does, it subscribes again under the same id after any failure. */
  async #receive(client: Client, path: string, pause: number): Promise<void> {
    const { received, receivedAt } = client;
    const breaks: Receiver['breaks'][number][] = [];
    this.receivers.push({ name: `subscriber ${this.receivers.length} (${path})`, received, receivedAt, breaks });
    for (let isSubscribed = true; this.#state !== 'closed'; await sleep(isSubscribed ? pause : RETRY_MILLIS)) {
      if (!isSubscribed) isSubscribed = await client.subscribe().then(Boolean, () => false);
      if (!isSubscribed) continue;
      await (path === 'streamingamf' ? client.stream('no message is the last') : client.poll()).catch(() => {
        breaks.push({ at: Date.now(), after: received.length });
        isSubscribed = false;
      });
    }
  }
}
