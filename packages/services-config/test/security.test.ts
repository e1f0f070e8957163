import { AcknowledgeMessage, type Forwarder, MessageDestination, RemotingDestination, Service } from 'flexwire';
import { brokerOptions } from 'flexwire/services-config';
import { contextOf } from '../../message-broker/test/support/app.js';
import {
  Users,
  channel,
  destination,
  messages,
  messaging,
  outcome,
  read,
  remoting,
  securedBy,
  serve,
  xml,
} from './support.js';

const LOGIN = 'Client.Authentication';
const DENIED = 'Client.Authorization';
const HIDDEN = 'Server.ResourceUnavailable';
const ORDERS = '<source>com.acme.Orders</source>';
const METHODS = `<include-methods><method name="list"/><method name="cancel" security-constraint="admins"/></include-methods>`;

@Service()
class Orders {
  list(): string {
    return 'done';
  }

  cancel(): string {
    return 'done';
  }

  purge(): string {
    return 'done';
  }
}

type Server = Awaited<ReturnType<typeof serve>>;

/** What an anonymous client, a user and an administrator each get. */
function asEach({ client }: Server, method: string, id = 'shop'): Promise<unknown[]> {
  return Promise.all([undefined, 'user', 'admin'].map(async (name) => outcome((await client(name)).call(id, method))));
}

const shop = (properties: string, more = ''): string =>
  xml({ services: remoting(destination('shop', ORDERS + properties, more)) });

describe('constraints', () => {
  it('guard destinations, methods and channels', async () => {
    expect(await asEach(await serve(shop('', securedBy('admins')), [Orders, Users]), 'list')).toEqual([
      LOGIN,
      DENIED,
      'done',
    ]);
    expect(await asEach(await serve(shop(METHODS), [Orders, Users]), 'cancel')).toEqual([LOGIN, DENIED, 'done']);
    const source = xml({
      services: remoting(destination('shop', ORDERS)),
      channels: channel('amf', securedBy('admins')),
    });
    expect(await asEach(await serve(source, [Orders, Users]), 'list')).toEqual([LOGIN, DENIED, 'done']);
  });

  it('guard a path that a channel without one shares', async () => {
    const channels = channel('amf') + channel('amf', securedBy('admins')).replace('id="amf"', 'id="twin"');
    const server = await serve(xml({ services: remoting(destination('shop', ORDERS)), channels }), [Orders, Users]);
    expect(await asEach(server, 'list')).toEqual([LOGIN, DENIED, 'done']);
  });

  it('keep their destinations shut while nothing checks logins, and the rest works', async () => {
    const services = remoting(destination('shop', ORDERS, securedBy('users')) + destination('open', ORDERS));
    const client = await (await serve(xml({ services }), [Orders])).client();
    expect(await outcome(client.call('shop', 'list'))).toBe(LOGIN);
    expect(await outcome(client.login('user', 'x'))).toBe(LOGIN);
    expect(await client.call('open', 'list')).toBe('done');
  });

  it('turn on HTTP Basic if all that are in use ask for it', async () => {
    const inline = '<security><security-constraint><auth-method>basic</auth-method></security-constraint></security>';
    const { client } = await serve(shop('', inline), [Orders, Users]);
    await expect((await client()).call('shop', 'list')).rejects.toThrow(/401|Login is required/);
    const mixed = await serve(shop(METHODS, inline), [Orders, Users]);
    expect(mixed.logged).toContainEqual(expect.stringContaining('Basic and Custom'));
    expect(await asEach(mixed, 'list')).toEqual([LOGIN, 'done', 'done']);
  });
});

describe('a security setting that cannot be honoured', () => {
  const inline = (content: string): string =>
    `<security><security-constraint>${content}</security-constraint></security>`;
  const inService = (content: string): string => xml({ services: remoting(content + destination('shop', ORDERS)) });

  it.each([
    ['an undefined constraint', shop('', securedBy('absent'))],
    ['an unknown auth-method', shop('', inline('<auth-method>Digest</auth-method>'))],
    ['misspelt roles', shop('', inline('<rolse><role>ADMIN</role></rolse>'))],
    ['roles as text', shop('', inline('<roles>ADMIN</roles>'))],
    ['an empty role', shop('', inline('<roles><role/></roles>'))],
    ['run-as', shop('', '<security><run-as name="system"/></security>')],
    ['a second <security>', shop('', securedBy('users') + securedBy('admins'))],
    ['<security> among the properties', shop(securedBy('admins'))],
    ['a misspelt <security>', shop('', '<secruity><security-constraint ref="admins"/></secruity>')],
    ['a misspelt method list', shop('<exclude-method><method name="purge"/></exclude-method>')],
    ['a misspelt method', shop('<include-methods><methd name="cancel"/></include-methods>')],
    ['a method list as text', shop('<exclude-methods>purge</exclude-methods>')],
    [
      'a misspelt constraint of a method',
      shop('<include-methods><method name="list" security="admins"/></include-methods>'),
    ],
    ['an undefined constraint of the service', inService('<default-security-constraint ref="absent"/>')],
    ['a misplaced constraint of the service', inService(securedBy('admins'))],
    [
      'a constraint among the services',
      shop('').replace('<services>', '$&<default-security-constraint ref="admins"/>'),
    ],
    [
      'a constraint that only a Java service knows',
      shop('<read-security-constraint ref="admins"/>').replace('RemotingService', 'DataService'),
    ],
    ['a second destination with the id', inService(destination('shop', ORDERS))],
    [
      'an address filter on the channel',
      inService('').replace('</channel-definition>', '<properties><whitelist/></properties>$&'),
    ],
    ['a constraint that is defined twice', shop('', securedBy('admins')).replace('id="users"', 'id="admins"')],
  ])('closes the destination, even once it is ported: %s', async (_, source) => {
    @Service()
    @RemotingDestination('shop')
    class Ported extends Orders {}
    expect(messages(read(source), 'closed')).toHaveLength(1);
    expect(await asEach(await serve(source, [Orders, Users]), 'list')).toEqual([LOGIN, DENIED, DENIED]);
    expect(await asEach(await serve(source, [Ported, Users]), 'list')).toEqual([LOGIN, DENIED, DENIED]);
  });
});

describe('a decorated class with an id of the XML', () => {
  it("serves it under the XML's constraints and method list, as well as its own", async () => {
    @Service()
    @RemotingDestination({ id: 'shop', security: 'STAFF' })
    class Ported extends Orders {}
    const { client } = await serve(shop(METHODS, securedBy('users')), [Ported, Users]);
    const call = async (user: string, method: string) => outcome((await client(user)).call('shop', method));
    expect([await call('user', 'list'), await call('staff', 'list'), await call('user+staff', 'list')]).toEqual([
      DENIED,
      DENIED,
      'done',
    ]);
    expect([await call('user+staff', 'cancel'), await call('admin+staff', 'cancel')]).toEqual([DENIED, 'done']);
    expect(await call('admin+staff', 'purge')).toBe(HIDDEN);
  });

  it("serves a message destination with the XML's settings and constraints", async () => {
    @Service()
    @MessageDestination('chat')
    class Chat {}
    const server = '<server><allow-subtopics>true</allow-subtopics><send-security-constraint ref="admins"/></server>';
    const { client } = await serve(xml({ services: messaging(destination('chat', server)) }), [Chat, Users]);
    const consumer = await (await client()).subscribe('chat', { subtopic: 'a' });
    expect(await outcome((await client('user')).publish('chat', 'no', { subtopic: 'a' }))).toBe(DENIED);
    await (await client('admin')).publish('chat', 'yes', { subtopic: 'a' });
    expect((await consumer.receive()).body).toBe('yes');
  });

  it('of another kind is guarded all the same', async () => {
    @Service()
    @RemotingDestination('shop')
    class Ported extends Orders {}
    const source = xml({ services: messaging(destination('shop', '', securedBy('admins'))) });
    expect(await asEach(await serve(source, [Ported, Users]), 'list')).toEqual([LOGIN, DENIED, 'done']);
  });
});

it('keeps the restrictions of a decorated bean that the XML reaches under another id', async () => {
  @Service()
  @RemotingDestination({ security: 'ADMIN' })
  class Office extends Orders {}
  const server = await serve(shop(''), [Office, Users], { beans: { 'com.acme.Orders': Office } });
  expect(await asEach(server, 'list')).toEqual([LOGIN, DENIED, 'done']);
});

describe('a forwarded destination', () => {
  /** An old server that lets everybody do anything. */
  const forward: Forwarder = {
    start() {},
    stop() {},
    poll: async () => ({ messages: [], lost: false, pauseMillis: 100 }),
    forward: async () => Object.assign(new AcknowledgeMessage(), { body: 'forwarded' }),
  };

  it('keeps its constraints and method lists', async () => {
    const secured = await serve(shop('', securedBy('admins')), [Users], { forward });
    expect(await asEach(secured, 'list')).toEqual([LOGIN, DENIED, 'forwarded']);
    const listed = await serve(shop(METHODS), [Users], { forward });
    expect(await asEach(listed, 'list')).toEqual(['forwarded', 'forwarded', 'forwarded']);
    expect(await asEach(listed, 'CANCEL')).toEqual([LOGIN, DENIED, 'forwarded']);
    expect(await asEach(listed, 'purge')).toEqual([LOGIN, DENIED, DENIED]);
    const excluding = await serve(shop('<exclude-methods><method name="list"/></exclude-methods>'), [Users], {
      forward,
    });
    expect(await asEach(excluding, 'liſt')).toEqual([LOGIN, DENIED, DENIED]);
  });

  it('keeps its channels', async () => {
    const services = remoting('<destination id="shop" channels="inner"/>');
    const server = await serve(xml({ services, channels: channel('amf') + channel('inner') }), [Users], { forward });
    expect(await asEach(server, 'list')).toEqual([LOGIN, DENIED, DENIED]);
    expect(await (await server.client(undefined, '/messagebroker/inner')).call('shop', 'list')).toBe('forwarded');
  });

  it('keeps its send constraint apart from subscribing', async () => {
    const services = messaging(destination('chat', '<server><send-security-constraint ref="admins"/></server>'));
    const { broker, client } = await serve(xml({ services }), [Users], { forward });
    expect(broker.describe().destinations).toEqual([]);
    await (await client()).subscribe('chat');
    expect(await outcome((await client('user')).publish('chat', 'no'))).toBe(DENIED);
    await (await client('admin')).publish('chat', 'yes');
  });

  it('needs only a login here if the old server checks the roles, unless it is closed or ported', async () => {
    const options = { forward, oldServerChecksRoles: true };
    const secured = shop('', securedBy('admins'));
    expect(await asEach(await serve(secured, [Users], options), 'list')).toEqual([LOGIN, 'forwarded', 'forwarded']);
    expect(await asEach(await serve(secured, [Users, Orders], options), 'list')).toEqual([LOGIN, DENIED, 'done']);
    expect(await asEach(await serve(shop('', securedBy('absent')), [Users], options), 'list')).toEqual([
      LOGIN,
      DENIED,
      DENIED,
    ]);
  });
});

it.each([
  ['<login-command class="com.acme.Login" server="all"/>', 'success'],
  ['<login-command class="org.springframework.flex.security3.SpringSecurityLoginCommand" server="all"/>', undefined],
  ['', undefined],
])('the answer to a login follows from %p', async (security, expected) => {
  expect(brokerOptions(read(xml({ security })), await contextOf({})).security?.loginResult).toBe(expected);
});

it("keeps the default answer to a login when an endpoint is the application's own, and says how to change it", async () => {
  const channels = `<channel-definition id="own" class="mx.messaging.channels.AMFChannel">
    <endpoint url="/messagebroker/own" class="com.acme.Endpoint"/></channel-definition>`;
  const config = read(xml({ channels, security: '<login-command class="com.acme.Login" server="all"/>' }));
  expect(brokerOptions(config, await contextOf({})).security?.loginResult).toBeUndefined();
  expect(config.warnings.map(({ message }) => message)).toContainEqual(expect.stringContaining('security.loginResult'));
});
