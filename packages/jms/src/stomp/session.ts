import { Socket, connect, isIP } from 'node:net';
import { connect as connectTls } from 'node:tls';
import type { Endpoint } from './endpoint.js';
import { type Frame, FrameReader, type Headers, type ReadFrame, writeHead } from './frames.js';
import { type Provider, providerOf } from './provider.js';
import { Heartbeats, afterReading } from './timers.js';

export interface ReceivedFrame extends ReadFrame {
  /** Both do nothing once the session has ended: the broker then has the message again. */
  ack(this: void): void;
  nack(): void;
}

/** The broker answered with an ERROR frame. */
export class Refusal extends Error {}

/** A broker that is alive has not confirmed a message in time, as happens when it is full. */
export class Stall extends Error {}

const CONNECT = 'connect';
const SUBSCRIBE = 'subscribe';
/** For this many time-outs a stalled session still listens for its receipt. */
const STALL_TIMEOUTS = 6;

/** One STOMP connection, from its socket's opening to its closing. It has one subscription at most. */
export class Session {
  /** Rejects if the session ends first. */
  readonly opened: Promise<void>;
  /** Resolves with the reason, once the session is of no more use. */
  readonly ended: Promise<Error>;
  /** Later than `ended` only after a `Stall`: the socket then stays open until the broker confirms after all. */
  readonly closed: Promise<void>;
  /** As the broker names itself. */
  server: string | undefined;
  provider: Provider = 'untested';
  wasClosedByUs = false;
  readonly #socket: Socket;
  readonly #reader = new FrameReader();
  /** By receipt id. */
  readonly #waiting = new Map<string, (error?: Error) => void>();
  #receiptCount = 0;
  #lateReceipt: string | undefined;
  #heartbeats: Heartbeats | undefined;
  #receive: ((frame: ReceivedFrame) => void) | undefined;
  #reason: Error | undefined;
  #resolveEnded!: (reason: Error) => void;

  constructor(
    private readonly endpoint: Endpoint,
    clientId: string | undefined,
  ) {
    const { virtualHost, username, password, heartbeatMillis } = endpoint;
    this.ended = new Promise((resolve) => (this.#resolveEnded = resolve));
    this.opened = this.#answer(CONNECT);
    this.#socket = openSocket(endpoint)
      .on('data', (chunk: Buffer) => this.#read(chunk))
      // Node's error for a host with several addresses has only a code.
      .on('error', (error: NodeJS.ErrnoException) => this.#abort(new Error(error.message || error.code)));
    this.closed = new Promise((resolve) => {
      this.#socket.on('close', () => {
        this.#heartbeats?.stop();
        this.#end(new Error('it closed the connection'));
        resolve();
      });
    });
    this.#write('CONNECT', {
      'accept-version': '1.2',
      'heart-beat': `${heartbeatMillis},${heartbeatMillis}`,
      host: virtualHost,
      ...(username && { login: username }),
      ...(password && { passcode: password }),
      ...(clientId && { 'client-id': clientId }),
    });
  }

  get isOpen(): boolean {
    return this.#heartbeats !== undefined && !this.#reason;
  }

  /** Resolves with the broker's receipt. */
  async send(destination: string, frame: Frame): Promise<void> {
    if (this.#reason) throw this.#reason;
    const receipt = String(++this.#receiptCount);
    const length = !frame.endsAtNul && { 'content-length': String(frame.body.length) };
    this.#write('SEND', { ...frame.headers, destination, receipt, ...length }, frame.body);
    await this.#answer(receipt);
  }

  async subscribe(destination: string, headers: Headers, receive: (frame: ReceivedFrame) => void): Promise<void> {
    if (this.#reason) throw this.#reason;
    this.#receive = receive;
    this.#write('SUBSCRIBE', { ...headers, destination, id: 'sub-0', ack: 'client-individual', receipt: SUBSCRIBE });
    await this.#answer(SUBSCRIBE);
  }

  /** While it does not read, the broker keeps what it would send. */
  setReading(isReading: boolean): void {
    if (isReading || !this.isOpen) this.#socket.resume();
    else this.#socket.pause();
  }

  /** Says goodbye where it can, so that the broker has read every acknowledgement. */
  async close(): Promise<void> {
    const reason = new Error('the connection has been closed');
    if (this.isOpen) {
      this.wasClosedByUs = true;
      this.#reason = reason;
      this.#write('DISCONNECT', { receipt: (this.#lateReceipt = 'goodbye') });
      this.#closeWithin(this.endpoint.timeoutMillis);
    } else if (!this.wasClosedByUs) this.#abort(reason);
    await this.closed;
  }

  #write(command: string, headers: Headers, body?: Buffer): void {
    const socket = this.#socket;
    if (!socket.writable) return;
    // One system call for all the acknowledgements of a batch.
    if (!socket.writableCorked) process.nextTick(() => socket.uncork());
    if (!socket.writableCorked) socket.cork();
    socket.write(writeHead(command, headers));
    if (body) socket.write(body);
    socket.write('\0');
  }

  #read(chunk: Buffer): void {
    this.#heartbeats?.heard();
    try {
      for (const frame of this.#reader.read(chunk)) {
        if (frame.command === 'RECEIPT') this.#confirmed(frame.headers['receipt-id']);
        else if (frame.command === 'ERROR') this.#refused(frame);
        else if (this.#reason) continue;
        else if (frame.command === 'MESSAGE') this.#received(frame);
        else this.#connected(frame.headers);
      }
    } catch (error) {
      this.#abort(error as Error);
    }
  }

  #connected(headers: Headers): void {
    this.server = headers.server;
    this.provider = providerOf(headers.server);
    this.#heartbeats ??= new Heartbeats(this.endpoint.heartbeatMillis, headers['heart-beat'], {
      // A socket that is still writing needs none.
      beat: () => this.#socket.writable && !this.#socket.writableLength && this.#socket.write('\n'),
      isReading: () => !this.#socket.isPaused(),
      lost: () => this.#abort(new Error('its heartbeats have stopped')),
    });
    this.#waiting.get(CONNECT)?.();
  }

  #confirmed(receipt: string): void {
    this.#waiting.get(receipt)?.();
    if (receipt === this.#lateReceipt) this.#socket.destroy();
  }

  #received(frame: ReadFrame): void {
    // The receipt may come behind a whole backlog.
    this.#waiting.get(SUBSCRIBE)?.();
    const id = frame.headers.ack ?? frame.headers['message-id'];
    const answer = (command: string) => (): void => void (this.isOpen && this.#write(command, { id }));
    this.#receive?.({ ...frame, ack: answer('ACK'), nack: answer('NACK') });
  }

  #refused({ headers, body }: ReadFrame): void {
    const { password } = this.endpoint;
    // RabbitMQ gives the reason in the body, where ActiveMQ has a stack trace.
    const isTerse = this.provider === 'RabbitMQ' || headers.message === 'Bad CONNECT';
    const text = [headers.message ?? 'no reason given', ...(isTerse ? [body.toString().trim()] : [])].join(': ');
    const reason = (password ? text.replaceAll(password, '[hidden]') : text).slice(0, 1000);
    const settle = this.#waiting.get(headers['receipt-id']);
    if (settle) return settle(new Refusal(reason));
    // Without a receipt id, nobody knows which of the messages under way it is about.
    (this.#waiting.get(CONNECT) ?? this.#waiting.get(SUBSCRIBE))?.(new Refusal(reason));
    this.#abort(new Error(reason));
  }

  #answer(id: string): Promise<void> {
    return new Promise((resolve, reject) => {
      const cancel = afterReading(this.endpoint.timeoutMillis, () => this.#overdue(id));
      this.#waiting.set(id, (error) => {
        cancel();
        this.#waiting.delete(id);
        if (error) reject(error);
        else resolve();
      });
    });
  }

  /** Ending the session keeps writes from piling up behind a broker that has stopped reading. */
  #overdue(id: string): void {
    const { timeoutMillis } = this.endpoint;
    const reason = new Error(`it did not answer in ${timeoutMillis} ms`);
    // Only heartbeats tell a full broker from a dead one.
    if (id === SUBSCRIBE || !this.isOpen || !this.#heartbeats!.areExpected) return this.#abort(reason);
    this.#lateReceipt = id;
    this.#waiting.get(id)!(new Stall(reason.message));
    this.#end(reason);
    this.#closeWithin(timeoutMillis * STALL_TIMEOUTS);
  }

  #closeWithin(millis: number): void {
    this.#socket.resume();
    void this.closed.then(afterReading(millis, () => this.#socket.destroy()));
  }

  #abort(reason: Error): void {
    this.#end(reason);
    this.#socket.destroy();
  }

  #end(reason: Error): void {
    this.#reason ??= reason;
    for (const settle of this.#waiting.values()) settle(this.#reason);
    this.#resolveEnded(this.#reason);
  }
}

function openSocket({ host, port, tls }: Endpoint): Socket {
  const servername = isIP(host) ? undefined : host;
  try {
    const socket = tls ? connectTls({ servername, ...tls, host, port }) : connect({ host, port });
    return socket.setNoDelay().setKeepAlive(true, 60_000);
  } catch (error) {
    // tls.connect throws for a key that it cannot read.
    return new Socket().destroy(error as Error);
  }
}
