import type { AsyncMessage } from '#codec';
import type { Awaitable } from '#context';
import type { Mailbox } from './subscription.js';

/** A message that is in neither list is dropped. */
export interface FlushResult {
  /** Sent now. They may be changed or new; `clientId` names the Consumer that each is for. */
  send: readonly AsyncMessage[];
  /** Those of the given messages that stay queued, to be offered again. */
  hold?: readonly AsyncMessage[];
  /** How long this client gets nothing more on this channel. At least 10 ms when messages are held. */
  waitMillis?: number;
}

/** Filters, merges or delays what is about to leave one client's queue. */
export interface OutboundQueueProcessor {
  /** `messages` are this client's own copies, in which typed objects are plain data that keeps its alias. */
  flush(messages: AsyncMessage[], mailbox: Mailbox): Awaitable<FlushResult>;
}
