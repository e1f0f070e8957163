// Forwarding changes nothing: each side gets the values, types and aliases that the other sent.
import { Component, MessageInterceptor } from 'flexwire';
import { type DataInput, type DataOutput, type RemotingMessage, createUid, registerClassAlias } from 'flexwire/codec';
import { http, open } from '../../message-broker/test/support/wire.js';
import { MOUNT, afterTest, clientOf, front, listen, pair, until } from './support.js';
import {
  PACKED,
  type Value,
  amf0,
  amf3,
  amfx,
  generate,
  int,
  list,
  object,
  packet,
  readAmf3,
  readAmfx,
  readPacket,
  show,
  text,
} from './wire-values.js';

const ROUNDS = Number(process.env.ROUNDS ?? 60);
const FLEX = 'flex.messaging.messages';

// The classes that are ported here, each of which would alter or refuse what passes through it.
class Ported {
  id = 0;
  added = 'default';
}
registerClassAlias('relay.Ported', Ported, { ignore: ['secret'] });
registerClassAlias('relay.Converted', class Converted {}, { converter: { decode: () => ({}), encode: () => 'other' } });
registerClassAlias(
  'relay.Strict',
  class Strict {
    constructor() {
      throw new Error('Not from a client.');
    }
  },
);
registerClassAlias(
  PACKED,
  class Packed {
    readExternal(input: DataInput) {
      input.readByte();
      input.readObject();
      input.readByte();
    }
    writeExternal(output: DataOutput) {
      output.writeByte(0);
    }
  },
);

function seeded(seed: number) {
  return () => (seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32;
}

function message(alias: string, members: Record<string, Value>, headers: Record<string, Value> = {}) {
  return object(alias.includes('.') ? alias : `${FLEX}.${alias}`, {
    body: { kind: 'null' },
    clientId: text('C'),
    destination: text('old'),
    headers: object('', headers),
    messageId: text(createUid()),
    timestamp: { kind: 'double', data: 0 },
    timeToLive: { kind: 'double', data: 0 },
    ...(alias !== 'RemotingMessage' && { correlationId: text('') }),
    ...members,
  });
}

/** What must arrive of a message: all but what belongs to one hop. */
function essence({ data: alias, members }: Value) {
  const { headers, correlationId, ...rest } = members!;
  const { DSId, ...others } = headers.members!;
  return show(object(alias, { ...rest, headers: object('', others) }));
}

/** An old server that says what it is told to, and a client, which both speak in wire values. */
async function relay(format: 'amf' | 'amfx') {
  const old = { received: object('', {}), reply: object('', {}), pushed: [] as Value[] };
  const read = (bytes: Buffer) => (format === 'amf' ? readPacket(bytes) : readAmfx(bytes.toString()));
  const document = (value: Value) => `<amfx ver="3"><body>${amfx(value)}</body></amfx>`;
  const { origin } = await listen(async (request, response) => {
    if (request.headers['content-type']!.includes('amf') !== (format === 'amf')) return response.writeHead(404).end();
    const received = read(Buffer.concat(await request.toArray()));
    let reply = message('AcknowledgeMessage', {});
    if (received.data !== `${FLEX}.CommandMessage`) [old.received, reply] = [received, old.reply];
    else if (received.members!.operation.data === 2 && old.pushed.length) {
      reply = message('CommandMessage', { operation: int(4), body: list(...old.pushed.splice(0)) });
    }
    response.end(format === 'amf' ? packet(3, '/1/onResult', [17, ...amf3(reply)]) : document(reply));
  });
  const channels = [
    { id: 'amf', format, polling: true },
    { id: 'stream', format, streaming: true },
  ];
  const ours = await front(
    `${origin}${MOUNT}/amf`,
    { endpoints: { amf: 'amf', stream: 'amf' }, pollIntervalMillis: 1 },
    { channels, arrayCollections: true },
  );
  return { old, ours, read, document };
}

async function connected(format: 'amf0' | 'amf3' | 'amfx', path = 'amf') {
  const { old, ours, read, document } = await relay(format === 'amfx' ? format : 'amf');
  const url = `${ours.origin}${MOUNT}/${path}`;
  const headers = { 'content-type': format === 'amfx' ? 'application/xml' : 'application/x-amf', cookie: '' };
  const post = async (value: Value) => {
    value.members!.headers.members!.DSId = text('ID');
    const content = () => [10, 0, 0, 0, 1, ...(format === 'amf0' ? amf0(value) : [17, ...amf3(value)])];
    const response = await http(
      url,
      format === 'amfx' ? document(value) : packet(format === 'amf0' ? 0 : 3, 'null', content()),
      { headers },
    );
    headers.cookie = response.headers['set-cookie']?.[0].split(';')[0] ?? headers.cookie;
    return response.body;
  };
  const command = (operation: number, members = {}) =>
    post(message('CommandMessage', { operation: int(operation), ...members }));
  await command(5);
  return { old, url, headers, post, command, read };
}

describe.each(['amf0', 'amf3', 'amfx'] as const)('in %s', (format) => {
  it('the old server gets what the client sent, and the client what the old server answered', async () => {
    const { old, post, read } = await connected(format);
    for (let seed = 1; seed <= ROUNDS; seed++) {
      const random = seeded(seed * 7919);
      const any = () => generate(random, format);
      const timestamp = { kind: 'double', data: seed % 2 ? 0 : 12345 };
      const sent = [
        () =>
          message(
            'RemotingMessage',
            { operation: text('save'), source: { kind: 'null' }, body: list(any(), any()) },
            { own: any() },
          ),
        () => message('AsyncMessage', { body: any(), timestamp }, { own: any() }),
        () => message('relay.OwnMessage', { body: any(), extra: any() }),
      ][seed % 3]();
      const stamp = { timestamp: { kind: 'double', data: 1e12 } };
      const fault = { faultCode: text('Own'), faultString: text('No'), faultDetail: { kind: 'null' } };
      old.reply =
        seed % 4
          ? message('AcknowledgeMessage', { ...stamp, body: any() }, { own: any() })
          : message('ErrorMessage', { ...stamp, ...fault, rootCause: any(), extendedData: any() });
      const answer = await post(sent);
      expect([seed, essence(old.received)]).toEqual([seed, essence(sent)]);
      // The old server is spoken to in AMF3, whose types an AMF0 client cannot be given.
      if (format !== 'amf0') expect([seed, essence(read(answer))]).toEqual([seed, essence(old.reply)]);
    }
  });
});

describe.each(['amf3', 'amfx'] as const)('a message that the old server pushes in %s', (format) => {
  const pushes = Array.from({ length: ROUNDS }, (_, seed) => {
    const random = seeded((seed + 1) * 104729);
    const any = () => generate(random, format);
    const timestamp = { kind: 'double', data: 1e12 };
    const fault = { faultCode: text('Own'), faultString: text('Down'), faultDetail: text('JMS') };
    return [
      () => message('AsyncMessage', { timestamp, body: any() }, { own: any() }),
      () => message('ErrorMessage', { timestamp, ...fault, rootCause: any(), extendedData: any() }),
      () => message('relay.OwnMessage', { timestamp, body: any(), extra: any() }),
    ][seed % 3]();
  });

  it('arrives as it is by poll', async () => {
    const { old, command, read } = await connected(format);
    await command(0);
    old.pushed.push(...pushes);
    const arrived: Value[] = [];
    await until(async () => {
      arrived.push(...(read(await command(2, { clientId: { kind: 'null' } })).members!.body.items ?? []));
      return arrived.length >= pushes.length;
    });
    expect(arrived.map(essence)).toEqual(pushes.map(essence));
  });

  it('arrives as it is by stream', async () => {
    const { old, url, headers, command } = await connected(format, 'stream');
    const form = { ...headers, 'content-type': 'application/x-www-form-urlencoded' };
    const stream = await open(`${url}?command=open&version=1`, 'DSId=ID', { headers: form });
    afterTest(() => void stream.destroy());
    const frames: Value[] = [];
    let rest = Buffer.alloc(0);
    stream.on('data', (chunk) => {
      rest = Buffer.concat([rest, chunk]);
      for (let head; (head = /^\0*([\da-f]+)\r\n/.exec(rest.toString('latin1', 0, 100)));) {
        const end = head[0].length + parseInt(head[1], 16);
        if (rest.length < end + 2) return;
        const content = rest.subarray(head[0].length, end);
        frames.push(format === 'amfx' ? readAmfx(content.toString()) : readAmf3(content));
        rest = rest.subarray(end + 2);
      }
    });
    await command(0);
    old.pushed.push(...pushes);
    await until(() => frames.length > pushes.length);
    expect(frames.slice(1).map(essence)).toEqual(pushes.map(essence));
  });
});

describe('an interceptor', () => {
  it('sees plain values, may change them, and may redirect a call to a ported service', async () => {
    @Component()
    @MessageInterceptor()
    class Rewriter {
      preProcess(_: unknown, call: RemotingMessage) {
        if (call.operation !== 'echo') return;
        const [argument] = call.body as any[];
        argument.id += 1;
        if (argument.id === 3) call.destination = 'local';
      }
    }
    const { old } = await pair();
    const bean = { echo: (value: any) => [value instanceof Ported, value.id] };
    const ours = await front(old.origin, {}, { remotingDestinations: [{ id: 'local', bean }] }, [Rewriter]);
    const client = await clientOf(ours);
    const echo = (id: number) => client.call('probe', 'echo', Object.assign(new Ported(), { id }));
    expect(await echo(1)).toMatchObject({ id: 2 });
    expect(await echo(2)).toEqual([true, 3]);
  });
});
