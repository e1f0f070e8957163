import { setTimeout as sleep } from 'node:timers/promises';
import { AuthenticationProvider, Component, type Principal } from 'flexwire';
import { AcknowledgeMessage, CommandMessage, ErrorMessage } from 'flexwire/codec';
import { Wire, remoting } from '../../message-broker/test/support/wire.js';
import { Browser, type Who, answering, clientOf, front, loginOf, oldServer, pair, until } from './support.js';

const LOGIN_NEEDED = { faultCode: 'Client.Authentication' };

/** Two applications in one browser. */
async function twoApplications(ours: { origin: string; endpoint: string }) {
  const browser = new Browser(ours.endpoint);
  await browser.ruffle({ operation: CommandMessage.PING });
  const options = { headers: { cookie: browser.cookie } };
  return [await clientOf(ours, 'amf', options), await clientOf(ours, 'amf', options)];
}

describe('the session on the old server', () => {
  it('is one for each session here, even for parallel first calls, and knows each client by its DSId', async () => {
    const { ours } = await pair();
    const [a, b] = await twoApplications(ours);
    const seen = await Promise.all(
      [a, b, a, b, await clientOf(ours)].map((client) => client.call<Who>('probe', 'who')),
    );
    expect(new Set(seen.slice(0, 4).map(({ session }) => session)).size).toBe(1);
    expect(seen[4].session).not.toBe(seen[0].session);
    expect(seen.slice(0, 2).map(({ client }) => client)).toEqual([a.id, b.id]);
  });

  it('is not reached with the token from before a login, whichever DSId has used it', async () => {
    const { ours } = await pair();
    const user = await new Wire(ours.endpoint).handshake();
    const planter = await new Wire(ours.endpoint, new Map(user.jar)).handshake();
    const { session } = await planter.call('probe', 'who');
    await user.login('ann', 'sécret');
    const seen = await planter.call('probe', 'who');
    expect([seen.user, seen.session === session, seen.client === planter.id]).toEqual([null, false, false]);

    await planter.copy().login('ann', 'sécret');
    const stranger = await new Wire(ours.endpoint, planter.jar).handshake();
    expect(await stranger.call('probe', 'who')).toMatchObject({ user: null });
    expect(await user.call('probe', 'who')).toMatchObject({ user: 'ann', session });
  });

  it("never sees the browser's cookies or Authorization", async () => {
    const { old, ours } = await pair({ headers: { 'X-Key': 'k' } });
    const seen: object[] = [];
    old.intercept = ({ headers }) => void seen.push(headers);
    await (
      await clientOf(ours, 'amf', { headers: { cookie: 'a=private', authorization: 'Bearer private' } })
    ).call('probe', 'who');
    expect(seen.at(-1)).toMatchObject({ 'x-key': 'k', 'x-forwarded-for': '127.0.0.1' });
    expect(JSON.stringify(seen)).not.toContain('private');
  });

  it('travels in the URL when the old server sets no cookie', async () => {
    const { old, ours } = await pair();
    old.intercept = (_, response) => void (response.appendHeader = () => response);
    const client = await clientOf(ours);
    expect(await client.call('probe', 'who')).toEqual(await client.call('probe', 'who'));
  });

  it('is replaced after a restart, and parallel calls all succeed', async () => {
    const { old, ours } = await pair();
    const clients = await twoApplications(ours);
    const before = await clients[0].call<Who>('probe', 'who');
    await old.restart();
    await Promise.all([...clients, ...clients, ...clients].map((client) => client.call('probe', 'who')));
    for (const client of clients) await client.call('probe', 'who');
    const [a, b] = [await clients[0].call<Who>('probe', 'who'), await clients[1].call<Who>('probe', 'who')];
    expect(a.session).toBe(b.session);
    expect(a.session).not.toBe(before.session);
  });

  it("is started afresh when a lost one still holds the client's DSId", async () => {
    const { old, ours } = await pair();
    const direct = await clientOf(old);
    await direct.login('ann', 'sécret');
    const message = { destination: 'probe', operation: 'who', body: [], headers: { DSId: direct.id } };
    expect((await new Browser(ours.endpoint).ruffle(message)).body).toMatchObject({ user: null });
  });

  it('is kept alive while the session here is, and then ended', async () => {
    const { old, ours } = await pair({ keepAliveMillis: 50 });
    const client = await clientOf(ours);
    await client.login('ann', 'sécret');
    const users = async () => (await old.broker.listClients()).flatMap(({ user }) => user ?? []);
    const before = old.requests;
    await until(() => old.requests > before + 2);
    expect(await users()).toEqual(['ann']);
    await ours.broker.addRemotingDestination({ id: 'local', bean: old.probe });
    await client.call('local', 'expire');
    await until(async () => !(await users()).length);
  });

  it('is ended when the broker closes, and nothing goes on afterwards', async () => {
    const { old, ours } = await pair({ keepAliveMillis: 20 });
    await (await clientOf(ours, 'amflongpolling')).subscribe('chat');
    await (await clientOf(ours, 'streamingamf', { streaming: true })).subscribe('chat');
    await until(() => old.broker.statistics.waitingPolls);
    await ours.broker.close();
    await until(() => new Promise((resolve) => old.server.getConnections((_, count) => resolve(count === 0))));
    const { requests } = old;
    await sleep(150);
    expect([old.requests, await old.subscriptions()]).toEqual([requests, 0]);
  });
});

describe('a login', () => {
  it('opens the old destinations and the ported ones, until the logout', async () => {
    const { old, ours } = await pair();
    await ours.broker.addRemotingDestination({ id: 'ported', bean: old.probe, security: 'ROLE_USER' });
    const client = await clientOf(ours);
    await expect(client.call('secured', 'who')).rejects.toMatchObject(LOGIN_NEEDED);
    expect(await client.login('zoë', 'sécret')).toEqual({ name: 'zoë', authorities: ['ROLE_USER'] });
    for (const id of ['secured', 'ported']) expect(await client.call(id, 'who')).toMatchObject({ user: 'zoë' });
    await expect((await clientOf(ours)).call('secured', 'who')).rejects.toMatchObject(LOGIN_NEEDED);
    await client.logout();
    for (const id of ['secured', 'ported']) await expect(client.call(id, 'who')).rejects.toMatchObject(LOGIN_NEEDED);
    expect((await old.broker.listClients()).filter(({ user }) => user)).toEqual([]);
  });

  it("is refused in the old server's words", async () => {
    const client = await clientOf((await pair()).ours);
    await expect(client.login('locked', 'x')).rejects.toMatchObject({
      ...LOGIN_NEEDED,
      faultString: 'The account is locked.',
    });
  });

  it('answers "success" when plain BlazeDS does, and gives a user without authorities', async () => {
    const { old, ours } = await pair();
    await ours.broker.addRemotingDestination({ id: 'anyUser', bean: old.probe, security: [] });
    old.intercept = answering(() => Object.assign(new AcknowledgeMessage(), { body: 'success' }));
    const client = await clientOf(ours);
    const login = Object.assign(new CommandMessage(), { operation: CommandMessage.LOGIN, body: btoa('ann:pw') });
    expect((await client.send(login)).body).toBe('success');
    expect(await client.call('anyUser', 'who')).toMatchObject({ user: 'ann' });
  });

  it('is left to the providers here when the old server has no login command', async () => {
    @Component()
    @AuthenticationProvider()
    class LocalUsers {
      authenticate(name: string, password: string): Principal | undefined {
        return password === 'local' ? { name, authorities: ['ROLE_LOCAL'] } : undefined;
      }
    }
    const old = await oldServer();
    const [bare, withUsers] = [
      await clientOf(await front(old.origin)),
      await clientOf(await front(old.origin, {}, {}, [LocalUsers])),
    ];
    for (const client of [bare, withUsers]) await client.call('probe', 'who');
    old.intercept = answering(() => Object.assign(new ErrorMessage(), { faultCode: 'Server.Authentication' }));
    await expect(bare.login('ann', 'local')).rejects.toMatchObject({ faultCode: 'Server.Authentication' });
    await expect(withUsers.login('ann', 'wrong')).rejects.toMatchObject(LOGIN_NEEDED);
    expect(await withUsers.login('ann', 'local')).toMatchObject({ authorities: ['ROLE_LOCAL'] });
  });

  it('is asked for again once the old server has lost it', async () => {
    const { old, ours } = await pair();
    const client = await clientOf(ours, 'amf', { credentials: { username: 'ann', password: 'sécret' } });
    await old.restart();
    await expect(client.call('secured', 'who')).rejects.toMatchObject(LOGIN_NEEDED);
    await client.login('ann', 'sécret');
    expect(await client.call('secured', 'who')).toMatchObject({ user: 'ann' });
  });

  it('is repeated unnoticed for a client that sends its credentials with every call', async () => {
    const { old, ours } = await pair();
    const browser = new Browser(ours.endpoint);
    const headers = [{ name: 'Credentials', mustUnderstand: false, value: { userid: 'ann', password: 'sécret' } }];
    await browser.post('secured.who', [], { headers });
    await old.restart();
    expect(await browser.post('secured.who', [], { headers })).toMatchObject({ user: 'ann' });
  });

  it('is not shared with the other applications of the browser under per-client authentication', async () => {
    const { ours } = await pair({}, { security: { perClient: true } });
    const browser = new Browser(ours.endpoint);
    const userOf = async (DSId: string) =>
      ((await browser.ruffle({ destination: 'probe', operation: 'who', body: [], headers: { DSId } })).body as Who)
        .user;
    const body = Buffer.from('ann:sécret').toString('base64');
    await browser.ruffle({ operation: CommandMessage.LOGIN, body, headers: { DSId: 'A' } });
    expect([await userOf('A'), await userOf('B')]).toEqual(['ann', null]);
    await browser.ruffle({ operation: CommandMessage.LOGOUT, headers: { DSId: 'A' } });
    expect(await userOf('A')).toBeNull();
  });
});

describe.each([false, true])('a login that the old server has ended (perClient: %s)', (perClient) => {
  async function loggedIn() {
    const { old, ours } = await pair({ timeoutMillis: 1500 }, { security: { perClient } });
    await ours.broker.addRemotingDestination({ id: 'ported', bean: old.probe, security: 'ROLE_USER' });
    const flex = await new Wire(ours.endpoint).handshake();
    await flex.send(loginOf('ann'));
    return { old, flex };
  }

  it('is gone for the very next ported call, even of the same request', async () => {
    const { flex } = await loggedIn();
    await flex.call('probe', 'expire');
    await expect(flex.call('ported', 'who')).rejects.toMatchObject(LOGIN_NEEDED);
    await flex.send(loginOf('bob'));
    const replies = await flex.batch(
      ['ported', 'probe', 'ported'].map((id) => remoting(id, id === 'probe' ? 'expire' : 'who')),
    );
    expect(replies).toMatchObject([{ body: { user: 'bob' } }, { body: null }, LOGIN_NEEDED]);
  });

  it('lets another user log in after a restart, and not before', async () => {
    const { old, flex } = await loggedIn();
    await expect(flex.send(loginOf('bob'))).rejects.toMatchObject(LOGIN_NEEDED);
    await old.restart();
    await flex.send(loginOf('bob'));
    for (const id of ['secured', 'ported']) expect(await flex.call(id, 'who')).toMatchObject({ user: 'bob' });
  });

  it('leaves the client the session that the old server gave it afterwards', async () => {
    const { old, flex } = await loggedIn();
    await old.restart();
    const first = await flex.call('probe', 'who');
    expect(await flex.call('probe', 'who')).toEqual({ ...first, client: flex.id });
    await expect(flex.call('ported', 'who')).rejects.toMatchObject(LOGIN_NEEDED);
  });

  it('is asked about once after a forwarded call, and taken to hold while the old server is frozen', async () => {
    const { old, flex } = await loggedIn();
    for (const freezes of [false, true]) {
      await flex.call('probe', 'who');
      old.intercept = () => freezes;
      const { requests } = old;
      for (let n = 0; n < 3; n++) expect(await flex.call('ported', 'who')).toMatchObject({ user: 'ann' });
      expect(old.requests).toBe(requests + 1);
    }
  });
});

describe('a kept-alive connection that the old server closes', () => {
  it('costs a command nothing, and never repeats a call', async () => {
    const { old, ours } = await pair();
    const client = await clientOf(ours);
    const used = new WeakSet<object>();
    old.intercept = ({ socket }) => (used.has(socket) ? socket.destroy() : void used.add(socket));
    await client.login('ann', 'sécret');
    await client.login('ann', 'sécret');
    const { requests } = old;
    await expect(client.call('probe', 'who')).rejects.toMatchObject({ faultCode: 'Server.Forward.Failed' });
    expect(old.requests).toBe(requests + 1);
  });

  it('costs a call nothing that has not been sent yet', async () => {
    const { old, ours } = await pair();
    const client = await clientOf(ours);
    await client.call('probe', 'who');
    ours.server.prependListener('request', () => old.server.closeAllConnections());
    for (let n = 0; n < 5; n++) expect(await client.call('probe', 'echo', n)).toBe(n);
  });
});
