// A subscribe that crosses a login is made in the lobby's session on the other server. It has to be made again in the
// user's when its client is back there.
import { ErrorMessage } from '#codec';
import { commandFor } from '../messaging/subscription-commands.js';
import type { Mailbox } from '../model/subscription.js';
import { attributeOf, changeAttribute } from '../store/attributes.js';
import type { BrokerStore, ClientRecord } from '../store/store.js';
import { unsubscribeCommands } from './forwarded-commands.js';
import type { MailboxParts } from './forwarded-mailbox.js';

const attributeFor = (channelId: string): string => `flexwire.forward.lobby.${channelId}`;

export async function markMadeInLobby(store: BrokerStore, { clientId, channelId }: Mailbox): Promise<void> {
  await changeAttribute(store.sessions, { kind: 'client', id: clientId }, attributeFor(channelId), () => true);
}

export function wereMadeInLobby({ attributes }: ClientRecord, channelId: string): boolean {
  return attributeOf(attributes, attributeFor(channelId)) === true;
}

/** Ends them on the other server first, because BlazeDS knows a Consumer by its id alone, in whichever session. */
export async function subscribeAgain(
  parts: MailboxParts,
  from: Mailbox,
  to: Mailbox,
  move: () => Promise<void>,
): Promise<void> {
  const { runtime, forwarder, subscriptions } = parts;
  const { sessions, queues } = runtime.store;
  const all = await queues.listSubscriptions({ clientId: from.clientId });
  const moving = all.filter((item) => item.channelId === from.channelId && parts.isForwarded(item.destination));
  const before = await parts.callerOf(from);
  await runtime.logFailure('Could not forward an unsubscribe', async () => {
    if (before) for (const command of moving.flatMap(unsubscribeCommands)) await forwarder.forward(command, before);
  });
  await move();
  await changeAttribute(sessions, { kind: 'client', id: from.clientId }, attributeFor(from.channelId), () => undefined);
  const after = await parts.callerOf(to);
  if (!after) return;
  for (const subscription of moving) {
    const reply = await forwarder.forward(commandFor(subscription), after).catch(() => undefined);
    if (reply && !(reply instanceof ErrorMessage)) continue;
    await subscriptions.invalidate(subscription.consumerId, 'timed-out', subscription.destination);
  }
}
