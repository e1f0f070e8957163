/**
 * The externalizable forms of three messages. Each class in the chain has a section: flag bytes, then the flagged
 * values, lowest bit first.
 */
import { types } from 'node:util';
import { below, malformed } from '../errors.js';
import { AcknowledgeMessage, type AsyncMessage, CommandMessage, markSmall } from '../messages/messages.js';
import { formatUid, parseUid } from '../messages/uid.js';
import type { Amf3Reader } from './reader.js';
import type { Amf3Writer } from './writer.js';

const UID_BYTES = 16;
const MORE_FLAGS = 0x80;
const BODY = 0x01;
const CLIENT_ID = 0x02;
const DESTINATION = 0x04;
const HEADERS = 0x08;
const MESSAGE_ID = 0x10;
const TIMESTAMP = 0x20;
const TIME_TO_LIVE = 0x40;
const CLIENT_ID_BYTES = 0x01;
const MESSAGE_ID_BYTES = 0x02;
const CORRELATION_ID = 0x01;
const CORRELATION_ID_BYTES = 0x02;
const OPERATION = 0x01;
/** Flex looks for the fields of later versions in the low six bits of a flag byte. */
const RESERVED_BITS = 0x3f;
const MOST_FLAG_BYTES = 16;

export function readSmallMessage(reader: Amf3Reader, message: AsyncMessage): void {
  markSmall(message);
  let section = readFlags(reader);
  const flags = section[0];
  if (flags & BODY) message.body = reader.countedValue();
  if (flags & CLIENT_ID) message.clientId = reader.countedValue() as string;
  if (flags & DESTINATION) message.destination = reader.countedValue() as string;
  if (flags & HEADERS) message.headers = reader.countedValue() as AsyncMessage['headers'];
  if (flags & MESSAGE_ID) message.messageId = reader.countedValue() as string;
  if (flags & TIMESTAMP) message.timestamp = reader.countedValue() as number;
  if (flags & TIME_TO_LIVE) message.timeToLive = reader.countedValue() as number;
  if (section.length > 1) {
    if (section[1] & CLIENT_ID_BYTES) message.clientId = readUid(reader);
    if (section[1] & MESSAGE_ID_BYTES) message.messageId = readUid(reader);
    skipUnknown(reader, section, 1, CLIENT_ID_BYTES | MESSAGE_ID_BYTES);
  }

  section = readFlags(reader);
  if (section[0] & CORRELATION_ID) message.correlationId = reader.countedValue() as string;
  if (section[0] & CORRELATION_ID_BYTES) message.correlationId = readUid(reader);
  skipUnknown(reader, section, 0, CORRELATION_ID | CORRELATION_ID_BYTES);

  if (message instanceof CommandMessage) {
    section = readFlags(reader);
    message.operation = section[0] & OPERATION ? (reader.countedValue() as number) : CommandMessage.SUBSCRIBE;
    skipUnknown(reader, section, 0, OPERATION);
  } else if (message instanceof AcknowledgeMessage) {
    skipUnknown(reader, readFlags(reader), 0, 0);
  }
}

function readFlags(reader: Amf3Reader): number[] {
  const section = [reader.input.u8()];
  while (section[section.length - 1] & MORE_FLAGS) {
    if (section.push(reader.input.u8()) > MOST_FLAG_BYTES) throw malformed('the flags of a small message do not end');
  }
  return section;
}

/** Reads past the values flagged from byte `first` on, apart from the `known` bits of that byte. */
function skipUnknown(reader: Amf3Reader, section: number[], first: number, known: number): void {
  for (let i = first; i < section.length; i++) {
    const unknown = section[i] & RESERVED_BITS & (i === first ? ~known : RESERVED_BITS);
    for (let bits = unknown; bits !== 0; bits &= bits - 1) reader.countedValue();
  }
}

function readUid(reader: Amf3Reader): string {
  const bytes = reader.countedValue();
  if (types.isUint8Array(bytes) && bytes.length === UID_BYTES) return formatUid(bytes, 0);
  throw malformed('an id in a small message is not a ByteArray of 16 bytes');
}

const clientIdBytes = new Uint8Array(UID_BYTES);
const messageIdBytes = new Uint8Array(UID_BYTES);
let messagesWritten = 0;

export function writeSmallMessage(writer: Amf3Writer, message: AsyncMessage): void {
  const { out } = writer;
  const { body, clientId, destination, headers, messageId, timestamp, timeToLive, correlationId } = message;
  const idFlags =
    (parseUid(clientId, clientIdBytes) ? CLIENT_ID_BYTES : 0) |
    (parseUid(messageId, messageIdBytes) ? MESSAGE_ID_BYTES : 0);
  const flags =
    (body != null ? BODY : 0) |
    (clientId != null && !(idFlags & CLIENT_ID_BYTES) ? CLIENT_ID : 0) |
    (destination ? DESTINATION : 0) |
    (hasEntries(headers) ? HEADERS : 0) |
    (messageId != null && !(idFlags & MESSAGE_ID_BYTES) ? MESSAGE_ID : 0) |
    (timestamp ? TIMESTAMP : 0) |
    (timeToLive ? TIME_TO_LIVE : 0);

  out.u8(idFlags ? flags | MORE_FLAGS : flags);
  if (idFlags) out.u8(idFlags);
  const written = messagesWritten++;
  if (flags & BODY) writeField(writer, 'body', body);
  if (flags & CLIENT_ID) writeField(writer, 'clientId', clientId);
  if (flags & DESTINATION) writeField(writer, 'destination', destination);
  if (flags & HEADERS) writeField(writer, 'headers', headers);
  if (flags & MESSAGE_ID) writeField(writer, 'messageId', messageId);
  if (flags & TIMESTAMP) writeField(writer, 'timestamp', timestamp);
  if (flags & TIME_TO_LIVE) writeField(writer, 'timeToLive', timeToLive);
  if (messagesWritten !== written + 1) {
    // A message inside this one has used the shared bytes.
    parseUid(clientId, clientIdBytes);
    parseUid(messageId, messageIdBytes);
  }
  if (idFlags & CLIENT_ID_BYTES) writer.unsharedBytes(clientIdBytes);
  if (idFlags & MESSAGE_ID_BYTES) writer.unsharedBytes(messageIdBytes);

  if (parseUid(correlationId, messageIdBytes)) {
    out.u8(CORRELATION_ID_BYTES);
    writer.unsharedBytes(messageIdBytes);
  } else {
    out.u8(correlationId != null ? CORRELATION_ID : 0);
    if (correlationId != null) writeField(writer, 'correlationId', correlationId);
  }

  if (message instanceof CommandMessage) {
    out.u8(message.operation !== 0 ? OPERATION : 0);
    if (message.operation !== 0) writeField(writer, 'operation', message.operation);
  } else if (message instanceof AcknowledgeMessage) {
    out.u8(0);
  }
}

function writeField(writer: Amf3Writer, name: string, value: unknown): void {
  try {
    writer.value(value);
  } catch (error) {
    throw below(error, name);
  }
}

function hasEntries(headers: unknown): boolean {
  if (headers === null || headers === undefined) return false;
  return Object.keys(headers).length > 0 || Object.getPrototypeOf(headers) !== Object.prototype;
}
