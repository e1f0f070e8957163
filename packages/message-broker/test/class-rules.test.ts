import {
  Around,
  CommandMessage,
  Exclude,
  FlexContext,
  Include,
  MessageDestination,
  MessageInterceptor,
  MessageTemplate,
  RemotingDestination,
  Secured,
  Service,
  allOf,
} from 'flexwire';
import { z } from 'zod';
import { fault, startApp, warningsOf } from './support/app.js';
import { ADMINS, ANYBODY, USERS, outcomes } from './support/outcomes.js';
import { Users } from './support/users.js';
import { type Wire, command, remoting } from './support/wire.js';

const HIDDEN = 'Server.ResourceUnavailable';
const isBoss = (user: { name: string }) => user.name === 'boss';
const on =
  (id: string, method: string, ...args: unknown[]) =>
  (client: Wire) =>
    client.send(Object.assign(remoting(id, method, ...args), { source: 'office' }));

describe("Spring's keywords", () => {
  it.each([
    [['IS_AUTHENTICATED_ANONYMOUSLY'], ANYBODY, []],
    [['ROLE_ADMIN', 'IS_AUTHENTICATED_ANONYMOUSLY'], ANYBODY, []],
    [['IS_AUTHENTICATED_FULLY'], USERS, ['any user']],
    [['ROLE_ADMIN', 'IS_AUTHENTICATED_REMEMBERED'], USERS, ['any user']],
  ])('%j mean what they do there', async (roles, expected, shown) => {
    @RemotingDestination('branch')
    @Secured('ROLE_TELLER')
    class Branch {
      @Secured(...roles) hours() {}
    }
    const remotingDestinations = [{ id: 'plain', bean: { hours() {} }, security: roles }];
    const app = await startApp({ beans: [Users, Branch], remotingDestinations });
    for (const id of ['branch', 'plain']) expect(await outcomes(app, on(id, 'hours'))).toBe(expected);
    expect(app.broker.describe().destinations[0].operations[0].access).toEqual(shown);
  });

  it('need no way to log in when they let everybody through', async () => {
    @RemotingDestination({ id: 'open', security: 'IS_AUTHENTICATED_ANONYMOUSLY' })
    @Secured('IS_AUTHENTICATED_ANONYMOUSLY')
    class Open {
      hi() {
        return 'hi';
      }
    }
    expect(await (await (await startApp({ beans: [Open] })).wire()).call('open', 'hi')).toBe('hi');
  });
});

describe('@Secured in a hierarchy', () => {
  @Secured('ROLE_AUDITOR')
  class Crud {
    list() {}
    count() {}
    @Secured('ROLE_ADMIN') wipe() {}
    @Secured('ROLE_ADMIN') purge() {}
  }
  @RemotingDestination('accounts')
  @Secured('ROLE_USER')
  class Accounts extends Crud {
    override count() {
      return super.count();
    }
    @Secured('ROLE_USER') override wipe() {
      return super.wipe();
    }
    @Secured('ROLE_USER') override purge() {}
    @Secured('ROLE_USER') @Secured('ROLE_ADMIN') twice() {}
  }

  it.each([
    ['list', USERS, ['ROLE_USER']],
    ['count', USERS, ['ROLE_USER']],
    ['purge', USERS, ['ROLE_USER']],
    ['wipe', ADMINS, ['ROLE_USER', 'ROLE_ADMIN']],
    ['twice', ADMINS, ['ROLE_ADMIN', 'ROLE_USER']],
  ])(
    "takes the nearest class's rule, and keeps that of a method that is reached: %s",
    async (name, expected, shown) => {
      const app = await startApp({ beans: [Users, Accounts] });
      expect(await outcomes(app, on('accounts', name))).toBe(expected);
      expect(app.broker.describe().destinations[0].operations.find((it) => it.name === name)!.access).toEqual(shown);
      const alice = { name: 'alice', authorities: ['ROLE_USER'] };
      expect(() => FlexContext.runAs(alice, () => new Crud().list())).toThrow('denied');
    },
  );

  it('asks a predicate although a cache, advice or a bound method would answer first', async () => {
    const Cache: MethodDecorator = (_target, _name, descriptor: PropertyDescriptor) =>
      void (descriptor.value = () => 1);
    @Secured(isBoss)
    class Base {}
    @RemotingDestination('reports')
    class Reports extends Base {
      constructor() {
        super();
        this.bound = this.bound.bind(this);
      }
      @Cache @Secured(isBoss) cached() {}
      @Around(() => 1) advised() {}
      bound() {}
    }
    const app = await startApp({ beans: [Users, Reports] });
    for (const name of ['cached', 'advised', 'bound']) expect(await outcomes(app, on('reports', name))).toBe(ADMINS);
    expect(() => app.context.get(Reports).cached()).toThrow('Login is required');
    expect(() => app.context.get(Reports).advised()).toThrow('Login is required');
  });

  it("leaves the broker's hooks alone, whichever decorator comes first", async () => {
    @MessageInterceptor()
    @Secured('ROLE_ADMIN')
    class Audit {
      preProcess() {}
    }
    expect((await (await startApp({ beans: [Users, Audit] })).wire()).id).toMatch(/^[\dA-F-]{36}$/i);
  });
});

describe("what a destination's decorator restricts", () => {
  @RemotingDestination({
    id: 'admin',
    security: 'ROLE_USER',
    methodSecurity: { wipe: isBoss },
    excludeMethods: ['debug'],
    args: { list: [z.number().max(9)] },
  })
  class Office {
    list(_count: number) {}
    wipe() {}
    debug() {}
  }
  @RemotingDestination('annex')
  class Annex extends Office {}
  abstract class Room {
    list(_count: number) {}
    wipe() {}
    debug() {}
  }

  it.each<[string, any[], object]>([
    [
      'a second id',
      [Office],
      { bean: Office, methodSecurity: { wipe: [] }, includeMethods: ['list', 'wipe', 'debug'] },
    ],
    ['a class that is no bean', [], { bean: Office, scope: 'request' }],
    ['a ready object', [], { bean: new Office() }],
    ['a factory', [], { factory: { lookup: () => new Office() } }],
    [
      'a bean whose class is not declared',
      [{ name: 'x', scope: 'request', useFactory: () => new Office() }],
      { bean: 'x' },
    ],
    ['sources', [Office], { sources: { allow: ['off*'] }, methodSecurity: { wipe: [] } }],
    ['a subclass with a decorator of its own', [Annex], { bean: Annex }],
  ])('holds through %s', async (_, beans, way) => {
    const app = await startApp({ beans: [Users, ...beans], remotingDestinations: [{ id: 'other', ...way }] });
    expect(await outcomes(app, on('other', 'list', 1))).toBe(USERS);
    expect(await outcomes(app, on('other', 'list', 10))).toBe('Authentication Validation Validation');
    expect(await outcomes(app, on('other', 'wipe'))).toBe(ADMINS);
    expect(await outcomes(app, on('other', 'debug'))).toBe(`Authentication ${HIDDEN} ${HIDDEN}`);
  });

  it('holds when a scoped bean turns out to be of a stricter subclass', async () => {
    @Secured('ROLE_ADMIN')
    class Safe extends Room {
      @Exclude() override debug() {}
    }
    const app = await startApp({
      beans: [Users, { provide: Room, scope: 'request', useFactory: () => new Safe() }],
      remotingDestinations: [{ id: 'room', bean: Room }],
    });
    expect(await outcomes(app, on('room', 'wipe'))).toBe(ADMINS);
    expect(await outcomes(app, on('room', 'debug'))).toBe(`${HIDDEN} ${HIDDEN} ${HIDDEN}`);
    expect(app.broker.describe().destinations[0].operations).toMatchObject([
      { name: 'list', access: ['ROLE_ADMIN'] },
      { name: 'wipe', access: ['ROLE_ADMIN'] },
    ]);
  });

  it('holds for a message destination under a second id', async () => {
    @MessageDestination({ id: 'feed', sendSecurity: 'ROLE_ADMIN' })
    class Feed {}
    const app = await startApp({ beans: [Users, Feed], messageDestinations: [{ id: 'alias', adapter: Feed }] });
    expect(await outcomes(app, (client) => client.publish('alias', 1))).toBe(ADMINS);
  });

  it('keeps a bean to its channels and its broker, and warns where an option says otherwise', async () => {
    @RemotingDestination({ channels: ['my-amf'] })
    class Near {
      hi() {}
    }
    @RemotingDestination({ broker: 'back-office' })
    class Far {
      hi() {}
    }
    const app = await startApp({
      beans: [Near, Far],
      remotingDestinations: [
        { id: 'second', bean: Near },
        { id: 'all', sources: { allow: ['*'] } },
        { id: 'wider', bean: Near, channels: ['my-polling-amf'] },
        { id: 'here', bean: Far },
      ],
    });
    expect(app.broker.describe().destinations.slice(1, 3)).toMatchObject([
      { channels: ['my-amf'] },
      { operations: [{ name: 'near:hi', channels: ['my-amf'] }] },
    ]);
    expect(warningsOf(app)).toEqual([
      expect.stringMatching(/"wider" offers Near on my-polling-amf, although .* keeps it to my-amf/),
      expect.stringMatching(/"all" reaches the bean "near".*"wider", which keeps it off my-amf/),
      expect.stringMatching(/Far \(destination "here"\).*keeps it to the broker "back-office"/),
    ]);
  });
});

describe('sources', () => {
  @Service()
  class Office {
    list(_count: number) {}
    wipe() {}
  }
  const all = { id: 'all', sources: { allow: ['off*'] } };

  it.each<[object, string]>([
    [{ security: 'ROLE_ADMIN' }, 'needs ROLE_ADMIN'],
    [{ methodSecurity: { wipe: isBoss } }, 'needs a predicate'],
    [{ excludeMethods: ['wipe'] }, 'hides wipe'],
    [{ includeMethods: ['wipe'] }, 'hides list'],
    [{ args: { list: [z.number()] } }, 'validates the arguments of list'],
    [{ channels: ['my-amf'] }, 'keeps it off my-polling-amf'],
  ])('are warned of when they reach a bean that another id restricts with %j', async (restriction, text) => {
    const admin = { id: 'admin', bean: Office, ...restriction };
    const app = await startApp({ beans: [Users, Office], remotingDestinations: [admin, all] });
    const later = await startApp({ beans: [Users, Office], remotingDestinations: [all] });
    await later.broker.addRemotingDestination(admin);
    for (const warnings of [warningsOf(app), warningsOf(later)]) {
      expect(warnings).toEqual([expect.stringMatching(`"all" reaches the bean "office".*"admin", which ${text}`)]);
    }
    expect(await outcomes(app, on('all', 'wipe'))).toBe(ANYBODY);
  });

  it('are warned of for a rule that names the other id, but not when they are as strict', async () => {
    const remotingDestinations = [{ id: 'admin', bean: Office }, all];
    const start = (destination: string) =>
      startApp({ beans: [Users, Office], remotingDestinations, security: { rules: [{ destination, access: 'A' }] } });
    expect(warningsOf(await start('admin'))).toEqual([expect.stringContaining('which needs A')]);
    expect(warningsOf(await start('a*'))).toEqual([]);
  });

  it('never offer more than the @Include methods of a class', async () => {
    @Service()
    class Listed {
      @Include() list() {}
      wipe() {}
    }
    const remotingDestinations = [{ id: 'all', sources: { allow: ['*'] }, includeMethods: ['list', 'wipe'] }];
    const { broker } = await startApp({ beans: [Listed], remotingDestinations });
    expect(broker.describe().destinations[0].operations).toMatchObject([{ name: 'listed:list' }]);
  });
});

describe('describe()', () => {
  it('shows each part of allOf(), and says when a rule applies only at times', async () => {
    const app = await startApp({
      beans: [Users],
      remotingDestinations: [
        { id: 'shop', bean: { hi() {} }, security: allOf('ROLE_USER', isBoss) },
        { id: 'made', factory: { lookup: () => ({}) }, methodSecurity: { 'remove*': 'ROLE_ADMIN' } },
      ],
      security: {
        rules: [
          { channel: 'my-amf', access: 'A' },
          { path: '/inner/**', access: 'B' },
          { destination: 'shop', channel: 'my-streaming-amf', access: 'C' },
          { destination: 'shop', when: () => false, access: 'D' },
          { method: 'drop*', access: 'E' },
        ],
      },
    });
    const { channels, destinations } = app.broker.describe();
    expect(channels[0].access).toEqual(['A', 'B (at /inner/**)']);
    expect(destinations[0].access).toEqual([
      'ROLE_USER',
      'a predicate',
      'C (on my-streaming-amf)',
      'D (for some messages)',
    ]);
    expect(destinations[1].operations).toEqual([
      { name: 'remove*', access: ['ROLE_ADMIN'] },
      { name: 'drop*', access: ['E'] },
    ]);
    expect(await outcomes(app, on('shop', 'hi'))).toBe(ADMINS);
  });
});

describe('a predicate on topics', () => {
  const isOwn = (user: { name: string }, [message]: any) =>
    message.operation === CommandMessage.POLL || message.headers.DSSubtopic === `inbox.${user.name}`;
  const mail = { id: 'mail', allowSubtopics: true };
  const multi = (headers: object, clientId: string | null = null) =>
    command(CommandMessage.MULTI_SUBSCRIBE, { destination: 'mail', headers, clientId });
  const DENIED = fault('Client.Authorization');

  async function start(options: object) {
    const app = await startApp({ beans: [Users, MessageTemplate], messageDestinations: [mail], ...options });
    const alice = await app.wire();
    await alice.login('alice');
    const post = (subtopic: string) => app.context.get(MessageTemplate).send('mail', subtopic, { subtopic });
    return { alice, post };
  }

  it.each<[string, object]>([
    ['subscribeSecurity', { messageDestinations: [{ ...mail, subscribeSecurity: isOwn }] }],
    ['security', { messageDestinations: [{ ...mail, security: isOwn }] }],
    ['a channel', { channels: [{ id: 'amfpolling', polling: true, security: isOwn }] }],
    ['security.rules', { security: { rules: [{ destination: 'mail', access: isOwn }] } }],
    ['when', { security: { rules: [{ when: (it: any) => it.headers.DSSubtopic === 'inbox.bob', access: 'NOBODY' }] } }],
  ])('in %s judges each topic that a multi-topic command adds', async (_, options) => {
    const { alice, post } = await start(options);
    for (const DSAddSub of [['inbox.bob_;_'], 'inbox.bob_;_', ['inbox.alice_;_', 'inbox.bob_;_a = 1']]) {
      await expect(alice.send(multi({ DSSubtopic: 'inbox.alice', DSAddSub }))).rejects.toMatchObject(DENIED);
    }
    await alice.send(multi({ DSAddSub: ['inbox.alice_;_'] }));
    for (const subtopic of ['inbox.bob', 'inbox.alice']) await post(subtopic);
    expect(await alice.bodies()).toEqual(['inbox.alice']);
  });

  it('sees no header that the command does not act on, and is not asked about leaving', async () => {
    const subscribeSecurity = jest.fn((_user, _args) => true);
    const { alice, post } = await start({ messageDestinations: [{ ...mail, subscribeSecurity }] });
    await alice.subscribe('mail', { DSSubtopic: 'a', DSAddSub: ['decoy_;_'] });
    const { clientId } = await alice.send(multi({ DSSelector: 'decoy', DSAddSub: ['b_;_', 'c_;_x = 1'] }));
    await alice.send(multi({ DSRemSub: ['b_;_'] }, clientId));
    expect(subscribeSecurity.mock.calls.map(([, [{ headers }]]) => ({ ...headers, DSId: undefined }))).toEqual([
      { DSSubtopic: 'a' },
      { DSSubtopic: 'b', DSAddSub: ['b_;_'] },
      { DSSubtopic: 'c', DSSelector: 'x = 1', DSAddSub: ['c_;_x = 1'] },
    ]);
    await post('b');
    expect(await alice.bodies()).toEqual([]);
  });

  it('judges each subtopic that a message is sent to', async () => {
    const sendSecurity = (_: unknown, [message]: any) => message.headers.DSSubtopic !== 'news';
    const { alice } = await start({ messageDestinations: [{ ...mail, sendSecurity }] });
    await alice.publish('mail', 1, { DSSubtopic: ['a', 'b'] });
    await expect(alice.publish('mail', 1, { DSSubtopic: ['a', 'news'] })).rejects.toMatchObject(DENIED);
  });
});
