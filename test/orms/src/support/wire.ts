import assert from 'node:assert/strict';
import { createServer } from 'node:http';
import { describe } from 'node:test';
import { setTimeout as pause } from 'node:timers/promises';
import {
  createContext,
  createMessageBroker,
  flexMiddleware,
  type MessageBroker,
  MessageException,
  MessageTemplate,
} from 'flexwire';
import { connect } from 'flexwire/client';
import {
  createUid,
  decodeAmfxPacket,
  decodePacket,
  encodeAmfxPacket,
  encodePacket,
  ErrorMessage,
  RemotingMessage,
} from 'flexwire/codec';
import { type Database, listen, PASSWORD } from './database.js';

export type Format = 'AMF3' | 'AMF0' | 'AMFX';

/** Every value that must stay on the server has this in it. */
export const SECRET = 'secret';
const INTERNALS = /dataValues|_options|isNewRecord|\$__|_doc|__helper|__has_|__promise_|__[a-z]+__/;

export function inEachFormat(tests: (format: Format) => void): void {
  for (const format of ['AMF3', 'AMF0', 'AMFX'] as const) describe(format, () => tests(format));
}

/** A broker on a socket, and a client that knows none of its classes and finds no secret in any reply. */
export class Wire {
  private origin = '';
  private produce: () => unknown = () => null;
  private trafficAtReturn = 0;
  private broker!: MessageBroker;
  private readonly server = createServer();

  private constructor(private readonly database: Database | undefined) {}

  static async open(database?: Database, service: object = { none() {} }): Promise<Wire> {
    const wire = new Wire(database);
    const get = async (): Promise<unknown> => {
      const value = await wire.produce();
      wire.trafficAtReturn = database?.traffic ?? 0;
      return value;
    };
    wire.broker = await createMessageBroker(await createContext(), {
      channels: [
        { id: 'amf', path: 'amf', polling: {} },
        { id: 'amfx', path: 'amfx', format: 'amfx' },
      ],
      remotingDestinations: [
        { id: 'values', bean: { get } },
        { id: 'service', bean: service },
      ],
      messageDestinations: [{ id: 'news' }],
    });
    const flex = flexMiddleware(wire.broker);
    wire.server.on('request', (request, response) => flex(request, response, () => response.writeHead(404).end()));
    wire.origin = `http://127.0.0.1:${await listen(wire.server)}`;
    return wire;
  }

  /** What arrives when a method returns this. Sending it must not touch the database. */
  async sent(format: Format, produce: () => unknown): Promise<any> {
    this.produce = produce;
    const value = await this.request(format, 'values', 'get', []);
    // A query that sending had started would have been written by now.
    await pause(20);
    assert.equal(this.database?.traffic ?? 0, this.trafficAtReturn, 'sending started a query');
    return value;
  }

  /** What arrives when a fault carries this. */
  async faultData(format: Format, data: unknown): Promise<any> {
    const fail = (): never => {
      throw new MessageException('refused', { extendedData: { data } });
    };
    const fault = await this.sent(format, fail).then(
      () => assert.fail('there was no fault'),
      (error) => error.cause,
    );
    return fault.extendedData.data;
  }

  /** What a subscriber gets when this is published. The client builds registered classes, as Flex would. */
  async published(body: unknown): Promise<any> {
    const client = await connect(`${this.origin}/amf`);
    try {
      const consumer = await client.subscribe('news');
      await new MessageTemplate(this.broker.context).send('news', body);
      return (await consumer.receive()).body;
    } finally {
      await client.close();
    }
  }

  call(format: Format, method: string, ...args: unknown[]): Promise<any> {
    return this.request(format, 'service', method, args);
  }

  async close(): Promise<void> {
    await this.broker.close();
    this.server.close().closeAllConnections();
  }

  private async request(format: Format, destination: string, operation: string, body: unknown[]): Promise<unknown> {
    const message = Object.assign(new RemotingMessage(), { destination, operation, body, messageId: createUid() });
    const isXml = format === 'AMFX';
    const bodies = [{ target: 'null', response: '/1', value: isXml ? message : [message] }];
    const response = await fetch(`${this.origin}/${isXml ? 'amfx' : 'amf'}`, {
      method: 'POST',
      headers: { 'Content-Type': isXml ? 'application/xml' : 'application/x-amf' },
      body: new Uint8Array(
        Buffer.from(
          isXml ? encodeAmfxPacket({ bodies }) : encodePacket({ version: format === 'AMF0' ? 0 : 3, bodies }),
        ),
      ),
    });
    const bytes = Buffer.from(await response.arrayBuffer());
    // AMFX writes the inside of a small message or a collection in hexadecimal.
    const text = bytes.toString('latin1').replace(/(?<=<bytearray>)\w+/g, (hex) => Buffer.from(hex, 'hex').toString());
    for (const secret of [PASSWORD, SECRET]) assert.ok(!text.includes(secret), `the reply holds "${secret}": ${text}`);
    assert.doesNotMatch(text, INTERNALS);
    const reply = (isXml ? decodeAmfxPacket : decodePacket)(bytes, { inert: true }).bodies[0].value as RemotingMessage;
    if (reply instanceof ErrorMessage) throw new Error(reply.faultString, { cause: reply });
    return reply.body;
  }
}

/** AMF0 has no ByteArray, and sends an array of numbers. */
export const bytesOf = (value: Iterable<number>): number[] => [...value];
