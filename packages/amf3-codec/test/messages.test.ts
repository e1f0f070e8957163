import {
  AcknowledgeMessage,
  ArrayCollection,
  AsyncMessage,
  CommandMessage,
  createUid,
  decodeAmf3,
  encodeAmf3,
  ErrorMessage,
  HTTPMessage,
  RemotingMessage,
  SOAPMessage,
  typedObject,
} from 'flexwire/codec';
import { amf3, bytes, failure, formats } from './support.js';

const UID = '00112233-4455-6677-8899-AABBCCDDEEFF';
const UID_BYTES = '0c 21 00112233445566778899aabbccddeeff';
const SMALL = { smallMessages: true };

const make = <T extends object>(Type: new () => T, fields: Partial<T>): T => Object.assign(new Type(), fields);
const isSmall = (wire: Buffer): boolean => wire.subarray(0, 5).equals(bytes("0a 07 07 'DS'"));

describe.each(formats)('full messages in $name', ({ echo, encode }) => {
  it.each([AsyncMessage, AcknowledgeMessage, ErrorMessage, CommandMessage, RemotingMessage, HTTPMessage, SOAPMessage])(
    'round-trip as %p',
    (Type) => {
      const message = make<any>(Type, { body: [1], messageId: UID, headers: { DSId: 'nil' }, timestamp: 1e12 });
      expect(echo(message)).toStrictEqual(message);
      expect(echo(message, { inert: true })).toStrictEqual(message);
    },
  );

  it('keep fields that are unknown or of an odd type', () => {
    const message = echo(typedObject('flex.messaging.messages.RemotingMessage', { timestamp: '5', extra: 1 }));
    expect(echo(message)).toStrictEqual(make<any>(RemotingMessage, { timestamp: '5', extra: 1 }));
  });

  it('are what a subclass travels as', () => {
    class Reply extends AcknowledgeMessage {}
    expect(encode(new Reply())).toEqual(encode(new AcknowledgeMessage()));
  });
});

describe('small messages', () => {
  it.each<[string, AsyncMessage, string]>([
    [
      'DSK',
      make(AcknowledgeMessage, { body: 1, clientId: UID, messageId: UID, correlationId: UID, timestamp: 2 }),
      `0a07 07'DSK' a1 03 0401 0402 ${UID_BYTES} ${UID_BYTES} 02 ${UID_BYTES} 00`,
    ],
    [
      'DSA',
      make(AsyncMessage, { clientId: 'c', destination: 'd', headers: { h: 1 }, messageId: 'm', timeToLive: 3 }),
      "0a07 07'DSA' 5e 0603'c' 0603'd' 0a0b01 03'h' 0401 01 0603'm' 0403 01 0601",
    ],
    ['DSC', make(CommandMessage, { operation: 2 }), "0a07 07'DSC' 10 0601 01 0601 01 0402"],
    ['DSC for a subscription', make(CommandMessage, { operation: 0 }), "0a07 07'DSC' 10 0601 01 0601 00"],
  ])('have the layout of %s', (_, message, notation) => {
    expect(encodeAmf3(message, SMALL)).toEqual(bytes(notation));
    expect(decodeAmf3(bytes(notation))).toStrictEqual(message);
  });

  it.each([
    UID.toLowerCase(),
    UID.replace('-', '_'),
    UID.replace('F', 'G'),
    UID.replace('0', 'İ'),
    `${UID.slice(0, 35)}é`,
  ])('send the id %s as text, since bytes would change it', (messageId) => {
    expect(amf3.echo(make(AsyncMessage, { messageId }), SMALL).messageId).toBe(messageId);
  });

  it('keep their own ids, and later references, around a message in the body', () => {
    const shared = {};
    const ids = () => ({ clientId: createUid(), messageId: createUid(), correlationId: createUid() });
    const outer = make(AsyncMessage, { ...ids(), body: make(AsyncMessage, ids()) });
    const decoded = amf3.echo([outer, shared, shared], SMALL);
    expect(decoded[0]).toStrictEqual(outer);
    expect(decoded[2]).toBe(decoded[1]);
  });

  it('skip the fields of a later version', () => {
    const decoded = amf3.decode(bytes("09 05 01 0a07 07'DSK' 80 84 01 0401 0402 04 0403 03 0404 0405 0603'z'"));
    expect(decoded).toStrictEqual([new AcknowledgeMessage(), 'z']);
  });

  it('are never used for a fault, a call or the sync command', () => {
    const messages = [new ErrorMessage(), new RemotingMessage(), make(CommandMessage, { operation: 4 })];
    expect(messages.map((message) => isSmall(encodeAmf3(message, SMALL)))).toEqual([false, false, false]);
  });

  it('keep the form they came in unless told otherwise', () => {
    const cameSmall = amf3.echo(new AsyncMessage(), SMALL);
    expect(isSmall(encodeAmf3(cameSmall))).toBe(true);
    expect(isSmall(encodeAmf3(new AsyncMessage()))).toBe(false);
    expect(isSmall(encodeAmf3(cameSmall, { smallMessages: false }))).toBe(false);
    expect(isSmall(encodeAmf3(cameSmall, { ...SMALL, externalizable: false }))).toBe(false);
  });

  it('refuse an id of the wrong size', () => {
    expect(failure(() => decodeAmf3(bytes("0a07 07'DSA' 80 01 0c03ff 00"))).code).toBe('AMF_MALFORMED');
  });
});

describe('arrayCollections', () => {
  it.each([CommandMessage, RemotingMessage])('leaves the body of %p an Array', (Type) => {
    const { body } = amf3.echo(make<any>(Type, { body: [[1]] }), { arrayCollections: true });
    expect(body).toStrictEqual([ArrayCollection.from([1])]);
  });

  it('applies to the result in an acknowledgement', () => {
    const { body } = amf3.echo(make(AcknowledgeMessage, { body: [1] }), { arrayCollections: true, ...SMALL });
    expect(body).toStrictEqual(ArrayCollection.from([1]));
  });
});

describe('createUid', () => {
  it('makes distinct ids in the form that Flex uses', () => {
    const ids = Array.from({ length: 2000 }, createUid);
    expect(new Set(ids).size).toBe(2000);
    expect(ids.filter((id) => !/^[0-9A-F]{8}(-[0-9A-F]{4}){3}-[0-9A-F]{12}$/.test(id))).toEqual([]);
  });
});
