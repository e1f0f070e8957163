import { AsyncMessage, CommandMessage, FlexContext } from 'flexwire';
import { eventually, fault, startApp } from './support/app.js';
import { Users } from './support/users.js';
import { INVALIDATED, command } from './support/wire.js';

describe('a logout under perClient', () => {
  it('keeps the subscriptions that need no login, and tells the Consumers of the others', async () => {
    const allowSubscribe = () => FlexContext.user !== undefined;
    const app = await startApp({
      beans: [Users],
      channels: [
        { id: 'open', polling: true },
        { id: 'closed', polling: true, security: [] },
      ],
      messageDestinations: [
        { id: 'public', sendSecurity: [] },
        { id: 'own', subscribeSecurity: [] },
        { id: 'ruled' },
        { id: 'adapted', adapter: { allowSubscribe } },
      ],
      security: { perClient: true, rules: [{ destination: 'ruled', access: [] }] },
    });
    const [client, sender] = [await app.wire('open'), await app.wire('open')];
    const closed = Object.assign(client.copy(), { url: app.url('closed'), jar: client.jar });
    const ids = ['public', 'own', 'ruled', 'adapted'];
    for (const wire of [client, sender]) await wire.login('alice');
    for (const id of ids) await client.subscribe(id);
    await closed.subscribe('public');
    await client.logout();
    for (const id of ids) await sender.publish(id, id);
    expect(await client.bodies()).toEqual([INVALIDATED, INVALIDATED, INVALIDATED, 'public']);
    await client.login('bob');
    expect(await closed.bodies()).toEqual([INVALIDATED]);
  });
});

describe('a MultiTopicConsumer with one bad topic', () => {
  async function start() {
    const allowSubscribe = ({ filters }: any) => filters.every(({ subtopic }: any) => subtopic !== 'secret');
    const app = await startApp({
      messageDestinations: [{ id: 'rooms', allowSubtopics: true, adapter: { allowSubscribe } }],
    });
    const client = await app.wire();
    const change = (headers: object) =>
      client.send(command(CommandMessage.MULTI_SUBSCRIBE, { destination: 'rooms', clientId: 'C', headers }));
    const heard = async () => {
      for (const name of ['old', 'a', 'b', 'secret']) await client.publish('rooms', name, { DSSubtopic: name });
      return client.bodies();
    };
    await change({ DSAddSub: ['old_;_'] });
    return { app, change, heard };
  }

  it.each([
    ['no..name_;_', fault('Server.Processing', 'is not valid')],
    ['secret_;_', fault('Client.Authorization')],
  ])('gets a fault for %s, and the rest of its change', async (bad, expected) => {
    const { change, heard } = await start();
    await expect(change({ DSAddSub: ['a_;_', bad, 'b_;_'], DSRemSub: ['old_;_'] })).rejects.toMatchObject(expected);
    expect(await heard()).toEqual(['a', 'b']);
    await change({ DSRemSub: [bad, 'a_;_'] });
    expect(await heard()).toEqual(['b']);
  });

  it('is acknowledged despite a bad selector, which is logged', async () => {
    const { app, change, heard } = await start();
    await change({ DSAddSub: ['a_;_n >', 'b_;_'] });
    expect(await heard()).toEqual(['old', 'b']);
    expect(app.log.filter(({ level }) => level === 'warn').at(-1)?.message).toContain('Invalid selector');
  });
});

describe('a poll', () => {
  it('for one Consumer brings the messages of all', async () => {
    const client = await (await startApp({ messageDestinations: [{ id: 'a' }, { id: 'b' }] })).wire('amf');
    const [clientId] = [await client.subscribe('a'), await client.subscribe('b')];
    for (const id of ['b', 'a']) await client.publish(id, id);
    const { body } = await client.send(command(CommandMessage.POLL, { destination: 'a', clientId }));
    expect(body).toMatchObject([{ body: 'b' }, { body: 'a', clientId }]);
  });

  it.each(['handshake', 'login'] as const)('that is held gives way when its client connects by %s', async (how) => {
    const app = await startApp({
      beans: [Users],
      channels: [{ id: 'long', polling: { waitMillis: Infinity } }],
      messageDestinations: [{ id: 'chat' }],
    });
    const waiting = () => eventually(() => expect(app.broker.statistics.waitingPolls).toBe(1));
    const client = await app.wire('long');
    await client.subscribe('chat');
    const lost = client.bodies();
    await waiting();
    await client[how]('alice');
    expect(await lost).toEqual([]);
    const next = client.bodies();
    await waiting();
    await client.publish('chat', 'heard');
    expect(await next).toEqual(['heard']);
  });
});

describe("a selector on the sender's DSId", () => {
  async function matching(selectors: (id: string) => string[], adapter?: object) {
    const app = await startApp({ messageDestinations: [{ id: 'board', adapter }] });
    const [reader, sender] = [await app.wire(), await app.wire()];
    const all = selectors(sender.id);
    for (const [index, DSSelector] of all.entries()) await reader.subscribe('board', { DSSelector }, `C${index}`);
    await sender.publish('board', 'hello', { same: sender.id.toLowerCase(), '#DSId': 'forged' });
    const messages = await reader.poll();
    expect(JSON.stringify(messages)).not.toContain(sender.id);
    return { app, all, matched: messages.map(({ clientId }) => all[clientId.slice(1)]).sort() };
  }

  const copying = { invoke: (message: object, to: any) => to.push(Object.assign(new AsyncMessage(), message)) };
  it.each([undefined, copying])('can test it for equality with a literal', async (adapter) => {
    const { all, matched } = await matching(
      (id) => [
        `DSId = '${id}'`,
        `'${id}' = (DSId)`,
        "DSId <> 'x'",
        "DSId != 'forged'",
        "NOT DSId = 'x'",
        `NOT DSId <> '${id}'`,
      ],
      adapter,
    );
    expect(matched).toEqual(all.sort());
  });

  it('sees it in no other way, and that is logged', async () => {
    const { app, matched } = await matching((id) =>
      [
        "DSId LIKE '%'",
        `DSId IN ('${id}')`,
        "DSId BETWEEN '0' AND 'Z'",
        "'0' BETWEEN '' AND DSId",
        ...['<', '<=', '>', '>='].map((operator) => `DSId ${operator} '8'`),
        'DSId <> same',
        'DSId = DSId',
      ]
        .flatMap((test) => [test, `NOT (${test})`])
        .concat('DSId IS NOT NULL'),
    );
    expect(matched).toEqual([]);
    expect(app.log.filter(({ message }) => message.includes('DSId is unknown'))).toHaveLength(1);
  });
});
