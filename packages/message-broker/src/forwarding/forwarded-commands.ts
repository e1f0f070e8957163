// The commands that the broker itself sends to the other server.
import { CommandMessage } from '#codec';
import type { Credentials } from '../calls/transport.js';
import type { Subscription } from '../model/subscription.js';

const command = (operation: number, fields: Partial<CommandMessage>): CommandMessage =>
  Object.assign(new CommandMessage(), { operation }, fields);

export function loginCommand({ username, password }: Credentials): CommandMessage {
  const body = Buffer.from(`${username}:${password}`).toString('base64');
  return command(CommandMessage.LOGIN, { destination: 'auth', body, headers: { DSCredentialsCharset: 'UTF-8' } });
}

export function logoutCommand(): CommandMessage {
  return command(CommandMessage.LOGOUT, { destination: 'auth' });
}

/** One for each filter, since BlazeDS adds and removes them one by one. */
export function unsubscribeCommands(subscription: Subscription): CommandMessage[] {
  const { consumerId: clientId, destination, filters } = subscription;
  return filters.map(({ subtopic, selector }) => {
    const headers = {
      ...(subtopic !== null && { DSSubtopic: subtopic }),
      ...(selector !== null && { DSSelector: selector }),
    };
    return command(CommandMessage.UNSUBSCRIBE, { clientId, destination, headers });
  });
}
