import { createHash } from 'node:crypto';
import express from 'express';
import session from 'express-session';
import { Passport } from 'passport';
import { Strategy } from 'passport-local';
import {
  AuthenticationProvider,
  EventListener,
  LoginEvent,
  LoginFailedEvent,
  LogoutEvent,
  MessageException,
  Service,
  UserDetailsService,
  hashPassword,
  verifyPassword,
} from 'flexwire';
import { fault, startApp } from './support/app.js';
import { Me, Users } from './support/users.js';
import { Wire, remoting } from './support/wire.js';

const REFUSED = { faultCode: 'Client.Authentication' };

describe('password hashes', () => {
  it('are salted, and verify only their password', async () => {
    const [one, two] = await Promise.all([hashPassword('päss'), hashPassword('päss')]);
    expect(one).toMatch(/^\$scrypt\$ln=14,r=8,p=5\$/);
    expect(one).not.toBe(two);
    expect(
      await Promise.all([
        verifyPassword('päss', one),
        verifyPassword('pass', one),
        verifyPassword('päss', 'päss'),
        verifyPassword('', ''),
      ]),
    ).toEqual([true, false, false, false]);
  });

  it('stay readable: this one holds the second test vector of RFC 7914', async () => {
    const key = Buffer.from('fdbabe1c9d3472007856e7190d01e9fe7c6ad7cbc8237830e77376634b373162', 'hex')
      .toString('base64')
      .replace('=', '');
    expect(await verifyPassword('password', `$scrypt$ln=10,r=8,p=16$TmFDbA$${key}`)).toBe(true);
  });
});

describe('providers and user services', () => {
  const md5 = (text: string) => createHash('md5').update(text).digest('hex');
  function userService(rows: Record<string, any>) {
    @UserDetailsService()
    class Table {
      loadUserByUsername(name: string) {
        return rows[name] && { name, authorities: ['ROLE_USER'], ...rows[name] };
      }
      updatePassword({ name }: any, passwordHash: string) {
        rows[name].passwordHash = passwordHash;
      }
    }
    return Table;
  }

  it('are asked in turn, and the reply holds only name and authorities', async () => {
    const passwordHash = await hashPassword('tea');
    @AuthenticationProvider({ order: -1 })
    class Bans {
      authenticate(name: string) {
        if (name === 'bob') throw new MessageException('Banned', { code: 'App.Banned' });
      }
    }
    const table = userService({
      carol: { passwordHash, attributes: { id: 1 } },
      dave: { passwordHash, disabled: true },
    });
    const app = await startApp({ beans: [Users, table, Bans], arrayCollections: true });
    expect((await (await app.wire()).login('carol', 'tea')).body).toStrictEqual({
      name: 'carol',
      authorities: ['ROLE_USER'],
    });
    expect(await (await app.connect()).login('alice', 'secret')).toEqual({ name: 'alice', authorities: ['ROLE_USER'] });
    await expect((await app.wire()).login('bob')).rejects.toMatchObject({ faultCode: 'App.Banned' });
    for (const [name, password] of [
      ['dave', 'tea'],
      ['carol', 'coffee'],
      ['nobody', 'tea'],
    ]) {
      await expect((await app.wire()).login(name, password)).rejects.toMatchObject({
        ...REFUSED,
        faultString: 'The user name or the password is wrong.',
      });
    }
  });

  it('check a legacy hash with the encoder, and replace it', async () => {
    const rows = { erin: { passwordHash: md5('tea') } };
    const passwordEncoder = { matches: (password: string, encoded: string) => md5(password) === encoded };
    const app = await startApp({ beans: [userService(rows)], security: { passwordEncoder } });
    await expect((await app.wire()).login('erin', 'coffee')).rejects.toMatchObject(REFUSED);
    await (await app.wire()).login('erin', 'tea');
    expect(await verifyPassword('tea', rows.erin.passwordHash)).toBe(true);
  });

  it('never take a stored text for the password itself, and say why in the log', async () => {
    const app = await startApp({ beans: [userService({ erin: { passwordHash: 'tea' } })] });
    await expect((await app.wire()).login('erin', 'tea')).rejects.toMatchObject(REFUSED);
    expect(app.log).toContainEqual(
      expect.objectContaining({ level: 'error', message: expect.stringContaining('security.passwordEncoder') }),
    );
  });

  it('check the password of a user who is logged in already', async () => {
    const client = await (await startApp({ beans: [Users, Me] })).wire();
    await client.login('alice');
    await expect(client.login('alice', 'wrong')).rejects.toMatchObject(REFUSED);
    expect(await client.call('me', 'name')).toBe('alice');
  });

  it('say so when there are none', async () => {
    await expect((await (await startApp()).wire()).login('alice')).rejects.toMatchObject(
      fault('Client.Authentication', 'no authentication provider'),
    );
  });
});

describe('logins', () => {
  it('are published as events', async () => {
    const seen: string[] = [];
    @Service()
    class Audit {
      @EventListener(LoginEvent) a({ user }: LoginEvent) {
        seen.push(`in ${user.name}`);
      }
      @EventListener(LoginFailedEvent) b({ username, address }: LoginFailedEvent) {
        seen.push(`failed ${username} ${address}`);
      }
      @EventListener(LogoutEvent) c({ user }: LogoutEvent) {
        seen.push(`out ${user.name}`);
      }
    }
    const client = await (await startApp({ beans: [Users, Audit] })).connect();
    await client.login('alice', 'wrong').catch(() => {});
    await client.login('alice', 'secret');
    await client.logout();
    expect(seen).toEqual(['failed alice 127.0.0.1', 'in alice', 'out alice']);
  });

  it('can belong to one client of a session', async () => {
    const app = await startApp({
      beans: [Users, Me],
      messageDestinations: [{ id: 'chat' }],
      security: { perClient: true },
    });
    const first = await app.wire();
    const second = await app.wire('amf', first.jar);
    await first.login('alice');
    expect(await second.call('me', 'name')).toBeNull();
    await second.login('bob');
    await first.subscribe('chat');
    await first.logout();
    expect([await first.call('me', 'name'), await second.call('me', 'name')]).toEqual([null, 'bob']);
    await second.publish('chat', 'still heard');
    expect(await first.bodies()).toEqual(['still heard']);
  });

  it('are slowed after repeated failures, up to the bound', async () => {
    const timers = jest
      .spyOn(jest.requireActual<any>('node:timers/promises'), 'setTimeout')
      .mockResolvedValue(undefined);
    const client = await (await startApp({ beans: [Users] })).wire();
    jest.spyOn(Date, 'now').mockReturnValue(Date.now());
    for (let i = 0; i < 7; i++) await client.login('alice', 'wrong').catch(() => {});
    await client.login('alice');
    await client.login('alice', 'wrong').catch(() => {});
    const delays = timers.mock.calls.map(([millis]) => millis);
    jest.restoreAllMocks();
    expect(delays).toEqual([0, 125, 250, 500, 1000, 1000, 1000, 0]);
  });

  it('lock a name when asked to, however it is spelt, and no other', async () => {
    const app = await startApp({
      beans: [Users],
      security: { maxLoginDelayMillis: 0, lockout: { attempts: 2, durationMillis: 60_000 } },
    });
    for (const name of ['alice', 'ALICE'])
      await expect((await app.wire()).login(name, 'wrong')).rejects.toMatchObject(REFUSED);
    await expect((await app.wire()).login('alice')).rejects.toMatchObject(
      fault('Client.Authentication', 'Too many failed logins'),
    );
    await (await app.wire()).login('bob');
  });
});

describe('HTTP Basic', () => {
  const secured = {
    beans: [Users, Me],
    remotingDestinations: [{ id: 'vault', bean: { open: () => 'gold' }, security: 'ROLE_USER' }],
  };
  const basic = (text: string) => ({ authorization: `Basic ${btoa(text)}` });

  it('challenges with a fault as the body, and accepts the answer', async () => {
    const client = await (await startApp({ ...secured, security: { basic: { realm: 'Shop "1"' } } })).wire();
    for (const headers of [{}, basic('alice:wrong')]) {
      await expect(Object.assign(client, { headers }).call('vault', 'open')).rejects.toMatchObject(REFUSED);
      expect(client.last).toMatchObject({
        status: 401,
        headers: { 'www-authenticate': 'Basic realm="Shop _1_", charset="UTF-8"' },
      });
    }
    expect(await Object.assign(client, { headers: basic('alice:secret') }).call('vault', 'open')).toBe('gold');
  });

  it('does not challenge a batch of which a part has run, nor a login command', async () => {
    const client = await (await startApp({ ...secured, security: { basic: true } })).wire();
    await client.batch([remoting('me', 'name'), remoting('vault', 'open')]);
    expect(client.last.status).toBe(200);
    await client.login('alice', 'wrong').catch(() => {});
    expect(client.last.status).toBe(200);
  });

  it('is ignored unless it is on', async () => {
    const client = Object.assign(await (await startApp(secured)).wire(), { headers: basic('alice:secret') });
    expect(await client.call('me', 'name')).toBeNull();
  });
});

describe("the host's own login", () => {
  const sessions = () => session({ secret: 'test', resave: false, saveUninitialized: false });
  const visit = async (client: Wire, url: string) =>
    Object.assign(client.copy(), { url, jar: client.jar }).post('', { headers: { 'content-type': 'text/plain' } });

  it('is taken from Passport, and the Flex session ends with it', async () => {
    const passport = new Passport().use(
      new Strategy((username: string, _: string, done: any) =>
        done(null, { username, name: 'A Name', roles: ['ROLE_USER'] }),
      ),
    );
    passport.serializeUser((user: unknown, done: any) => done(null, user));
    passport.deserializeUser((user: unknown, done: any) => done(null, user));
    const app = await startApp({
      beans: [Me],
      messageDestinations: [{ id: 'news', subscribeSecurity: 'ROLE_USER' }],
      security: { hostUser: true },
      before: (host) =>
        host
          .use(express.urlencoded(), sessions(), passport.session())
          .post('/login', passport.authenticate('local'), (_, response) => response.end())
          .post('/logout', (request: any, response) => request.logout(() => response.end())),
    });
    const client = await app.wire();
    await expect(client.subscribe('news')).rejects.toMatchObject(REFUSED);
    await visit(client, `${app.origin}/login?username=ann&password=x`);
    await client.subscribe('news');
    await client.call('me', 'remember', "ann's");
    expect([await client.call('me', 'name'), (await client.login('ann', 'any')).body.name]).toEqual(['ann', 'ann']);

    await visit(client, `${app.origin}/logout`);
    expect([await client.call('me', 'name'), await client.call('me', 'recall')]).toEqual([null, null]);
    await expect(client.poll()).rejects.toMatchObject({ faultCode: 'Server.Processing.NotSubscribed' });
  });

  it('is read from express-session by a function', async () => {
    const app = await startApp({
      beans: [Me],
      security: {
        hostUser: async (request: any) => request.session.name && { name: request.session.name, authorities: [] },
      },
      before: (host) =>
        host
          .use(sessions())
          .post('/login', (request: any, response) => ((request.session.name = 'ben'), response.end())),
    });
    const client = await app.wire();
    await visit(client, `${app.origin}/login`);
    expect(await client.call('me', 'name')).toBe('ben');
  });

  it('is not trusted unless asked for', async () => {
    const app = await startApp({
      beans: [Me, Users],
      before: (host) => host.use((request: any, _, next) => ((request.user = { name: 'x' }), next())),
    });
    expect(await (await app.wire()).call('me', 'name')).toBeNull();
  });
});
