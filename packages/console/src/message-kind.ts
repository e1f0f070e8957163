import { type AbstractMessage, AsyncMessage, CommandMessage, RemotingMessage } from 'flexwire';

const COMMANDS = new Map([
  [CommandMessage.SUBSCRIBE, 'subscribe'],
  [CommandMessage.MULTI_SUBSCRIBE, 'subscribe'],
  [CommandMessage.UNSUBSCRIBE, 'unsubscribe'],
  [CommandMessage.POLL, 'poll'],
  [CommandMessage.PING, 'ping'],
  [CommandMessage.LOGIN, 'login'],
  [CommandMessage.LOGOUT, 'logout'],
  [CommandMessage.DISCONNECT, 'disconnect'],
]);

/** One of a fixed few words. */
export function kindOf(message: AbstractMessage): string {
  if (message instanceof RemotingMessage) return 'call';
  if (message instanceof CommandMessage) return COMMANDS.get(message.operation) ?? 'command';
  return message instanceof AsyncMessage ? 'publish' : 'request';
}
