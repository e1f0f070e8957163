import type { Client, IFrame, IMessage } from '@stomp/stompjs';
import { loadDriver } from './driver.js';
import type { Endpoint } from './endpoint.js';
import { StompSocket } from './socket.js';

export interface Frame {
  readonly headers: Readonly<Record<string, string>>;
  /** A string goes without `content-length`, so it must hold no NUL. */
  readonly body: string | Buffer;
}

export interface ReceivedFrame extends Frame {
  readonly body: Buffer;
  /** Both do nothing once the session has ended: the broker then has the message again. */
  ack(): void;
  nack(): void;
}

/** The broker answered with an ERROR frame. */
export class Refusal extends Error {}

/** One STOMP connection, from its socket's opening to its closing. */
export class Session {
  /** Rejects if the session ends first. */
  readonly opened: Promise<void>;
  /** Resolves with the reason. */
  readonly ended: Promise<Error>;
  wasClosedByUs = false;
  readonly #client: Client;
  readonly #waiting = new Map<string, (error?: Error) => void>();
  #receiptCount = 0;
  #reason: Error | undefined;

  constructor(
    private readonly endpoint: Endpoint,
    clientId: string | undefined,
  ) {
    const { Client, Versions } = loadDriver();
    const { host, username, password, heartbeatMillis } = endpoint;
    const client = (this.#client = new Client({
      stompVersions: new Versions([Versions.V1_2]),
      connectHeaders: connectHeaders({ host, login: username, passcode: password, 'client-id': clientId }),
      heartbeatIncoming: heartbeatMillis,
      heartbeatOutgoing: heartbeatMillis,
      reconnectDelay: 0,
      onConnect: () => this.#waiting.get('connect')?.(),
      onUnhandledReceipt: ({ headers }) => this.#waiting.get(headers['receipt-id'])?.(),
      onStompError: (frame) => this.#refused(frame),
      onHeartbeatLost: () => this.#abort(new Error('its heartbeats have stopped')),
      // Node's error for a host with several addresses has only a code.
      onWebSocketError: (error: NodeJS.ErrnoException) => this.#abort(new Error(error.message || error.code)),
    }));
    this.ended = new Promise((resolve) => {
      const end = (reason: Error): void => {
        this.#reason ??= reason;
        for (const settle of this.#waiting.values()) settle(this.#reason);
        resolve(this.#reason);
      };
      client.onWebSocketClose = () => end(new Error('it closed the connection'));
      client.beforeConnect = () => {
        try {
          const socket = new StompSocket(endpoint);
          client.webSocketFactory = () => socket;
          if (this.#reason) socket.close();
        } catch (error) {
          // tls.connect throws for a key that it cannot read.
          end(error as Error);
          void client.deactivate();
        }
      };
    });
    this.opened = this.#answer('connect');
    client.activate();
  }

  get isOpen(): boolean {
    return this.#client.connected && !this.#reason;
  }

  /** Resolves with the broker's receipt. */
  send(destination: string, { headers, body }: Frame): Promise<void> {
    const content = typeof body === 'string' ? { body, skipContentLengthHeader: true } : { binaryBody: body };
    return this.#request((receipt) =>
      this.#client.publish({ destination, headers: { ...headers, receipt }, ...content }),
    );
  }

  subscribe(destination: string, headers: Frame['headers'], receive: (frame: ReceivedFrame) => void): Promise<void> {
    const listener = (message: IMessage): void =>
      receive({
        headers: Object.fromEntries(Object.entries(message.headers).map(([name, value]) => [name, mended(value)])),
        body: Buffer.from(message.binaryBody.buffer, message.binaryBody.byteOffset, message.binaryBody.length),
        ack: () => this.isOpen && message.ack(),
        nack: () => this.isOpen && message.nack(),
      });
    return this.#request((receipt) =>
      this.#client.subscribe(destination, listener, { ...headers, ack: 'client-individual', receipt }),
    );
  }

  /** Says goodbye where it can, so that the broker has read every acknowledgement. */
  async close(): Promise<void> {
    const reason = new Error('the connection has been closed');
    this.wasClosedByUs ||= this.isOpen;
    if (this.isOpen) void this.#client.deactivate();
    else this.#abort(reason);
    this.#reason ??= reason;
    const timer = setTimeout(() => this.#abort(reason), this.endpoint.timeoutMillis);
    await this.ended;
    clearTimeout(timer);
  }

  async #request(transmit: (receipt: string) => void): Promise<void> {
    if (this.#reason) throw this.#reason;
    const receipt = String(++this.#receiptCount);
    transmit(receipt);
    await this.#answer(receipt);
  }

  #answer(id: string): Promise<void> {
    const { timeoutMillis } = this.endpoint;
    return new Promise((resolve, reject) => {
      // Ending the session keeps writes from piling up behind a broker that has stopped reading.
      const timer = setTimeout(() => this.#abort(new Error(`it did not answer in ${timeoutMillis} ms`)), timeoutMillis);
      this.#waiting.set(id, (error) => {
        clearTimeout(timer);
        this.#waiting.delete(id);
        if (error) reject(error);
        else resolve();
      });
    });
  }

  #refused({ headers }: IFrame): void {
    const { password } = this.endpoint;
    const text = headers.message ?? 'no reason given';
    const reason = password ? text.replaceAll(password, '[hidden]') : text;
    const settle = this.#waiting.get(this.#client.connected ? headers['receipt-id'] : 'connect');
    if (settle) settle(new Refusal(reason));
    else this.#abort(new Error(reason));
  }

  #abort(reason: Error): void {
    this.#reason ??= reason;
    this.#client.forceDisconnect();
  }
}

/** ActiveMQ reads escapes in a CONNECT frame too, where stompjs writes none. */
function connectHeaders(headers: Record<string, string | undefined>): Record<string, string> {
  const given = Object.entries(headers).filter((entry): entry is [string, string] => Boolean(entry[1]));
  return Object.fromEntries(given.map(([name, value]) => [name, value.replaceAll('\\', '\\\\')]));
}

const MISREAD: Record<string, string> = { '\n': '\\n', '\r': '\\r', ':': '\\c' };

/** stompjs undoes escapes one kind after another, so the `\n` of `C:\new` comes out as a backslash and a line feed. */
function mended(value: string): string {
  return value.replace(/\\([\n\r:])/g, (_, misread: string) => MISREAD[misread]);
}
