import type { AbstractMessage } from '#codec';
import type { RequestAccount } from '../budget/allowance.js';
import type { Principal } from '../model/access.js';
import type { Delivery } from '../model/publication.js';
import type { Mailbox } from '../model/subscription.js';
import type { ClientRecord, SessionRecord } from '../store/store.js';
import type { Transport } from './transport.js';

/** Messages that a poll took from a mailbox. */
export interface Taken {
  readonly mailbox: Mailbox;
  readonly deliveries: Delivery[];
  /** The body of the poll's reply: one message for each delivery. */
  readonly messages: AbstractMessage[];
}

/** One request with its reply: a batch of messages in one session. */
export class Exchange {
  session: SessionRecord | undefined;
  /** The session whose token the request brought, if a login has replaced that token. */
  superseded: SessionRecord | undefined;
  /** A token that the reply must give to the client. */
  issuedToken: string | undefined;
  /** The client of the latest message. */
  client: ClientRecord | undefined;
  /** The DSId that the latest message gave, or was given. In a lobby, `client` may only stand in for that one. */
  namedClientId: string | undefined;
  hostUser: Principal | undefined;
  /** The one check of the transport's credentials, however many messages there are. */
  credentialsCheck: Promise<unknown> | undefined;
  /** To be put back if the reply cannot be written. */
  taken: Taken[] | undefined;
  #secret: string | undefined;

  constructor(
    readonly transport: Transport,
    readonly account: RequestAccount,
  ) {}

  /** A login that another request made meanwhile is not this one's to use. */
  get sessionUser(): Principal | undefined {
    const { session } = this;
    return session && this.holdsTokenOf(session) ? (session.user ?? undefined) : undefined;
  }

  get inLobby(): boolean {
    return this.session?.lobbyOf !== undefined;
  }

  get hasStandIn(): boolean {
    return this.inLobby && this.client?.id !== this.namedClientId;
  }

  holdsTokenOf(session: SessionRecord): boolean {
    return session.secret === this.#secret;
  }

  resume(session: SessionRecord): void {
    this.session = session;
    this.#secret = session.secret;
  }

  issue(session: SessionRecord, token: string): void {
    this.session = session;
    this.#secret = session.secret;
    this.issuedToken = token;
  }

  /** Returns the id of the session that was left. */
  leaveSession(): string {
    const { id } = this.session!;
    this.session = this.client = this.issuedToken = undefined;
    if (this.superseded?.id === id) this.superseded = undefined;
    return id;
  }
}
