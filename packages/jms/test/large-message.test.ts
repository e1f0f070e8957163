import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterThisTest } from './app.js';

/** Keeps the one message that it is sent, and gives it to whoever subscribes. */
async function startEcho(server: string) {
  const echo = { url: '', sent: Buffer.alloc(0) };
  const listener = createServer((socket) => {
    let chunks: Buffer[] = [];
    socket.on('error', () => {});
    socket.on('data', (chunk) => {
      if (chunks.push(chunk) && chunk.at(-1) !== 0) return;
      const frame = Buffer.concat(chunks);
      const head = frame.toString('latin1', 0, frame.indexOf('\n\n') + 2);
      if (frame.length <= head.length + Number(/content-length:(\d+)/.exec(head)?.[1] ?? 0)) return;
      chunks = [];
      if (head.startsWith('CONNECT')) return socket.write(`CONNECTED\nversion:1.2\nserver:${server}\n\n\0`);
      socket.write(`RECEIPT\nreceipt-id:${/receipt:(.*)/.exec(head)![1]}\n\n\0`);
      if (head.startsWith('SEND')) echo.sent = frame.subarray('SEND'.length);
      else for (const part of ['MESSAGE\nmessage-id:1', echo.sent]) socket.write(part);
    });
  });
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  afterThisTest(() => void listener.close());
  echo.url = `stomp://127.0.0.1:${(listener.address() as AddressInfo).port}`;
  return echo;
}

it.each([
  ...['text', 'emoji', 'bytes', 'map of markup', 'map of many entries', 'object'].map((type) => ['ActiveMQ', type]),
  ...['emoji', 'map of many entries'].map((type) => ['RabbitMQ', type]),
])(
  '%s: 16 MiB of %s take under twelve times their size on the wire, each way',
  async (server, type) => {
    const echo = await startEcho(server);
    for (const direction of ['send', 'receive']) {
      const args = [process.execPath, '--expose-gc', join(__dirname, 'large-message.mjs'), echo.url, direction, type];
      // Through a shell, since a child inherits the peak memory of the process that it is forked from.
      const { stdout } = await promisify(execFile)('sh', ['-c', '"$@" || exit 1', 'sh', ...args]);
      expect(echo.sent.length).toBeGreaterThan(14e6);
      expect(Number(stdout) / echo.sent.length).toBeLessThan(12);
    }
  },
  120_000,
);
