// Flex messages: their defaults on the client, and their small (externalized) forms.
import { randomUUID } from 'node:crypto';
import { ALIAS, typed } from './values.mjs';

export const ACK = 'flex.messaging.messages.AcknowledgeMessage';
export const ASYNC = 'flex.messaging.messages.AsyncMessage';
export const COMMAND = 'flex.messaging.messages.CommandMessage';
export const ERROR = 'flex.messaging.messages.ErrorMessage';
export const REMOTING = 'flex.messaging.messages.RemotingMessage';

export const OP = {
  subscribe: 0,
  unsubscribe: 1,
  poll: 2,
  sync: 4,
  ping: 5,
  login: 8,
  logout: 9,
  multiSubscribe: 11,
  disconnect: 12,
  triggerConnect: 13,
};

export const uid = () => randomUUID().toUpperCase();

const base = () => ({
  body: {},
  clientId: null,
  destination: '',
  headers: {},
  messageId: uid(),
  timestamp: 0,
  timeToLive: 0,
});

export const command = (operation, fields) => typed(COMMAND, { ...base(), correlationId: '', operation, ...fields });
export const asyncMessage = (fields) => typed(ASYNC, { ...base(), correlationId: '', ...fields });
export const remoting = (destination, operation, ...args) =>
  typed(REMOTING, { ...base(), destination, operation, source: null, body: args });

export const SMALL_ALIASES = new Map([
  ['DSA', ASYNC],
  ['DSC', COMMAND],
  ['DSK', ACK],
]);

// A small message is one section for each class it inherits from. A section is a run of flag
// bytes followed by the flagged values. Below: section > flag byte > field, lowest bit first.
// A name ending in "#" is that id as 16 bytes.
const COMMON_SECTIONS = [
  [
    ['body', 'clientId', 'destination', 'headers', 'messageId', 'timestamp', 'timeToLive'],
    ['clientId#', 'messageId#'],
  ],
  [['correlationId', 'correlationId#']],
];
const SECTIONS = {
  [ASYNC]: COMMON_SECTIONS,
  [ACK]: [...COMMON_SECTIONS, [[]]],
  [COMMAND]: [...COMMON_SECTIONS, [['operation']]],
};

const isUid = (value) => typeof value === 'string' && /^[0-9A-F]{8}(-[0-9A-F]{4}){3}-[0-9A-F]{12}$/.test(value);

function uidFromBytes(bytes) {
  if (!Buffer.isBuffer(bytes) || bytes.length !== 16) throw new Error('a binary id must be a ByteArray of 16 bytes');
  return bytes
    .toString('hex')
    .toUpperCase()
    .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

/** The value to write for a flag, or undefined when the flag stays clear. */
function flaggedValue(message, field) {
  const value = message[field.replace('#', '')];
  if (field.endsWith('#')) return isUid(value) ? Buffer.from(value.replaceAll('-', ''), 'hex') : undefined;
  if (field.endsWith('Id') && isUid(value)) return undefined;
  return value === null || (value === 0 && field !== 'body') ? undefined : value;
}

export function writeSmall(message, out, writeValue) {
  for (const section of SECTIONS[message[ALIAS]]) {
    const rows = section.map((fields) => fields.map((field) => flaggedValue(message, field)));
    const flags = rows.map((row) =>
      row.reduce((bits, value, bit) => (value === undefined ? bits : bits | (1 << bit)), 0),
    );
    while (flags.length > 1 && flags.at(-1) === 0) flags.pop();
    flags.forEach((bits, i) => out.u8(i < flags.length - 1 ? bits | 0x80 : bits));
    for (const value of rows.flat()) if (value !== undefined) writeValue(value);
  }
}

export function readSmall(message, input, readValue) {
  Object.assign(message, {
    body: null,
    clientId: null,
    destination: '',
    headers: {},
    timestamp: 0,
    timeToLive: 0,
    correlationId: '',
  });
  for (const section of SECTIONS[message[ALIAS]]) {
    const flags = [];
    do flags.push(input.u8());
    while (flags.at(-1) & 0x80);
    flags.forEach((bits, row) => {
      for (let bit = 0; bit < 7; bit++) {
        const field = section[row]?.[bit];
        if (!(bits & (1 << bit)) || (!field && bit === 6)) continue;
        const value = readValue(); // The client reads and drops a value behind a flag it does not know.
        if (field?.endsWith('#')) message[field.slice(0, -1)] = uidFromBytes(value);
        else if (field) message[field] = value;
      }
    });
  }
  return message;
}
