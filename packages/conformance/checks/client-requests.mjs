// Replays requests captured from Ruffle and Royale against a broker, and checks that each is understood.
// usage: node client-requests.mjs DIR    (DIR holds the captures and their index.json)
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import path from 'node:path';
import { AuthenticationProvider, createContext, createMessageBroker, flexMiddleware } from 'flexwire';
import { decodePacket } from '../kit/lib/amf0.mjs';
import { decodeAmfx } from '../kit/lib/amfx.mjs';
import { ACK, ERROR } from '../kit/lib/messages.mjs';
import { ALIAS, SMALL } from '../kit/lib/values.mjs';

const directory = process.argv[2];
if (!directory) throw new Error('usage: node client-requests.mjs DIR');
process.env.FLEXWIRE_LOG = 'silent';

class Users {
  authenticate(name, password) {
    return name === 'alice' && password === 'secret' ? { name, authorities: [] } : null;
  }
}
AuthenticationProvider()(Users);

/** The faults that are the right answer, by file and body. A poll that comes out of nowhere has no subscription. */
const FAULTS = {
  'ruffle-poll.bin': ['Server.Processing.NotSubscribed'],
  'royale-poll-dsc.bin': ['Server.Processing.NotSubscribed'],
  'ruffle-blank-small-message.bin': [undefined, 'Server.Processing'],
  'ruffle-call-bytearray.bin': ['Client.Message.Encoding'],
};

/** A captured value as the application should receive it, and the other way round. */
function expected(value) {
  if (Array.isArray(value)) return value.map(expected);
  if (value === null || typeof value !== 'object') return value;
  if ('$ecmaArrayLength' in value)
    return Array.from({ length: value.$ecmaArrayLength }, (_, index) => expected(value[index]));
  if (value.$class?.endsWith('ArrayCollection')) return expected(value.source);
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, expected(item)]));
}
const received = (value) => JSON.parse(JSON.stringify(value));

async function startBroker() {
  const context = await createContext({ beans: [Users] });
  const echo = (value) => value;
  const broker = await createMessageBroker(context, {
    channels: [
      { id: 'amf' },
      { id: 'amfpolling', polling: true },
      { id: 'streamingamf', streaming: true },
      { id: 'http', format: 'amfx' },
    ],
    remotingDestinations: [
      { id: 'product', bean: { create: echo } },
      { id: 'echo', bean: { echo, type: echo } },
    ],
    messageDestinations: [{ id: 'chat' }, { id: 'market-data-feed', allowSubtopics: true }],
    customDestinations: [{ id: 'catalog', adapter: { invoke: (message) => assert.equal(message.method, 'GET') } }],
  });
  const server = createServer(flexMiddleware(broker, { basePath: '/samples/messagebroker' })).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return {
    broker,
    origin: `http://127.0.0.1:${server.address().port}`,
    stop: () => context.close().then(() => server.close().closeAllConnections()),
  };
}

async function replay({ file, url, headers, decoded }, { broker, origin }) {
  const messages = [];
  broker.observe(({ message }) => messages.push(message));
  const body = readFileSync(path.join(directory, file));
  const response = await fetch(origin + url, {
    method: 'POST',
    body,
    headers: { 'content-type': headers['content-type'] },
  });
  const bytes = Buffer.from(await response.arrayBuffer());
  if (url.includes('command=open')) return assert.equal(response.status, 400);
  assert.equal(response.status, 200);
  if (!decoded) return assert.equal(decodeAmfx(bytes.toString()).value[ALIAS], ACK);

  const replies = decodePacket(bytes).bodies;
  assert.equal(replies.length, decoded.bodies.length);
  decoded.bodies.forEach(({ target, response: uri, value }, index) => {
    const [{ value: reply, target: answered }, faultCode] = [replies[index], FAULTS[file]?.[index]];
    assert.equal(answered, `${uri}/${faultCode ? 'onStatus' : 'onResult'}`, reply?.faultString);
    if (target !== 'null')
      return faultCode
        ? assert.equal(reply.code, faultCode)
        : assert.deepEqual(received(messages[index].body), expected(value));
    const [sent] = value;
    assert.deepEqual(
      [reply[ALIAS], reply.faultCode, reply.correlationId],
      [faultCode ? ERROR : ACK, faultCode, sent.messageId],
    );
    assert.deepEqual([messages[index].destination, messages[index].operation], [sent.destination, sent.operation]);
    if (sent.destination !== 'auth') assert.deepEqual(received(messages[index].body), expected(sent.body));
    if (file.startsWith('ruffle'))
      assert(!reply[SMALL] && !('DSMessagingVersion' in reply.headers), 'Ruffle cannot use small messages');
  });
}

const captures = JSON.parse(readFileSync(path.join(directory, 'index.json'), 'utf8'));
let failed = 0;
for (const capture of captures) {
  const server = await startBroker();
  await replay(capture, server).catch((error) => {
    failed++;
    console.log(`FAIL ${capture.file}: ${error.message}`);
  });
  await server.stop();
}
console.log(`${captures.length - failed} passed, ${failed} failed`);
process.exitCode = failed || !captures.length ? 1 : 0;
