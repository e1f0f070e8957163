import { createUid } from '#codec';
import type { Call } from '../calls/call.js';
import type { Channel } from '../model/channel.js';
import type { BrokerStore, ClientRecord } from '../store/store.js';
import type { ForwardedCaller } from './forwarder.js';

const ATTRIBUTE = 'flexwire.forward';

/** Keeps a forwarder's data in the attributes of whatever holds the login. */
export class ForwardedCallers {
  constructor(
    private readonly store: BrokerStore,
    private readonly perClient: boolean,
  ) {}

  ofCall({ client, channel, exchange }: Call): ForwardedCaller {
    const { mountPath, address, mayLackAliases = false } = exchange.transport;
    const stored = this.of(client, channel);
    // A shared store gave the call a copy, which it may write back when it ends.
    const { attributes } = this.perClient ? client : exchange.session!;
    return {
      ...stored,
      arrival: { mountPath, address, mayLackAliases },
      save: (data) => stored.save((attributes[ATTRIBUTE] = data)),
    };
  }

  of({ id: clientId, sessionId }: Pick<ClientRecord, 'id' | 'sessionId'>, channel: Channel): ForwardedCaller {
    const { perClient } = this;
    const store = this.store.sessions;
    const ownerId = perClient ? clientId : sessionId;
    const read = async (): Promise<Record<string, unknown> | undefined> =>
      (await (perClient ? store.getClient(ownerId) : store.getSession(ownerId)))?.attributes;
    return {
      // A DSId can be taken up again by another session.
      ownerId: perClient ? `${sessionId} ${clientId}` : sessionId,
      clientId,
      channel,
      load: async () => (await read())?.[ATTRIBUTE],
      async save(data) {
        const attributes = await read();
        if (!attributes) return;
        attributes[ATTRIBUTE] = data;
        await (perClient ? store.updateClient(ownerId, { attributes }) : store.updateSession(ownerId, { attributes }));
      },
    };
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
