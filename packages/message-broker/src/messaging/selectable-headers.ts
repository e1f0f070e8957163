// What selectors see of a message. That includes its sender, whom adapters and subscribers do not see.
import { type AsyncMessage, detached, setOwn } from '#codec';
import { currentCall } from '../calls/call.js';
import { DSID_KEY } from '../matching/selector/index.js';
import { isPrivateHeader } from '../model/publication.js';

type Headers = Record<string, unknown>;

const senders = new WeakMap<AsyncMessage, Headers>();

export function rememberSender(message: AsyncMessage, { headers: { DSId, DSEndpoint } }: AsyncMessage): AsyncMessage {
  senders.set(message, { DSId, DSEndpoint });
  return message;
}

/** A selector can compare only scalars, and needs to know of other values only that they are there. */
export function selectableHeaders(message: AsyncMessage): Headers {
  const selectable: Headers = {};
  for (const [name, value] of Object.entries(message.headers)) {
    if (value == null || name === DSID_KEY || isPrivateHeader(name)) continue;
    const isOpaque = typeof value === 'object' || typeof value === 'function';
    setOwn(selectable, name, isOpaque ? {} : typeof value === 'string' ? detached(value) : value);
  }
  const sender = senderOf(message);
  const { DSId = sender?.DSId, DSEndpoint = sender?.DSEndpoint } = message.headers;
  if (typeof DSId === 'string') selectable[DSID_KEY] = DSId;
  if (typeof DSEndpoint === 'string') selectable.DSEndpoint = DSEndpoint;
  return selectable;
}

/** An adapter may pass on a copy of the message that it was given. */
function senderOf(message: AsyncMessage): Headers | undefined {
  const received = currentCall()?.message;
  return senders.get(message) ?? (received?.messageId === message.messageId ? received.headers : undefined);
}
