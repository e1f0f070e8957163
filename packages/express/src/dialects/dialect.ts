import type { Inbound } from '#broker';
import type { AbstractMessage } from '#codec';

/** How one kind of client puts messages into packet bodies, and what it can read. */
export interface Dialect {
  /** The packet version of replies, where it is not that of the request. */
  readonly replyVersion?: 3;
  /** Without them there are no small messages either. */
  readonly readsExternalizables: boolean;
  readonly canStream: boolean;
  /** Its value objects may come without their class aliases. */
  readonly mayLackAliases?: true;
  /** The value of the body that answers. */
  write(reply: AbstractMessage): unknown;
}

/** One body of a request, understood. */
export interface Request extends Inbound {
  readonly dialect: Dialect;
  /** Such as `/1`. */
  readonly responseUri: string;
}
