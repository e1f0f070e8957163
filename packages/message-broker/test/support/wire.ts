import { type IncomingMessage, request } from 'node:http';
import {
  AsyncMessage,
  CommandMessage,
  ErrorMessage,
  type PacketInit,
  RemotingMessage,
  createUid,
  decodePacket,
  encodePacket,
} from 'flexwire/codec';

export const command = (operation: number, fields: object = {}) =>
  Object.assign(new CommandMessage(), { operation, messageId: createUid() }, fields);
export const remoting = (destination: string, operation: string, ...body: unknown[]) =>
  Object.assign(new RemotingMessage(), { destination, operation, body, messageId: createUid() });
export const published = (destination: string, body: unknown, fields: object = {}) =>
  Object.assign(new AsyncMessage(), { destination, body, messageId: createUid() }, fields);

export interface HttpOptions {
  method?: string;
  headers?: Record<string, string>;
  signal?: AbortSignal;
}

export function open(url: string, body: Buffer | string = '', { method = 'POST', headers, signal }: HttpOptions = {}) {
  return new Promise<IncomingMessage>((resolve, reject) => {
    const options = { method, signal, agent: false, headers: { 'content-type': 'application/x-amf', ...headers } };
    request(url, options, resolve).on('error', reject).end(body);
  });
}

export async function http(url: string, body?: Buffer | string, options?: HttpOptions) {
  const response = await open(url, body, options);
  return { status: response.statusCode, headers: response.headers, body: Buffer.concat(await response.toArray()) };
}

/** A Flex client that does nothing by itself, with its cookies and ids in the open. */
export class Wire {
  id = 'nil';
  suffix = '';
  keepsCookies = true;
  headers: Record<string, string> = {};
  last!: Awaited<ReturnType<typeof http>>;
  readonly producerId = createUid();

  constructor(
    public url: string,
    readonly jar = new Map<string, string>(),
  ) {}

  get httpHeaders() {
    const cookie = [...this.jar].map((pair) => pair.join('=')).join('; ');
    return { ...this.headers, ...(cookie && { cookie }) };
  }

  /** Another client with what this one knows at this moment. */
  copy() {
    return Object.assign(new Wire(this.url, new Map(this.jar)), {
      id: this.id,
      suffix: this.suffix,
      keepsCookies: this.keepsCookies,
    });
  }

  async post(body: Buffer | string, options: HttpOptions = {}) {
    const suffix = this.keepsCookies ? '' : this.suffix;
    this.last = await http(this.url + suffix, body, {
      ...options,
      headers: { ...this.httpHeaders, ...options.headers },
    });
    for (const line of this.keepsCookies ? (this.last.headers['set-cookie'] ?? []) : []) {
      this.jar.set(...(line.split(';')[0].split('=') as [string, string]));
    }
    return this.last;
  }

  async packet(packet: PacketInit, options?: HttpOptions): Promise<any> {
    const reply = decodePacket((await this.post(encodePacket(packet), options)).body, {
      maxDepth: 1024,
      maxValues: Infinity,
    });
    this.suffix = (reply.headers.find(({ name }) => name === 'AppendToGatewayUrl')?.value as string) ?? this.suffix;
    return reply;
  }

  /** The replies, faults included. */
  async batch(messages: any[], options?: HttpOptions): Promise<any[]> {
    const bodies = messages.map((message, index) => {
      message.headers = { DSId: this.id, ...message.headers };
      return { target: 'null', response: `/${index + 1}`, value: [message] };
    });
    return (await this.packet({ bodies }, options)).bodies.map(({ value }: any) => value);
  }

  /** Rejects with the ErrorMessage of a fault. */
  async send(message: object, options?: HttpOptions) {
    const [reply] = await this.batch([message], options);
    if (reply instanceof ErrorMessage) throw reply;
    return reply;
  }

  async netCall(target: string, args: unknown[] = [], more: PacketInit = {}) {
    return (await this.packet({ version: 0, bodies: [{ target, response: '/1', value: args }], ...more })).bodies[0]
      .value;
  }

  async handshake() {
    this.id = (await this.send(command(CommandMessage.PING, { headers: { DSMessagingVersion: 1 } }))).headers.DSId;
    return this;
  }

  async call(destination: string, method: string, ...args: unknown[]) {
    return (await this.send(remoting(destination, method, ...args))).body;
  }

  login(name: string, password = 'secret') {
    return this.send(command(CommandMessage.LOGIN, { body: Buffer.from(`${name}:${password}`).toString('base64') }));
  }

  logout() {
    return this.send(command(CommandMessage.LOGOUT));
  }

  async subscribe(destination: string, headers: object = {}, clientId: string | null = null): Promise<string> {
    return (await this.send(command(CommandMessage.SUBSCRIBE, { destination, headers, clientId }))).clientId;
  }

  publish(destination: string, body: unknown, headers: object = {}) {
    return this.send(published(destination, body, { headers, clientId: this.producerId }));
  }

  async poll(options?: HttpOptions): Promise<any[]> {
    return (await this.send(command(CommandMessage.POLL), options)).body ?? [];
  }

  /** The bodies of one poll, with INVALIDATED for that command. */
  async bodies() {
    return (await this.poll()).map((message) =>
      message.operation === CommandMessage.SUBSCRIPTION_INVALIDATE ? INVALIDATED : message.body,
    );
  }

  openStream(headers: Record<string, string> = {}) {
    const form = { 'content-type': 'application/x-www-form-urlencoded' };
    return open(`${this.url}?command=open&version=1`, `DSId=${this.id}`, {
      headers: { ...this.httpHeaders, ...form, ...headers },
    });
  }
}

export const INVALIDATED = '(invalidated)';
