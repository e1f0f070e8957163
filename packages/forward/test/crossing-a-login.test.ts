import { setTimeout as sleep } from 'node:timers/promises';
import type { MessageBrokerOptions } from 'flexwire';
import { CommandMessage } from 'flexwire/codec';
import { deferred } from '../../message-broker/test/support/app.js';
import { thirdPartyStores } from '../../message-broker/test/support/stores.js';
import { Wire } from '../../message-broker/test/support/wire.js';
import { MOUNT, front, loginOf, oldServer, until } from './support.js';

/** The old server keeps its cookie at a login, as BlazeDS does, and it can be slow to take or to answer a request. */
async function setUp(options: MessageBrokerOptions = {}) {
  const old = await oldServer();
  const latest = new Map<string, string>();
  const sessionIn = (cookie: string) => cookie.slice(0, cookie.indexOf('=') + 37);
  const delays: { taking?: Promise<void>; answering?: Promise<void> } = {};
  old.intercept = (request, response) => {
    const { taking, answering } = delays;
    delays.taking = delays.answering = undefined;
    const [appendHeader, end] = [response.appendHeader.bind(response), response.end.bind(response)];
    response.appendHeader = (name, line) => {
      const [cookie] = String(line).split(';');
      const isRenewal = latest.has(sessionIn(cookie));
      latest.set(sessionIn(cookie), cookie);
      return isRenewal ? response : appendHeader(name, line);
    };
    if (answering) response.end = (body?: any) => (void answering.then(() => end(body)), response);
    return Promise.resolve(taking).then(() => {
      const { cookie } = request.headers;
      if (cookie) request.headers.cookie = latest.get(sessionIn(cookie)) ?? cookie;
      old.flex(request, response, () => response.writeHead(404).end());
    });
  };
  const store = thirdPartyStores();
  const node = async () => (await front(`${old.origin}${MOUNT}/amf`, {}, { ...options, store: store() })).endpoint;
  const [here, there] = [`${await node()}polling`, `${await node()}polling`];
  const user = await new Wire(here).handshake();
  const other = await new Wire(there, new Map(user.jar)).handshake();
  const loggedInThere = () => until(() => old.calls.some(({ user }) => user));
  return { old, delays, user, other, loggedInThere };
}

describe('while the old server is answering a login', () => {
  it.each([
    ['another application', false],
    ['one with the same chosen DSId', false],
    ['one with the same chosen DSId', true],
  ])('the call of %s does not reach it (perClient: %p)', async (who, perClient) => {
    const { delays, user, other, loggedInThere } = await setUp({ security: { perClient } });
    if (who.includes('chosen')) user.id = other.id = 'chosen';
    for (const client of [user, other]) await client.call('probe', 'who');
    const answer = deferred();
    delays.answering = answer.promise;
    const login = user.send(loginOf('ann'));
    await loggedInThere();
    const call = other.call('probe', 'who');
    await sleep(150);
    answer.resolve();
    await login;
    expect([(await call).user, (await user.call('probe', 'who')).user]).toEqual([null, 'ann']);
  });

  it("another user's login gets a session of its own there", async () => {
    const { delays, user, other, loggedInThere } = await setUp();
    await user.call('probe', 'who');
    const answer = deferred();
    delays.answering = answer.promise;
    const first = user.send(loginOf('ann'));
    await loggedInThere();
    const second = other.send(loginOf('bob'));
    await sleep(150);
    answer.resolve();
    await Promise.all([first, second]);
    expect([(await user.call('probe', 'who')).user, (await other.call('probe', 'who')).user]).toEqual(['ann', 'bob']);
  });
});

describe('a login', () => {
  async function withCallOnItsWay() {
    const { old, delays, user, other } = await setUp();
    await other.call('probe', 'who');
    const [arrival, { requests }] = [deferred(), old];
    delays.taking = arrival.promise;
    const call = other.call('probe', 'who');
    await until(() => old.requests > requests);
    return { user, call, arrive: arrival.resolve };
  }

  it("does not overtake another application's call", async () => {
    const { user, call, arrive } = await withCallOnItsWay();
    const login = user.send(loginOf('ann'));
    await sleep(150);
    arrive();
    await login;
    expect((await call).user).toBeNull();
  });

  it('does not wait for the end of a long call', async () => {
    const { user, call, arrive } = await withCallOnItsWay();
    expect((await user.send(loginOf('ann'))).body).toMatchObject({ name: 'ann' });
    arrive();
    await call;
  });

  it('that is refused leaves the others their session', async () => {
    const { user, other } = await setUp();
    const before = await other.call('probe', 'who');
    await expect(user.login('ann', 'wrong')).rejects.toMatchObject({ faultCode: 'Client.Authentication' });
    expect(await other.call('probe', 'who')).toEqual(before);
  });
});

describe.each([false, true])("another tab's subscribe that crosses a login (perClient: %p)", (perClient) => {
  it.each([false, true])('holds (overtaken: %p)', async (isOvertaken) => {
    const { old, user, other } = await setUp({ security: { perClient } });
    const crossing = other.copy();
    const tab = Object.assign(other, { jar: user.jar });
    await user.send(loginOf('ann'));
    if (isOvertaken) await tab.call('probe', 'who');
    const clientId = await crossing.subscribe('chat', { DSSubtopic: 'a' });
    for (const body of ['first', 'second']) {
      await user.publish('chat', 'other', { DSSubtopic: 'b' });
      await user.publish('chat', body, { DSSubtopic: 'a' });
      const received: unknown[] = [];
      await until(async () => received.push(...(await tab.bodies())));
      expect(received).toEqual([body]);
    }
    const unsubscribe = { operation: CommandMessage.UNSUBSCRIBE, clientId, destination: 'chat' };
    await tab.send(Object.assign(new CommandMessage(), unsubscribe, { headers: { DSSubtopic: 'a' } }));
    expect(await old.subscriptions()).toBe(0);
  });
});

it('a logout tells a stream not to reconnect, though a poll has seen the old session end first', async () => {
  const { old, delays, user } = await setUp();
  user.url = user.url.replace('amfpolling', 'streamingamf');
  await user.send(loginOf('ann'));
  const stream = await user.openStream();
  let hasEnded = false;
  const chunks = stream.toArray().finally(() => (hasEnded = true));
  await user.subscribe('chat');
  const answer = deferred();
  const intercept = old.intercept!;
  // Only a message that came from a client is forwarded with its address.
  old.intercept = (request, response) => {
    if (request.headers['x-forwarded-for']) delays.answering = answer.promise;
    return intercept(request, response);
  };
  const logout = user.logout();
  await until(async () => !(await old.subscriptions()));
  await sleep(300);
  expect(hasEnded).toBe(false);
  answer.resolve();
  await logout;
  expect(Buffer.concat(await chunks).length).toBeGreaterThan(50);
});
