import {
  type AbstractMessage,
  AcknowledgeMessage,
  AsyncMessage,
  cameSmall,
  CommandMessage,
  ErrorMessage,
} from './messages.js';

export const SMALL_MESSAGES: ReadonlyMap<string, new () => AsyncMessage> = new Map([
  ['DSA', AsyncMessage],
  ['DSK', AcknowledgeMessage],
  ['DSC', CommandMessage],
]);

/** The alias of the small form in which to write a message, or undefined for the full form. */
export function smallAliasOf(message: AbstractMessage, wanted: boolean | undefined): string | undefined {
  if (!(wanted ?? cameSmall(message))) return undefined;
  if (message instanceof AcknowledgeMessage) return message instanceof ErrorMessage ? undefined : 'DSK';
  if (message instanceof CommandMessage) {
    return wanted && message.operation === CommandMessage.CLIENT_SYNC ? undefined : 'DSC';
  }
  return message instanceof AsyncMessage ? 'DSA' : undefined;
}
