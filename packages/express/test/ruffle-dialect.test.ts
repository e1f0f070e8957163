import { ArrayCollection, Include, MessageTemplate, ObjectProxy, RemoteClass, RemotingDestination } from 'flexwire';
import {
  AcknowledgeMessage,
  createUid,
  decodeAmfx,
  decodePacket,
  encodeAmfxPacket,
  encodePacket,
} from 'flexwire/codec';
import { startApp } from '../../message-broker/test/support/app.js';
import { Wire } from '../../message-broker/test/support/wire.js';

@RemoteClass('test.Item')
class Item {
  name = '';
  label() {
    return `[${this.name}]`;
  }
}

@RemoteClass('test.Opaque')
class Opaque {
  readExternal() {}
  writeExternal() {}
}

@RemotingDestination('shop')
class Shop {
  @Include() label(item: Item) {
    return item.label();
  }
  @Include() list() {
    const item = Object.assign(new Item(), { name: '😀' });
    return ArrayCollection.from([item, item, new ObjectProxy({ a: 1 })]);
  }
}

/** Ruffle writes every array as an ECMA array, which a named key brings about here; the key is then cut out. */
const MARK = Buffer.from('\0\x04ecma\x05');
const ecma = (items: unknown[]) => Object.assign([...items], { ecma: null });
function withoutMarks(bytes: Buffer): Buffer {
  const at = bytes.indexOf(MARK);
  return at < 0 ? bytes : withoutMarks(Buffer.concat([bytes.subarray(0, at), bytes.subarray(at + MARK.length)]));
}

async function start(path = 'amfpolling') {
  const app = await startApp({
    beans: [Shop, MessageTemplate],
    channels: [
      { id: 'amfpolling', polling: true },
      { id: 'streamingamf', streaming: true },
      { id: 'http', format: 'amfx' },
    ],
    messageDestinations: [{ id: 'chat' }],
    customDestinations: [{ id: 'kind', adapter: { invoke: (message) => message.constructor.name } }],
  });
  const wire = new Wire(app.url(path));
  const message = (fields: any) => ({
    body: {},
    clientId: null,
    destination: '',
    messageId: createUid(),
    ...fields,
    headers: { DSId: wire.id, ...fields.headers },
  });
  const send = async (fields: object, edit = (bytes: Buffer) => bytes) => {
    const bytes = withoutMarks(
      encodePacket({ version: 0, bodies: [{ target: 'null', response: '/1', value: [message(fields)] }] }),
    );
    const packet: any = decodePacket((await wire.post(edit(bytes))).body);
    expect(packet.version).toBe(3);
    return packet.bodies[0].value;
  };
  const ping = () =>
    send({ operation: 5, headers: { DSMessagingVersion: 1 } }).then((ack) => ((wire.id = ack.headers.DSId), ack));
  return { app, wire, message, send, ping };
}

describe("Ruffle's dialect", () => {
  it('answers a ping in a full message, without DSMessagingVersion', async () => {
    const { wire, ping } = await start();
    const ack = await ping();
    expect([ack instanceof AcknowledgeMessage, Object.keys(ack.headers)]).toEqual([true, ['DSId']]);
    expect(String(wire.last.body)).toContain('flex.messaging.messages.AcknowledgeMessage');
  });

  it('takes an ECMA array as the arguments, and restores the declared class', async () => {
    const { send } = await start();
    expect((await send({ destination: 'shop', operation: 'label', body: ecma([{ name: 'tea' }]) })).body).toBe('[tea]');
  });

  it('sends a collection as an ordinary typed object, with references, aliases and real UTF-8', async () => {
    const { wire, send } = await start();
    const { body } = await send({ destination: 'shop', operation: 'list', body: ecma([]) });
    expect([
      body instanceof ArrayCollection,
      body[0] instanceof Item,
      body[0] === body[1],
      body[2] instanceof ObjectProxy,
    ]).toEqual([true, true, true, false]);
    const bytes = wire.last.body;
    const sealedWithOneMember = 0x13;
    expect([bytes[bytes.indexOf('flex.messaging.io.ArrayCollection') - 2], bytes.includes('😀')]).toEqual([
      sealedWithOneMember,
      true,
    ]);
  });

  it('publishes and polls, and misses only a message that it could not read', async () => {
    const { app, wire, send, ping } = await start();
    await ping();
    const { clientId } = await send({ destination: 'chat', operation: 0 });
    await send({ destination: 'chat', body: { line: 1 } });
    for (const body of [new Opaque(), 'after']) await app.context.get(MessageTemplate).send('chat', body);
    expect((await send({ operation: 2 })).body).toMatchObject([{ clientId, body: { line: 1 } }, { body: 'after' }]);
    expect(String(wire.last.body)).not.toMatch(/DS[AKC]\b/);
    expect(app.log).toContainEqual(
      expect.objectContaining({ level: 'error', fields: expect.objectContaining({ destination: 'chat' }) }),
    );
  });

  it('infers the class of a proxy request', async () => {
    const { send } = await start();
    expect((await send({ destination: 'kind', httpHeaders: {} })).body).toBe('HTTPMessage');
    expect((await send({ destination: 'kind', httpHeaders: { SOAPAction: '' } })).body).toBe('SOAPMessage');
  });

  it('is refused a stream, so that Flex moves to its next channel', async () => {
    const { wire, ping } = await start('streamingamf');
    await ping();
    expect((await wire.openStream()).statusCode).toBe(400);
  });

  it('faults a call whose argument it could not send', async () => {
    const { send } = await start();
    const lose = (bytes: Buffer) => Buffer.from(bytes.toString('latin1').replace('\x02\0\x04lost', '\x0d'), 'latin1');
    expect(await send({ destination: 'shop', operation: 'label', body: ecma(['lost']) }, lose)).toMatchObject({
      faultCode: 'Client.Message.Encoding',
      faultString: expect.stringContaining('ByteArray, Vector and Dictionary'),
    });
  });

  it('is understood in AMFX too', async () => {
    const { wire, message } = await start('http');
    const request = encodeAmfxPacket({
      bodies: [{ value: message({ destination: 'shop', operation: 'list', body: [] }) }],
    });
    const { body } = await wire.post(request, { headers: { 'content-type': 'application/xml' } });
    expect([(decodeAmfx(body) as any).body.length, String(body).includes('externalizable')]).toEqual([3, false]);
  });
});
