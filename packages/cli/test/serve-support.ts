import { once } from 'node:events';
import { type IncomingHttpHeaders, type RequestOptions, request } from 'node:http';
import { text } from 'node:stream/consumers';
import { CommandMessage, RemotingMessage, createUid, decodePacket, encodePacket } from 'flexwire/codec';
import { startFlexwire } from './support.js';

export interface Served {
  url: string;
  /** All that it has printed so far, on both streams. */
  output(): string;
  stop(): Promise<unknown>;
}

export async function startServe(args: string[], env?: Record<string, string>): Promise<Served> {
  const child = startFlexwire(['serve', '--port', '0', ...args], { env });
  let output = '';
  const closed = once(child, 'close');
  const url = await new Promise<string>((resolve, reject) => {
    child.stderr.on('data', (chunk) => (output += chunk));
    child.stdout.on('data', (chunk) => {
      const [, port] = /listening on \S+:(\d+)\n/.exec((output += chunk)) ?? [];
      if (port) resolve(`http://127.0.0.1:${port}`);
    });
    void closed.then(() => reject(new Error(output)));
  });
  return { url, output: () => output, stop: () => (child.kill(), closed) };
}

/** Sends the path and the headers as they are written; fetch would tidy them. */
export async function rawRequest(
  origin: string,
  path: string,
  { body, ...options }: RequestOptions & { body?: string | Buffer } = {},
): Promise<{ status: number; headers: IncomingHttpHeaders; body: string }> {
  const [response] = await once(request(origin, { path, agent: false, ...options }).end(body), 'response');
  return { status: response.statusCode, headers: response.headers, body: await text(response) };
}

/** What the page gives Ruffle. */
export async function pageSettings(url: string) {
  const page = await fetch(url);
  return { url: page.url, ...JSON.parse(/id="settings">(.*?)<\/script/s.exec(await page.text())![1]) };
}

/** One tab. Those that are given the same cookies are of one browser. */
export class Browser {
  #clientId = 'nil';

  constructor(
    readonly origin: string,
    readonly cookies = new Map([['ofAnotherApp', 'private']]),
  ) {}

  async fetch(path: string, init: RequestInit = {}) {
    const cookie = [...this.cookies].map((pair) => pair.join('=')).join('; ');
    const response = await fetch(this.origin + path, { ...init, headers: { ...init.headers, cookie } });
    for (const line of response.headers.getSetCookie())
      this.cookies.set(...(line.split(/[=;]/, 2) as [string, string]));
    return response;
  }

  async get(path: string) {
    return (await this.fetch(path)).json();
  }

  async send(
    message: RemotingMessage | CommandMessage,
    fields: object,
    endpoint = '/shop/messagebroker/amf',
    signal?: AbortSignal,
  ) {
    const value = [Object.assign(message, { messageId: createUid(), headers: { DSId: this.#clientId } }, fields)];
    const body = encodePacket({ bodies: [{ target: 'null', response: '/1', value }] });
    const response = await this.fetch(endpoint, {
      method: 'POST',
      headers: { 'Content-Type': 'application/x-amf' },
      body,
      signal,
    });
    const reply = decodePacket(Buffer.from(await response.arrayBuffer())).bodies[0].value;
    this.#clientId = reply.headers.DSId ?? this.#clientId;
    return reply.body;
  }

  login(name: string) {
    return this.send(new CommandMessage(), { operation: CommandMessage.LOGIN, body: btoa(`${name}:secret`) });
  }

  call(operation = 'session') {
    return this.send(new RemotingMessage(), { destination: 'probe', operation, body: [] });
  }
}
