import { once } from 'node:events';
import { type AddressInfo, type Socket, createServer } from 'node:net';
import { afterThisTest } from './app.js';

export interface SeenFrame {
  readonly command: string;
  readonly headers: Record<string, string>;
  readonly body: string;
  readonly socket: Socket;
}

/** Speaks just enough STOMP for a test to decide when, and whether, a frame is answered. Bodies are text. */
export async function startScriptedBroker() {
  const sockets = new Set<Socket>();
  const reply = (socket: Socket, command: string, headers: object, body = ''): void => {
    const lines = Object.entries(headers).map(([name, value]) => `${name}:${value}\n`);
    socket.write(`${command}\n${lines.join('')}\n${body}\0`);
  };
  const broker = {
    url: '',
    sockets,
    frames: [] as SeenFrame[],
    /** Commands that get no answer. */
    ignored: new Set<string>(),
    heartbeat: '0,0',
    server: 'ActiveMQ/5.17.2',
    seen: (command: string) => broker.frames.filter((frame) => frame.command === command),
    confirm: ({ socket, headers }: SeenFrame) => reply(socket, 'RECEIPT', { 'receipt-id': headers.receipt }),
    refuse: ({ socket, headers }: SeenFrame, message: string) =>
      reply(socket, 'ERROR', { 'receipt-id': headers.receipt, message }),
    deliver: ({ socket, headers }: SeenFrame, id: string, body: string) =>
      reply(socket, 'MESSAGE', { subscription: headers.id, 'message-id': id, ack: id }, body),
  };
  const server = createServer((socket) => {
    let unread = '';
    sockets.add(socket);
    socket.on('close', () => sockets.delete(socket)).on('error', () => {});
    socket.setEncoding('utf8').on('data', (chunk) => {
      const texts = (unread + chunk).split('\0');
      unread = texts.pop()!;
      for (const text of texts) {
        const [head, ...body] = text.trimStart().split('\n\n');
        const [command, ...lines] = head.split('\n');
        const headers = Object.fromEntries(lines.map((line) => line.split(/:(.*)/)));
        const frame = { command, headers, body: body.join('\n\n'), socket };
        broker.frames.push(frame);
        if (broker.ignored.has(command)) continue;
        if (command === 'CONNECT')
          reply(socket, 'CONNECTED', { version: '1.2', server: broker.server, 'heart-beat': broker.heartbeat });
        else if (headers.receipt) broker.confirm(frame);
      }
    });
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  afterThisTest(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  broker.url = `stomp://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return broker;
}
