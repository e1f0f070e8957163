// A client may send a request before it has the reply to the last. If the connection ends then, Node never closes the
// responses that wait behind the first, and whatever is held until they close would be held for ever.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';

const waiting = new WeakMap<Socket, Set<ServerResponse>>();

/** Makes sure that the response emits `close` when its connection ends. */
export function closeWithConnection({ socket }: IncomingMessage, response: ServerResponse): void {
  if (response.socket !== null || !socket) return;
  if (socket.destroyed) return void response.destroy();
  if (!waiting.has(socket)) {
    waiting.set(socket, new Set());
    socket.once('close', () => waiting.get(socket)!.forEach((other) => other.destroy().emit('close')));
  }
  const leave = (): void => void waiting.get(socket)!.delete(response);
  waiting.get(socket)!.add(response.once('socket', leave).once('close', leave));
}
