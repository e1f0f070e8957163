import type { AttributeOwner, ClientRecord, SessionRecord, SessionStore, StoreHost } from 'flexwire';
import type { Connection } from '../connection.js';
import { lifetime } from '../counters.js';
import { decodeValue, encodeValue } from '../values.js';
import { attributeField, decodeRecord, encodeChanges, forgetStored } from './records.js';
import { ADD, IDLE, REMOVE, SWAP, TOUCH, UPDATE } from './scripts.js';

type Kind = 'session' | 'client';
type SwapReply = ['swapped' | 'ended'] | ['differs', string];
type AddReply = ['added', string?] | ['exists', string[]] | ['full'];

/** A record outlives its time-out by this much, so that a node can end it properly, with its events. */
const GRACE_MILLIS = 60_000;
const LONGEST_TOUCH_DELAY_MILLIS = 500;
const TOUCHES_PER_SCRIPT = 250;

export class RedisSessions implements SessionStore {
  /** The longest that any record lives without being used. */
  readonly longestTtl: number;
  readonly #timeout: Record<Kind, number>;
  readonly #ttl: Record<Kind, number>;
  /** Session ids by client id. */
  readonly #touched = new Map<string, string>();
  #touchTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly host: StoreHost,
    private readonly clientRemoved: (clientId: string) => Promise<void>,
  ) {
    this.#timeout = { session: lifetime(host.sessionTimeoutMillis), client: lifetime(host.clientTimeoutMillis) };
    this.#ttl = { session: this.#timeout.session + GRACE_MILLIS, client: this.#timeout.client + GRACE_MILLIS };
    this.longestTtl = Math.max(this.#ttl.session, this.#ttl.client);
  }

  async addSession(session: SessionRecord): Promise<boolean> {
    return (await this.#add('session', session, this.host.limits.maxSessions)) !== undefined;
  }

  getSession(id: string): Promise<SessionRecord | undefined> {
    return this.#get('session', id);
  }

  updateSession(id: string, changes: Partial<SessionRecord>, ifSecret?: string): Promise<void> {
    return this.#update('session', id, changes, ifSecret === undefined ? '' : encodeValue(ifSecret));
  }

  async removeSession(id: string): Promise<SessionRecord | undefined> {
    return decodeRecord(await this.connection.run(REMOVE, ['session', id]));
  }

  addClient(client: ClientRecord): Promise<ClientRecord | undefined> {
    return this.#add('client', client, this.host.limits.maxClients);
  }

  getClient(id: string): Promise<ClientRecord | undefined> {
    return this.#get('client', id);
  }

  updateClient(id: string, changes: Partial<ClientRecord>): Promise<void> {
    return this.#update('client', id, changes);
  }

  async removeClient(id: string): Promise<ClientRecord | undefined> {
    // First, because if this node dies in between, only the record leads another node to what is left.
    await this.clientRemoved(id);
    return decodeRecord(await this.connection.run(REMOVE, ['client', id]));
  }

  async listClients(query: { sessionId: string } | { limit: number }): Promise<ClientRecord[]> {
    const { connection } = this;
    const ids = await connection.send((redis) =>
      'sessionId' in query
        ? redis.sunion(['session', 'lobby'].map((kind) => connection.key(`${kind}-clients:${query.sessionId}`)))
        : redis.zrangebyscore(connection.key('clients'), 0, '+inf', 'LIMIT', 0, countable(query.limit)),
    );
    const clients = await Promise.all(ids.map((id) => this.getClient(id)));
    // An id whose record expired may have been adopted by another session since.
    return clients.filter(
      (client): client is ClientRecord => !!client && (!('sessionId' in query) || client.sessionId === query.sessionId),
    );
  }

  changeAttribute({ kind, id }: AttributeOwner, name: string, change: (current: unknown) => unknown): Promise<unknown> {
    return this.#change(`${kind}:${id}`, attributeField(name), change);
  }

  changeBeans(id: string, change: (current: SessionRecord['beans']) => SessionRecord['beans']): Promise<unknown> {
    return this.#change(`session:${id}`, 'beans', (current) => change((current ?? null) as SessionRecord['beans']));
  }

  /** Collected for a moment, so that a busy client does not cost a write for each call. */
  touch({ id, sessionId }: ClientRecord): void {
    this.#touched.set(id, sessionId);
    this.#touchTimer ??= setTimeout(
      () => void this.flushTouches().catch(() => {}),
      Math.min(this.#timeout.session / 20, this.#timeout.client / 20, LONGEST_TOUCH_DELAY_MILLIS),
    ).unref();
  }

  /** What could not be written is kept for the next time. */
  async flushTouches(): Promise<void> {
    clearTimeout(this.#touchTimer);
    this.#touchTimer = undefined;
    const touched = [...this.#touched];
    for (let at = 0; at < touched.length; at += TOUCHES_PER_SCRIPT) {
      const some = touched.slice(at, at + TOUCHES_PER_SCRIPT);
      await this.connection.run(TOUCH, [this.#ttl.session, this.#ttl.client, ...some.flat()]);
      for (const [id] of some) this.#touched.delete(id);
    }
  }

  async overdue(): Promise<{ sessions: string[]; clients: string[] }> {
    await this.flushTouches();
    const { session, client } = this.#timeout;
    const [sessions, clients] = await this.connection.run<string[][]>(IDLE, [session, client]);
    return { sessions, clients };
  }

  async userOf(clientId: string): Promise<string | null> {
    const client = await this.getClient(clientId);
    const session = client && (await this.getSession(client.sessionId));
    return session?.hostUser ?? client?.user?.name ?? session?.user?.name ?? null;
  }

  async #add<T extends SessionRecord | ClientRecord>(kind: Kind, record: T, limit: number): Promise<T | undefined> {
    forgetStored(record);
    const head = [kind, record.id, countable(limit), this.#ttl[kind], this.#ttl.session];
    const reply = await this.connection.run<AddReply>(ADD, [...head, ...encodeChanges(record).written]);
    if (reply[0] === 'full') return undefined;
    if (reply[0] === 'exists') return decodeRecord(reply[1]);
    if (reply[1] !== undefined) this.host.reclaim(kind, reply[1]);
    return record;
  }

  async #get<T>(kind: Kind, id: string): Promise<T | undefined> {
    const hash = await this.connection.send((redis) => redis.hgetall(this.connection.key(`${kind}:${id}`)));
    const fields: string[] = [];
    for (const field in hash) fields.push(field, hash[field]);
    return decodeRecord(fields);
  }

  /** Each further round means that another node's write went through, so the nodes as a whole always get on. */
  async #change(key: string, field: string, change: (current: unknown) => unknown): Promise<unknown> {
    const { connection } = this;
    let text = (await connection.send((redis) => redis.hget(connection.key(key), field))) ?? '';
    for (;;) {
      const value = change(text ? decodeValue(text) : undefined);
      const reply = await connection.run<SwapReply>(SWAP, [
        key,
        field,
        text,
        value === undefined ? '' : encodeValue(value),
      ]);
      if (reply[0] !== 'differs') return reply[0] === 'swapped' ? value : undefined;
      text = reply[1];
    }
  }

  async #update(kind: Kind, id: string, changes: Partial<SessionRecord | ClientRecord>, ifSecret = ''): Promise<void> {
    const { written, deleted, replacesAttributes } = encodeChanges(changes);
    const head = [kind, id, this.#ttl.session, Number(replacesAttributes), ifSecret, deleted.length];
    try {
      await this.connection.run(UPDATE, [...head, ...deleted, ...written]);
    } catch (error) {
      forgetStored(changes);
      throw error;
    }
  }
}

const countable = (limit: number): number => Math.min(Math.ceil(limit), Number.MAX_SAFE_INTEGER);
