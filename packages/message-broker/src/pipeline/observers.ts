import { type AbstractMessage, CommandMessage } from '#codec';
import type { Call } from '../calls/call.js';
import { isCommand } from '../model/messages.js';
import type { Runtime } from '../runtime.js';

/** One message from a client, once it has been answered. */
export interface CallRecord {
  readonly channelId: string;
  readonly clientId: string | undefined;
  readonly user: string | undefined;
  /** With Flex's own credentials hidden. Its body is the application's live object. */
  readonly message: AbstractMessage;
  /** An `ErrorMessage` when the call failed. */
  readonly reply: AbstractMessage;
  readonly durationMillis: number;
}

const HIDDEN = '[hidden]';

export class Observers {
  readonly #listeners = new Set<(record: CallRecord) => void>();

  constructor(private readonly runtime: Runtime) {}

  get active(): boolean {
    return this.#listeners.size > 0;
  }

  add(listener: (record: CallRecord) => void): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  report(call: Call, reply: AbstractMessage, startedAt: number): void {
    const record: CallRecord = {
      channelId: call.channel.id,
      clientId: call.client?.id,
      user: call.user?.name,
      message: withoutCredentials(call.message),
      reply,
      durationMillis: performance.now() - startedAt,
    };
    for (const listener of this.#listeners) void this.runtime.logFailure('An observer failed', () => listener(record));
  }
}

function withoutCredentials(message: AbstractMessage): AbstractMessage {
  const isLogin = isCommand(message, CommandMessage.LOGIN);
  if (!isLogin && !message.headers.DSRemoteCredentials) return message;
  const copy = Object.assign(Object.create(Object.getPrototypeOf(message) as object) as AbstractMessage, message);
  if (isLogin) copy.body = HIDDEN;
  if (message.headers.DSRemoteCredentials) copy.headers = { ...message.headers, DSRemoteCredentials: HIDDEN };
  return copy;
}
