import { createUid } from '#codec';
import type { Call } from '../calls/call.js';
import type { Channel } from '../model/channel.js';
import { attributeOf, changeAttribute } from '../store/attributes.js';
import type { AttributeOwner, BrokerStore, ClientRecord } from '../store/store.js';
import { derivedId } from '../support/derived-id.js';
import type { ForwardedCaller } from './forwarder.js';

export type ClientIds = Pick<ClientRecord, 'id' | 'sessionId' | 'firstSessionId'>;

const ATTRIBUTE = 'flexwire.forward';

const idsOf = ({ id, sessionId, firstSessionId = sessionId }: ClientIds): ClientIds => ({
  id,
  sessionId,
  firstSessionId,
});

/** Keeps a forwarder's data in the attributes of whatever holds the login. */
export class ForwardedCallers {
  constructor(
    private readonly store: BrokerStore,
    private readonly perClient: boolean,
    private readonly loginEnded: (client: ClientIds, call: Call | undefined) => Promise<void>,
    private readonly followLogin: (call: Call) => Promise<boolean>,
  ) {}

  ofCall(call: Call): ForwardedCaller {
    const { mountPath, address, mayLackAliases = false } = call.exchange.transport;
    return Object.assign(this.of(call.client, call.channel, call), { arrival: { mountPath, address, mayLackAliases } });
  }

  of(record: ClientIds, channel: Channel, call?: Call): ForwardedCaller {
    const { perClient } = this;
    let client = idsOf(record);
    // The forwarder keeps a caller for as long as the session lasts, and must not keep a whole request with it.
    const during = call && new WeakRef(call);
    const beganAsNobody = !call?.user;
    const running = (): Call | undefined => (during?.deref()?.ended === false ? during.deref() : undefined);
    const update = (change: (data: unknown) => unknown): Promise<unknown> => this.change(client, ATTRIBUTE, change);
    return {
      // A DSId can be taken up again by another session.
      get ownerId() {
        return perClient ? `${client.sessionId} ${client.id}` : client.sessionId;
      },
      // BlazeDS ends both sessions when one DSId turns up in two.
      get clientId() {
        const { id, sessionId, firstSessionId } = client;
        return perClient || firstSessionId === sessionId ? id : derivedId(sessionId, id);
      },
      channel,
      load: async () => {
        // A forwarder that repeats a message which a login has overtaken must not repeat it under that login.
        const call = running();
        if (call && beganAsNobody && (await this.followLogin(call))) client = idsOf(call.client);
        return this.read(client, ATTRIBUTE);
      },
      save: async (data) => void (await update(() => data)),
      update,
      loginEnded: async () => {
        const call = running();
        await this.loginEnded(client, call);
        if (call) client = idsOf(call.client);
      },
    };
  }

  /** What the call's own records say, which may be as old as its request. */
  inHand({ client, exchange }: Call, name: string): unknown {
    const attributes = (this.perClient ? client : exchange.session)?.attributes;
    return attributes && attributeOf(attributes, name);
  }

  async read(client: ClientIds, name: string): Promise<unknown> {
    const { sessions } = this.store;
    const record = await (this.perClient ? sessions.getClient(client.id) : sessions.getSession(client.sessionId));
    return record && attributeOf(record.attributes, name);
  }

  async change(client: ClientIds, name: string, change: (current: unknown) => unknown): Promise<unknown> {
    const owner: AttributeOwner = this.perClient
      ? { kind: 'client', id: client.id }
      : { kind: 'session', id: client.sessionId };
    return changeAttribute(this.store.sessions, owner, name, change);
  }
}

/** A caller whose data is in no store: one without a session, or one whose session is ending. */
export function detachedCaller(
  caller: Partial<ForwardedCaller> & Pick<ForwardedCaller, 'channel'>,
  data?: unknown,
): ForwardedCaller {
  const { ownerId = createUid(), clientId = ownerId, channel } = caller;
  return { ownerId, clientId, channel, load: async () => data, save: async (next) => void (data = next) };
}
