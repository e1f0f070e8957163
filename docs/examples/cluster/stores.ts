// #region broker
import { type ApplicationContext, type MessageBroker, createMessageBroker } from 'flexwire';
import { redisStore } from 'flexwire/redis';

export function startNode(context: ApplicationContext, url: string): Promise<MessageBroker> {
  return createMessageBroker(context, {
    store: redisStore({ url, prefix: 'shop' }),
    messageDestinations: [{ id: 'chat' }],
  });
}
// #endregion broker
