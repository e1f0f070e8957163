import { setTimeout as sleep } from 'node:timers/promises';
import {
  AuthenticationProvider,
  ClientCreatedEvent,
  ClientDestroyedEvent,
  CommandMessage,
  EventListener,
  FlexContext,
  MessageTemplate,
  RemotingDestination,
  Service,
  SessionCreatedEvent,
  SessionDestroyedEvent,
  SubscribeEvent,
  UnsubscribeEvent,
  contextMiddleware,
  flexUserMiddleware,
} from 'flexwire';
import { createUid } from 'flexwire/codec';
import { afterTest, deferred, eventually, fault, startApp, warningsOf } from './support/app.js';
import { thirdPartyStores } from './support/stores.js';
import { Me, Users } from './support/users.js';
import { Wire, command, http, remoting } from './support/wire.js';

const DUPLICATE = { faultCode: 'Server.Processing.DuplicateSessionDetected' };
const start = (more = {}) =>
  startApp({ beans: [Me, Users, MessageTemplate], messageDestinations: [{ id: 'chat' }], ...more });

function passTime(millis: number) {
  const later = Date.now() + millis;
  const clock = jest.spyOn(Date, 'now').mockReturnValue(later);
  afterTest(() => clock.mockRestore());
}

describe('a login', () => {
  it.each([true, false])(
    'gives the session a new id and keeps its subscriptions and data (cookies: %p)',
    async (keepsCookies) => {
      const app = await start();
      const client = await Object.assign(new Wire(app.url('amfpolling')), { keepsCookies }).handshake();
      await client.subscribe('chat');
      await client.call('me', 'remember', 'basket');
      await client.publish('chat', 'before');
      const planted = client.copy();
      await client.login('alice');
      expect([await client.call('me', 'name'), await client.call('me', 'recall'), await client.bodies()]).toEqual([
        'alice',
        'basket',
        ['before'],
      ]);

      await client.publish('chat', 'after');
      for (const id of ['nil', createUid(), null, await client.call('me', 'session')]) {
        const stranger = Object.assign(planted.copy(), { id });
        expect([await stranger.call('me', 'name'), await stranger.call('me', 'recall')]).toEqual([null, null]);
        expect(stranger.last.headers['set-cookie']).toBeUndefined();
        expect(await stranger.bodies().catch(() => [])).toEqual([]);
      }
      const idAlone = Object.assign(new Wire(client.url), { id: client.id });
      await expect(idAlone.call('me', 'name')).rejects.toMatchObject(DUPLICATE);
      expect([await planted.call('me', 'name'), await planted.call('me', 'recall')]).toEqual(['alice', 'basket']);
      expect(await client.bodies()).toEqual(['after']);
    },
  );

  it('does not benefit a request that began with the old id', async () => {
    const [entered, gate] = [deferred(), deferred()];
    @RemotingDestination('slow')
    class Slow {
      wait() {
        entered.resolve();
        return gate.promise;
      }
    }
    const app = await start({ beans: [Me, Users, Slow] });
    const victim = await app.wire();
    const planter = await app.wire('amf', new Map(victim.jar));
    const batch = planter.batch([remoting('slow', 'wait'), remoting('me', 'name')]);
    await entered.promise;
    await victim.login('alice');
    gate.resolve();
    expect([(await batch)[1].body, planter.last.headers['set-cookie']]).toEqual([null, undefined]);
  });

  it.each([
    ['alice', true],
    ['bob', false],
  ])('in parallel with one of %s succeeds: %p', async (other, succeeds) => {
    const [entered, gate] = [deferred(), deferred()];
    @AuthenticationProvider({ order: -1 })
    class Slow {
      async authenticate(name: string, password: string) {
        if (password !== 'slow') return null;
        entered.resolve();
        await gate.promise;
        return { name, authorities: [] };
      }
    }
    const quick = await (await start({ beans: [Me, Users, Slow] })).wire();
    const slow = quick.copy();
    const login = slow.login(other, 'slow').then(
      () => true,
      () => false,
    );
    await entered.promise;
    await quick.login('alice');
    gate.resolve();
    expect([await login, String([...slow.jar]) === String([...quick.jar])]).toEqual([succeeds, succeeds]);
    expect(await quick.call('me', 'name')).toBe('alice');
  });

  it.each([false, true])('is refused if its session ends at the last moment (perClient: %p)', async (perClient) => {
    const store = thirdPartyStores()();
    const { sessions } = store;
    const doomed: string[] = [];
    const listClients = async (query: any) => {
      for (const id of doomed.splice(0)) await app.broker.invalidateSession(id);
      return sessions.listClients(query);
    };
    const watched = Object.create(sessions, { listClients: { value: listClients } });
    const app = await start({ security: { perClient }, store: Object.assign(store, { sessions: watched }) });
    const client = await app.wire();
    doomed.push(await client.call('me', 'session'));
    await expect(client.login('alice')).rejects.toMatchObject(fault('Client.Authentication', 'Log in again'));
    expect(await client.call('me', 'name')).toBeNull();
  });

  it.each([false, true])('works on a store that keeps only the required fields (perClient: %p)', async (perClient) => {
    const store = thirdPartyStores()();
    const optional = ['lineage', 'origin', 'lobbyOf', 'firstSessionId', 'contestedAt'];
    const required = (record: any) =>
      record && Object.fromEntries(Object.entries(record).filter(([field]) => !optional.includes(field)));
    const full = store.sessions;
    const sessions = Object.create(full, {
      getSession: { value: async (id: string) => required(await full.getSession(id)) },
      getClient: { value: async (id: string) => required(await full.getClient(id)) },
    });
    const app = await start({ security: { perClient }, store: Object.assign(store, { sessions }) });
    const user = await app.wire();
    const tab = await app.wire('amfpolling', user.jar);
    await tab.subscribe('chat');
    const planted = tab.copy();
    const stranger = () => app.wire('amf', new Map(planted.jar));
    await user.login('alice');
    await (await stranger()).login('bob');
    await user.publish('chat', 'news');
    await expect(planted.poll()).rejects.toMatchObject(DUPLICATE);
    expect([await user.call('me', 'name'), await (await stranger()).call('me', 'name')]).toEqual(['alice', null]);
    expect(await tab.bodies()).toEqual(['news']);
    expect(warningsOf(app).filter((text) => text.includes('optional fields'))).toHaveLength(1);
  });

  it.each([createUid(), null])('with the id %p, which we did not issue, needs the new token', async (id) => {
    const app = await start();
    const client = Object.assign(new Wire(app.url('amfpolling')), { id });
    await client.subscribe('chat');
    const planted = client.copy();
    await client.login('alice');
    await client.publish('chat', 'mine');
    expect([await planted.call('me', 'name'), await planted.bodies()]).toEqual([null, []]);
    expect([await client.call('me', 'name'), await client.bodies()]).toEqual(['alice', ['mine']]);
  });

  it("ends a stream that listens under the session's own id", async () => {
    const app = await start();
    const client = Object.assign(new Wire(app.url('streamingamf')), { id: null });
    const stream = await Object.assign(client.copy(), {
      id: await client.call('me', 'session'),
      jar: client.jar,
    }).openStream();
    expect(stream.statusCode).toBe(200);
    await client.login('alice');
    await stream.toArray();
  });

  it("leaves the session's other clients listening as nobody, until they bring the new token", async () => {
    const app = await start();
    const template = app.context.get(MessageTemplate);
    const user = await app.wire();
    const [streaming, polling] = [
      await app.wire('streamingamf', new Map(user.jar)),
      await app.wire('amflongpolling', new Map(user.jar)),
    ];
    let streamed = '';
    (await streaming.openStream()).on('data', (chunk) => (streamed += chunk)).on('error', () => {});
    for (const other of [streaming, polling]) await other.subscribe('chat');
    const held = polling.bodies();
    await eventually(() => expect(app.broker.statistics.waitingPolls).toBe(1));

    await user.login('alice');
    await template.send('chat', 'private', { user: 'alice' });
    await template.send('chat', 'public');
    expect(await held).toEqual(['public']);
    await eventually(() => expect(streamed).toContain('public'));
    expect(streamed).not.toContain('private');

    expect(await Object.assign(streaming, { jar: user.jar }).call('me', 'name')).toBe('alice');
    await template.send('chat', 'personal', { user: 'alice' });
    await eventually(() => expect(streamed).toContain('personal'));
    await user.logout();
    expect(await app.broker.listClients()).toMatchObject([{ id: user.id }]);
  });

  it.each([false, true])("keeps another tab's subscribe that crosses it (overtaken: %p)", async (isOvertaken) => {
    const app = await start();
    const user = await app.wire();
    const tab = await app.wire('amfpolling', user.jar);
    const crossing = tab.copy();
    await user.login('alice');
    if (isOvertaken) await tab.call('me', 'name');
    await crossing.subscribe('chat');
    await user.publish('chat', 'news');
    expect([await crossing.call('me', 'name'), await tab.bodies()]).toEqual([null, ['news']]);
  });

  it.each([false, true])(
    'with the earlier token joins the session only as its user (perClient: %p)',
    async (perClient) => {
      const app = await start({ security: { perClient } });
      const user = await app.wire();
      const [same, other] = [await app.wire('amf', new Map(user.jar)), await app.wire('amf', new Map(user.jar))];
      await user.login('alice');
      await user.call('me', 'remember', 'basket');
      await same.login('alice');
      await other.login('bob');
      const seen = async (tab: Wire) => [await tab.call('me', 'name'), await tab.call('me', 'recall')];
      expect([await seen(user), await seen(same), await seen(other)]).toEqual([
        ['alice', 'basket'],
        ['alice', 'basket'],
        ['bob', null],
      ]);
    },
  );

  it.each([
    ['http', false],
    ['https', true],
  ])('over HTTPS, in a session begun on %s, sets a cookie that is Secure: %p', async (first, isSecure) => {
    const app = await start({ middleware: { trustProxy: true } });
    const client = await Object.assign(new Wire(app.url()), { headers: { 'x-forwarded-proto': first } }).handshake();
    client.headers = { 'x-forwarded-proto': 'https' };
    for (const step of [() => client.login('alice'), () => client.logout()]) {
      await step();
      expect(client.last.headers['set-cookie']![0].includes('; Secure')).toBe(isSecure);
    }
  });

  it('is answered with "success" when the option says so', async () => {
    const client = await (await start({ security: { loginResult: 'success' } })).wire();
    expect((await client.login('alice')).body).toBe('success');
    await expect(start({ security: { loginResult: 'ok' } })).rejects.toThrow('loginResult');
  });
});

describe('a token in the URL', () => {
  it("counts after the gateway's own query, also for a stream", async () => {
    const client = Object.assign(new Wire(`${(await start()).url('streamingamf')}?app=shop`), { keepsCookies: false });
    await client.handshake();
    await client.call('me', 'remember', 1);
    expect(await client.call('me', 'recall')).toBe(1);
    client.url += client.suffix;
    const stream = await client.openStream();
    stream.destroy();
    expect([stream.statusCode, stream.headers['transfer-encoding']]).toEqual([200, 'chunked']);
  });

  it.each([true, false])('gives an upload its user, if sessionRewriting is %p', async (sessionRewriting) => {
    const remotingDestinations = [{ id: 'upload', bean: { token: () => FlexContext.sessionToken } }];
    const { app, broker, context, origin, wire } = await start({
      channels: [{ id: 'amfpolling', sessionRewriting }],
      remotingDestinations,
    });
    app.use(flexUserMiddleware(broker), contextMiddleware(context));
    app.post('/upload', ({ query }, response) => void response.send(`${FlexContext.user?.name} ${query.to}`));
    const upload = async (path: string) => (await http(origin + path)).body.toString();
    const client = await wire();
    const earlier = await client.call('upload', 'token');
    await client.login('alice');
    const token = await client.call('upload', 'token');
    const expected = sessionRewriting ? 'alice box' : 'undefined box';
    expect(await upload(`/upload;jsessionid=${token}?to=box`)).toBe(expected);
    expect(await upload(`/upload?to=box;jsessionid=${token}`)).toBe(expected);
    expect(await upload(`/upload;jsessionid=${earlier}?to=box`)).toBe('undefined box');
  });
});

describe('one DSId in two sessions', () => {
  it('moves to the cookie that the browser kept, after two first requests in parallel', async () => {
    const app = await start();
    const [first, second] = await Promise.all([app.wire(), app.wire()]);
    const loser = Object.assign(new Wire(first.url, second.jar), { id: first.id });
    expect(await loser.call('me', 'session')).toBe(await second.call('me', 'session'));
  });

  it.each<[string, (owner: Wire) => unknown, (owner: Wire) => object[]]>([
    ['its id has come back', (owner) => owner.call('me', 'name'), () => []],
    ['it is logged in', () => {}, () => [command(CommandMessage.LOGIN, { body: btoa('alice:secret') })]],
    ['it has a subscription', () => {}, () => [command(CommandMessage.SUBSCRIBE, { destination: 'chat' })]],
  ])('is refused once %s', async (_, later, firstBatch) => {
    const app = await start();
    const owner = Object.assign(new Wire(app.url('amfpolling')), { id: createUid() });
    await owner.batch([command(CommandMessage.PING), ...firstBatch(owner)]);
    await later(owner);
    const thief = Object.assign(await app.wire(), { id: owner.id });
    await expect(thief.call('me', 'name')).rejects.toMatchObject(DUPLICATE);
    await expect(thief.poll()).rejects.toMatchObject(DUPLICATE);
  });

  it.each([true, false])(
    'goes, without its login, to a session begun beside its own if that is silent: %p',
    async (isSilent) => {
      const app = await start();
      const owner = await app.wire();
      await owner.login('alice');
      const other = Object.assign(await app.wire(), { id: owner.id });
      await expect(other.call('me', 'name')).rejects.toMatchObject(DUPLICATE);
      if (!isSilent) await owner.call('me', 'name');
      const clock = jest.spyOn(Date, 'now').mockReturnValue(Date.now() + 3000);
      const outcome = await other.call('me', 'name').catch(({ faultCode }) => faultCode);
      clock.mockRestore();
      expect(outcome).toBe(isSilent ? null : DUPLICATE.faultCode);
    },
  );

  it('is not taken from a lobby by a session begun elsewhere, however silent it is', async () => {
    const app = await start({ middleware: { trustProxy: true } });
    const user = await app.wire();
    const tab = await app.wire('amfpolling', user.jar);
    await tab.subscribe('chat');
    await user.login('alice');
    const other = await Object.assign(new Wire(tab.url), { headers: { 'x-forwarded-for': '192.0.2.1' } }).handshake();
    other.id = tab.id;
    await expect(other.call('me', 'name')).rejects.toMatchObject(DUPLICATE);
    passTime(3000);
    await expect(other.call('me', 'name')).rejects.toMatchObject(DUPLICATE);
    await user.publish('chat', 'news');
    expect(await tab.bodies()).toEqual(['news']);
  });

  it('is settled for a tab that lost its cookie at the start, and calls only after a logout much later', async () => {
    const app = await start();
    const [idle, busy] = [await app.wire(), await app.wire()];
    await idle.login('alice');
    passTime(60_000);
    await busy.logout();
    const tab = Object.assign(busy.copy(), { id: idle.id });
    await expect(tab.call('me', 'name')).rejects.toMatchObject(DUPLICATE);
    passTime(3000);
    expect(await tab.call('me', 'name')).toBeNull();
  });

  it('does not arise from parallel requests that all bring an expired cookie', async () => {
    const stale = await (await start()).wire();
    stale.url = (await start()).url('amfpolling');
    const sessions = await Promise.all([1, 2, 3].map(() => stale.copy().call('me', 'session')));
    expect(new Set(sessions).size).toBe(1);
  });

  it("gives no access to another's queue by a Consumer id", async () => {
    const app = await start();
    const [owner, thief] = [await app.wire(), await app.wire()];
    const clientId = await owner.subscribe('chat');
    await owner.publish('chat', 'mine', { DSRemoteCredentials: 'abc' });
    await thief.subscribe('chat');
    expect((await thief.send(command(CommandMessage.POLL, { clientId }))).body).toBeNull();
    await thief.send(command(CommandMessage.UNSUBSCRIBE, { clientId, destination: 'chat' }));
    await owner.publish('chat', 'shared', { DSRemoteCredentials: 'abc' });
    expect(await owner.bodies()).toEqual(['mine', 'shared']);
    const seen = JSON.stringify(await thief.poll());
    for (const secret of [owner.id, owner.producerId, clientId, 'abc']) expect(seen).not.toContain(secret);
  });
});

describe('the life of sessions and clients', () => {
  function recorder(seen: string[]) {
    @Service()
    class Recorder {
      @EventListener(SessionCreatedEvent) a() {
        seen.push('session created');
      }
      @EventListener(ClientCreatedEvent) b() {
        seen.push('client created');
      }
      @EventListener(SubscribeEvent) c({ subscription }: SubscribeEvent) {
        seen.push(`subscribed to ${subscription.destination}`);
      }
      @EventListener(UnsubscribeEvent) d({ reason }: UnsubscribeEvent) {
        seen.push(reason);
      }
      @EventListener(ClientDestroyedEvent) e() {
        seen.push('client destroyed');
      }
      @EventListener(SessionDestroyedEvent) f() {
        seen.push('session destroyed');
        throw new Error('ignored');
      }
    }
    return Recorder;
  }

  it('ends them when they fall silent, and publishes each step', async () => {
    const seen: string[] = [];
    const app = await start({ beans: [recorder(seen)], sessionTimeoutMillis: 300, clientTimeoutMillis: 300 });
    await Object.assign(new Wire(app.url('amfpolling')), { id: createUid() }).subscribe('chat');
    await eventually(() =>
      expect(seen).toEqual([
        'session created',
        'client created',
        'subscribed to chat',
        'client-ended',
        'client destroyed',
        'session destroyed',
      ]),
    );
  });

  it('keeps a client alive by its open stream or held poll', async () => {
    const app = await start({ sessionTimeoutMillis: 1500, clientTimeoutMillis: 1500 });
    const consumers = [
      await (await app.connect('streamingamf')).subscribe('chat'),
      await (await app.connect('amflongpolling')).subscribe('chat'),
    ];
    await sleep(2500);
    await app.context.get(MessageTemplate).send('chat', 'still here');
    for (const consumer of consumers) expect((await consumer.receive()).body).toBe('still here');
  });

  it('serves a client that sends no DSId, as Flex 2 does', async () => {
    const client = Object.assign(new Wire((await start()).url('amfpolling')), { id: null as any });
    await client.subscribe('chat');
    await client.publish('chat', 'old');
    expect(await client.bodies()).toEqual(['old']);
  });

  it('ends the session at a disconnect when the channel says so', async () => {
    const client = await (
      await start({ channels: [{ id: 'amfpolling', invalidateSessionOnDisconnect: true }] })
    ).wire();
    await client.call('me', 'remember', 1);
    await client.send(command(CommandMessage.DISCONNECT));
    expect(await client.call('me', 'recall')).toBeNull();
  });

  it('neither offers nor takes the id in the URL when rewriting is off', async () => {
    const app = await start({ channels: [{ id: 'amf', sessionRewriting: false }] });
    const client = await app.wire('amf');
    await client.call('me', 'remember', 1);
    const byUrl = Object.assign(new Wire(client.url), {
      keepsCookies: false,
      suffix: `;jsessionid=${[...client.jar.values()][0]}`,
    });
    expect([client.suffix, await byUrl.call('me', 'recall')]).toEqual(['', null]);
  });

  it('takes a token with a wrong secret for no session at all', async () => {
    const client = await (await start()).wire();
    await client.call('me', 'remember', 1);
    const [[name, token]] = client.jar;
    const forged = new Wire(client.url, new Map([[name, token.slice(0, -1) + (token.endsWith('A') ? 'B' : 'A')]]));
    expect(await forged.call('me', 'recall')).toBeNull();
  });

  it('answers the commands that have nothing to do, and refuses unknown ones', async () => {
    const client = await (await start()).wire();
    expect((await client.send(command(CommandMessage.CLUSTER_REQUEST))).body).toEqual([]);
    await expect(client.send(command(10_000))).rejects.toMatchObject(fault('Server.Processing', 'operation 10000'));
  });
});
