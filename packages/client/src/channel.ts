import type { IncomingMessage } from 'node:http';
import {
  AbstractMessage,
  AmfError,
  type AsyncMessage,
  ErrorMessage,
  type Packet,
  createUid,
  decodeAmf3,
  decodeAmfx,
  decodeAmfxPacket,
  decodePacket,
  encodeAmfxPacket,
  encodePacket,
} from 'flexwire/codec';
import { CALL_FAILED, Fault } from './fault.js';
import { framesOf } from './frames.js';
import { HttpSession } from './http-session.js';
import type { ConnectOptions } from './options.js';

const FORM = 'application/x-www-form-urlencoded';
/** The server is trusted to send as much as it was asked for. */
const DECODING = { maxValues: Infinity, maxDepth: 1024 };

export interface OpenStream {
  readonly messages: AsyncIterable<AsyncMessage>;
  close(): void;
}

/** Exchanges Flex messages with one endpoint. */
export class Channel {
  /** The DSId, once the server has given one. */
  clientId: string | undefined;
  readonly #http: HttpSession;
  readonly #isXml: boolean;
  #sequence = 0;

  constructor(
    url: string | URL,
    private readonly options: ConnectOptions,
  ) {
    this.#http = new HttpSession(url, options);
    this.#isXml = options.format === 'amfx';
  }

  /** @throws {Fault} when the reply is one. */
  async send(message: AbstractMessage): Promise<AbstractMessage> {
    const { channelId } = this.options;
    message.messageId ||= createUid();
    message.headers = { ...message.headers, DSId: this.clientId ?? 'nil', ...(channelId && { DSEndpoint: channelId }) };
    const bytes = this.#isXml
      ? await this.#http.post('application/xml', encodeAmfxPacket({ bodies: [{ value: message }] }))
      : await this.#http.post(
          'application/x-amf',
          encodePacket({ bodies: [{ target: 'null', response: `/${++this.#sequence}`, value: [message] }] }),
        );
    const { headers, bodies } = this.#decode(bytes);
    const suffix = headers.find(({ name }) => name === 'AppendToGatewayUrl')?.value;
    if (typeof suffix === 'string') this.#http.urlSuffix = suffix;
    const reply = bodies[0]?.value;
    if (!(reply instanceof AbstractMessage))
      throw new Fault(CALL_FAILED, 'The reply holds no Flex message.', { rootCause: reply });
    if (typeof reply.headers?.DSId === 'string') this.clientId ??= reply.headers.DSId;
    if (reply instanceof ErrorMessage) throw new Fault(reply.faultCode, reply.faultString, reply);
    return reply;
  }

  /** Resolves once the server has acknowledged the stream. */
  async openStream(): Promise<OpenStream> {
    const form = `DSId=${encodeURIComponent(this.clientId ?? '')}`;
    const response = await this.#http.open(FORM, form, 'command=open&version=1', true);
    if (response.statusCode !== 200) await this.#http.read(response);
    const messages = this.#streamed(response);
    if ((await messages.next()).value?.correlationId !== 'open') {
      response.destroy();
      throw new Fault(CALL_FAILED, 'The endpoint did not open a stream. Is it a streaming channel?');
    }
    return { messages, close: () => response.destroy() };
  }

  close(): void {
    this.#http.close();
  }

  async *#streamed(response: IncomingMessage): AsyncGenerator<AsyncMessage, undefined> {
    for await (const frame of framesOf(response))
      yield (this.#isXml ? decodeAmfx : decodeAmf3)(frame, DECODING) as AsyncMessage;
  }

  #decode(bytes: Buffer): Packet {
    try {
      return (this.#isXml ? decodeAmfxPacket : decodePacket)(bytes, DECODING);
    } catch (cause) {
      if (!(cause instanceof AmfError)) throw cause;
      throw new Fault(
        CALL_FAILED,
        `The reply is not ${this.#isXml ? 'AMFX' : 'AMF'} that can be read. ${cause.message}`,
        { cause },
      );
    }
  }
}
