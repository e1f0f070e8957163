import { createHash } from 'node:crypto';
import type { ForwardedCaller } from 'flexwire';
import { type AbstractMessage, CommandMessage, createUid } from 'flexwire/codec';
import { Cookie } from 'tough-cookie';
import type { Answer, Post } from './wire.js';

/** A session on the old server, as plain data that any store can keep. */
export interface SessionState {
  /** Random, and new whenever the session is started afresh. */
  readonly id: string;
  readonly cookies: readonly (readonly [name: string, value: string])[];
  /** For a server that sets no cookies. */
  readonly urlSuffix: string;
  /** A session that this server has lost still holds a client's own DSId there, so its clients go by other ids. */
  readonly renamesClients: boolean;
  /** Lets a node that has had no message yet find the endpoints. */
  readonly mountPath: string;
  /** The Consumers that have subscribed since the old server last gave out a session id. */
  readonly consumers: readonly string[];
  /** How many logins the old server has accepted. */
  readonly logins?: number;
}

export type StateHolder = Pick<ForwardedCaller, 'load' | 'save' | 'update'>;

const MAX_COOKIES = 50;
const MAX_CONSUMERS = 2000;
/** Others, such as a load balancer's, may change with every reply. */
const SESSION_COOKIE = /session_?id|^session$|^flexsession/i;

export function blankState(mountPath: string, renamesClients = false): SessionState {
  return { id: createUid(), cookies: [], urlSuffix: '', renamesClients, mountPath, consumers: [] };
}

export function credentialsOf({ cookies, urlSuffix }: SessionState): Pick<Post, 'headers' | 'urlSuffix'> {
  if (!cookies.length) return { urlSuffix };
  return { headers: { cookie: cookies.map((pair) => pair.join('=')).join('; ') } };
}

/** The DSId that the old server knows a client by. Servers adopt the id that they are given, so none needs to be kept. */
export function upstreamClientId({ id, renamesClients }: SessionState, clientId: string): string {
  if (!renamesClients) return clientId;
  const hex = createHash('sha256').update(`${id} ${clientId}`).digest('hex').toUpperCase();
  return hex.slice(0, 32).replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

/**
 * `current` with the answer's cookies; the same object if they change nothing. A cookie that has changed since `sent`
 * stays, so that a slow reply from before a login cannot undo that login.
 */
export function updated(
  current: SessionState,
  sent: SessionState,
  answer: Pick<Answer, 'setCookies' | 'urlSuffix'>,
): SessionState {
  const [now, before] = [new Map(current.cookies), new Map(sent.cookies)];
  const next = new Map(now);
  for (const line of answer.setCookies) {
    const cookie = Cookie.parse(line);
    if (!cookie || now.get(cookie.key) !== before.get(cookie.key)) continue;
    if (cookie.TTL() <= 0) next.delete(cookie.key);
    else next.set(cookie.key, cookie.value);
  }
  const urlSuffix = next.size ? '' : (answer.urlSuffix ?? current.urlSuffix);
  const state = { ...current, cookies: [...next].slice(-MAX_COOKIES), urlSuffix };
  if (isSame(state, current)) return current;
  return sessionIdOf(state) === sessionIdOf(current) ? state : { ...state, consumers: [] };
}

/** `state` after a message that the old server has accepted; the same object if that changes nothing. */
export function withConsumersAfter(message: AbstractMessage, state: SessionState): SessionState {
  if (!changesSubscription(message)) return state;
  const others = state.consumers.filter((id) => id !== message.clientId);
  const hasEnded = message.operation === CommandMessage.UNSUBSCRIBE || Boolean(message.headers.DSlastUnsub);
  return { ...state, consumers: hasEnded ? others : [...others, message.clientId ?? ''].slice(-MAX_CONSUMERS) };
}

export function isCommand(message: AbstractMessage, ...operations: number[]): message is CommandMessage {
  return message instanceof CommandMessage && operations.includes(message.operation);
}

export function changesSubscription(message: AbstractMessage): message is CommandMessage {
  const { SUBSCRIBE, UNSUBSCRIBE, MULTI_SUBSCRIBE } = CommandMessage;
  return isCommand(message, SUBSCRIBE, UNSUBSCRIBE, MULTI_SUBSCRIBE);
}

export async function loadState(caller: StateHolder): Promise<SessionState | undefined> {
  return ((await caller.load()) ?? undefined) as SessionState | undefined;
}

/** Loses nothing to a parallel call, with a broker that can see to that. Undefined once the owner has ended. */
export async function changeState(
  caller: StateHolder,
  change: (current: SessionState | undefined) => SessionState | undefined,
): Promise<SessionState | undefined> {
  const next = (data: unknown): SessionState | null => change((data ?? undefined) as SessionState | undefined) ?? null;
  if (caller.update) return ((await caller.update(next)) ?? undefined) as SessionState | undefined;
  const state = next(await caller.load());
  await caller.save(state);
  return state ?? undefined;
}

export function sessionIdOf({ cookies, urlSuffix }: SessionState): string {
  return urlSuffix || String(cookies.filter(([name]) => SESSION_COOKIE.test(name)));
}

export function isSame(a: SessionState, b: SessionState): boolean {
  return a.id === b.id && a.urlSuffix === b.urlSuffix && String(a.cookies) === String(b.cookies);
}
