import { type Socket, connect, isIP } from 'node:net';
import { connect as connectTls } from 'node:tls';
import type { IStompSocket } from '@stomp/stompjs';
import type { Endpoint } from './endpoint.js';

const [CONNECTING, OPEN, CLOSED] = [0, 1, 3];

/** A TCP or TLS connection in the shape of the WebSocket that stompjs expects. */
export class StompSocket implements IStompSocket {
  readonly url: string;
  readyState = CONNECTING;
  onopen: IStompSocket['onopen'];
  onmessage: IStompSocket['onmessage'];
  onerror: IStompSocket['onerror'];
  onclose: IStompSocket['onclose'];
  readonly #socket: Socket;

  constructor({ label, host, port, tls }: Endpoint) {
    this.url = label;
    const servername = isIP(host) ? undefined : host;
    this.#socket = (tls ? connectTls({ servername, ...tls, host, port }) : connect({ host, port }))
      .setNoDelay()
      .on(tls ? 'secureConnect' : 'connect', () => {
        this.readyState = OPEN;
        this.onopen?.();
      })
      .on('data', (data) => this.onmessage?.({ data }))
      .on('error', (error) => this.onerror?.(error))
      .on('close', () => {
        this.readyState = CLOSED;
        this.onclose?.({});
      });
  }

  send(data: string | ArrayBuffer): void {
    this.#socket.write(typeof data === 'string' ? data : new Uint8Array(data));
  }

  close(): void {
    this.#socket.destroy();
  }
}
