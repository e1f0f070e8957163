// Repeats one request over a bare socket, so that the load costs far less than the server.
import net from 'node:net';

/** Resolves with the number of replies. Each must be a 200 of about `replyBytes` that holds a result. */
export function repeat({ host, port }, request, replyBytes, untilMs) {
  return new Promise((resolve, reject) => {
    const socket = net.connect({ host, port, noDelay: true }, () => socket.write(request));
    let [count, received, expected, tail] = [0, 0, 0, ''];
    const fail = (why) => socket.destroy(new Error(why));
    socket.setTimeout(20_000, () => fail('no reply in 20 s'));
    socket.on('error', reject).on('close', () => reject(new Error('the server closed the connection')));
    socket.on('data', (data) => {
      if (received === 0) {
        const head = data.toString('latin1', 0, 1024);
        if (!head.startsWith('HTTP/1.1 200') || head.includes('/onStatus'))
          return fail(`refused: ${head.slice(0, 400)}`);
        const length = /content-length: (\d+)/i.exec(head);
        expected = length ? head.indexOf('\r\n\r\n') + 4 + Number(length[1]) : 0;
      }
      received += data.length;
      if (!expected) tail = (tail + data.toString('latin1', Math.max(0, data.length - 7))).slice(-7);
      if (expected ? received < expected : tail !== '\r\n0\r\n\r\n') return;
      if (received < replyBytes * 0.9) return fail(`a reply of ${received} bytes, where ${replyBytes} were expected`);
      [count, received, tail] = [count + 1, 0, ''];
      if (Date.now() < untilMs) return socket.write(request);
      resolve(count);
      socket.destroy();
    });
  });
}
