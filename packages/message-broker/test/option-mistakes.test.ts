import {
  Args,
  AuthenticationProvider,
  ExceptionTranslator,
  MessageDestination,
  MessageInterceptor,
  MessageListener,
  RemotingDestination,
  Secured,
  Service,
  contextMiddleware,
  crossDomainPolicy,
  flexMiddleware,
} from 'flexwire';
import { z } from 'zod';
import { contextOf, recordingLogger, startApp, warningsOf } from './support/app.js';
import { Users } from './support/users.js';

@Service()
class Shop {
  list(_count: number) {}
}
const beans = [Users, Shop];
const remote = (more: object) => ({ remotingDestinations: [{ id: 'x', bean: Shop, ...more }] });
const made = (more: object) => remote({ bean: undefined, factory: { lookup: () => new Shop() }, ...more });
const bySource = (sources: object, more = {}) => remote({ bean: undefined, sources, ...more });
const messaging = (more: object) => ({ messageDestinations: [{ id: 'x', ...more }] });
const rule = (more: object) => ({ ...remote({}), security: { rules: [{ access: 'A', ...more }] } });

describe('an option', () => {
  it.each<[any, string]>([
    [{ requireInclude: 'false' }, 'requireInclude must be true or false, but is "false"'],
    [{ defaultChannels: 'my-amf' }, "defaultChannels must be a list of strings, as in ['a', 'b']"],
    [{ remoting: { defaultChannels: 'a, b' } }, 'defaultChannels must be a list'],
    [{ remotingDestinations: { id: 'x' } }, 'remotingDestinations must be a list'],
    [{ channels: ['my-amf'] }, "every channel needs an id, as in { id: 'my-amf' }"],
    [{ channels: [{ id: 'a', polling: 3000 }] }, 'polling must be true, false or an object'],
    [{ channels: [{ id: 'a', sessionRewriting: 'false' }] }, 'sessionRewriting must be true or false'],
    [{ security: true }, 'security must be an object'],
    [{ security: [{ access: 'A' }] }, 'security must be an object'],
    [{ security: { rules: { access: 'A' } } }, 'rules must be a list'],
    [{ security: { basic: { relm: 'a' } } }, 'give it a realm'],
    [{ security: { hostUser: 'user' } }, 'hostUser must be true or a function'],
    [{ limits: 100 }, 'limits must be an object'],
    [{ store: Promise.resolve({}) }, 'The store has no method open'],
    [{ forward: 'the old server' }, 'The option forward has no method forward'],
    [{ logger: { log() {} } }, 'The logger has no method info'],
    [rule({ method: ['a', 'b'] }), 'method must be a string'],
    [rule({ destination: /x/ }), 'destination must be a string, but is /x/'],
    [rule({ when: true }), 'when must be a function'],
    [made({ excludeMethods: 'list' }), 'excludeMethods must be a list'],
    [made({ excludeMethods: ['list, wipe'] }), '"list, wipe" is not one method'],
    [made({ excludeMethods: ['wipe*'] }), 'take no pattern such as "wipe*"'],
    [made({ methodSecurity: 'ROLE_ADMIN' }), 'methodSecurity must be an object'],
    [remote({ methodSecurity: new Map([['list', 'A']]) }), 'methodSecurity must be an object'],
    [remote({ methodSecurity: { list: undefined } }), 'an access rule is'],
    [remote({ args: { list: z.number() } }), 'args.list must be a list of zod schemas'],
    [remote({ bean: Promise.resolve(new Shop()) }), "bean must be a bean's name, a class or an object"],
    [bySource({ allow: '*' }), 'allow must be a list'],
    [bySource({ allow: ['*'], exclude: 'admin*' }), 'exclude must be a list'],
    [messaging({ allowSubtopics: 'no' }), 'allowSubtopics must be true or false'],
    [messaging({ conflationKey: 'symbol' }), 'conflationKey must be a function'],
    [messaging({ throttleInbound: 10 }), 'throttleInbound must be an object'],
  ])('that cannot do its job stops start-up (%#)', async (options, text) => {
    await expect(startApp({ beans, ...options })).rejects.toThrow(text);
  });

  it.each<[any, string]>([
    [remote({ security: "hasRole('ADMIN')" }), `"hasRole('ADMIN')" is taken for the name of one role. Spring's expr`],
    [remote({ security: 'permitAll' }), 'IS_AUTHENTICATED_ANONYMOUSLY for permitAll'],
    [remote({ methodSecurity: { list: 'ROLE_A, ROLE_B' } }), 'Give each role as a string of its own'],
    [messaging({ sendSecurity: 'IS_AUTHENTICATED' }), 'The keywords are IS_AUTHENTICATED_ANONYMOUSLY'],
    [messaging({ security: async () => true }), 'the predicate is async'],
    [{ channels: [{ id: 'a', security: '${admin.role}' }] }, 'Placeholders are not resolved'],
    [rule({ access: 'isAuthenticated()' }), 'security.rules[0]: "isAuthenticated()" is taken'],
    [rule({ destination: 'x,y' }), 'guards nothing so far: there is no destination "x,y"'],
    [rule({ method: 'li.*' }), 'there is no callable method "li.*"'],
    [remote({ id: '${id}' }), 'only a decorator resolves placeholders'],
    [made({ scope: 'session' }), 'its scope is ignored'],
    [bySource({ allow: ['shop'], exclude: ['admn*'] }), '"admn*" in sources.exclude matches nothing'],
    [bySource({ allow: ['shop'] }, { excludeMethods: ['lst'] }), '"lst" in excludeMethods matches nothing'],
    [bySource({ allow: ['shop'] }, { methodSecurity: { 'lst*': [] } }), '"lst*" in methodSecurity matches nothing'],
    [{ security: { lockout: { attempts: 3, durationMillis: 1, window: 5 } } }, 'there is no option "window"'],
  ])('that is unlikely to do what was meant is warned of (%#)', async (options, text) => {
    expect(warningsOf(await startApp({ beans, ...options }))).toEqual([expect.stringContaining(text)]);
  });

  it.each<any>([
    { hideUnexpectedErrors: 'true', requireInclude: 0, forward: undefined },
    remote({ security: ['cn=admins,ou=groups', 'Domain Admins', 'IS_AUTHENTICATED_FULLY'] }),
    messaging({ throttleInbound: false }),
    rule({ destination: 'X', method: 'L*' }),
  ])('that works as it reads is let through in silence (%#)', async (options) => {
    expect(warningsOf(await startApp({ beans, ...options }))).toEqual([]);
  });

  it('of the middleware is refused or warned of too', async () => {
    const app = await startApp();
    const mount = (options: any) => () => flexMiddleware(app.broker, options);
    expect(mount('/messagebroker')).toThrow('the options must be an object');
    expect(mount({ cookie: 'SID' })).toThrow('cookie must be an object');
    expect(mount({ cookie: { secure: 'false' } })).toThrow('secure must be true or false');
    expect(mount({ cors: true })).toThrow('cors must be an object');
    expect(() => crossDomainPolicy({ domains: 'a.example' as any })).toThrow('domains must be a list');
    mount({ trustProxy: 'loopback', basePath: '/messagebroker/*', cors: { origins: [], maxAge: 1 } })();
    contextMiddleware(app.context, { maxSession: 1 } as any);
    expect(warningsOf(app)).toEqual(
      ['every peer is believed', 'is no pattern', 'no option "maxAge"', 'no option "maxSession"'].map((text) =>
        expect.stringContaining(text),
      ),
    );
  });
});

describe('a decorator', () => {
  class Target {
    translate() {}
  }
  const method = [Target.prototype, 'translate', Object.getOwnPropertyDescriptor(Target.prototype, 'translate')];

  it.each<[any, unknown[], string]>([
    [Secured, [Target], '@Secured lacks its parentheses'],
    [Secured, method, '@Secured lacks its parentheses'],
    [Secured, [undefined], 'an access rule is'],
    [Secured, [{ roles: ['A'] }], 'not { roles: [Array] }'],
    [Secured('A'), [Target, undefined, 0], 'not an instance method'],
    [Args, method, '@Args lacks its parentheses'],
    [ExceptionTranslator, [Target], '@ExceptionTranslator lacks its parentheses'],
    [ExceptionTranslator, [[RangeError]], 'each argument must be a class'],
    [ExceptionTranslator, [undefined], 'circular import'],
    [MessageListener, method, '@MessageListener lacks its parentheses'],
    [MessageListener, [{ destination: 'a' }], "it takes a destination's id"],
    [MessageListener, ['a', 'subtopic'], "it takes a destination's id"],
    [MessageInterceptor, [5], 'its options must be an object'],
    [AuthenticationProvider(), method, 'Move it to the class'],
    [RemotingDestination(), method, 'Move it to the class'],
    [RemotingDestination, ['a', { security: 'A' }], 'it takes one argument'],
    [MessageDestination, [{ channels: 'a,b' }], 'channels must be a list'],
  ])('that cannot do its job is refused where it stands (%#)', (decorator, args, text) => {
    expect(() => decorator(...args)).toThrow(text);
  });

  it('with a stray option or an expression is warned of', async () => {
    @MessageInterceptor({ ordr: 1 } as any)
    class Gate {
      preProcess() {}
      @MessageListener('*', { subtopics: 'a' } as any) heard() {}
      @Secured("hasAnyRole('A', 'B')") report() {}
    }
    expect(warningsOf(await startApp({ beans: [Users, Gate] }))).toEqual([
      'The @MessageInterceptor Gate: there is no option "ordr". The options are order.',
      expect.stringContaining('@MessageListener on Gate.heard: there is no option "subtopics"'),
      expect.stringMatching(/^@Secured on Gate.report: .* expressions are not evaluated/),
    ]);
  });
});

describe('the broker that a decorator names', () => {
  async function start(broker: string) {
    @RemotingDestination({ broker })
    class Reports {}
    const { logger, entries: log } = recordingLogger();
    const parent = await contextOf({ beans: [Reports], logger });
    const site = async (name: string) => startApp({ context: await contextOf({ parent, name }) });
    return { site, warnings: () => warningsOf({ log }) };
  }

  it.each(['admn', 'Admin', 'admim', 'amdin'])('is warned of at once if it looks like a typo: %s', async (typo) => {
    const { site, warnings } = await start(typo);
    await site('admin');
    expect(warnings()).toEqual([expect.stringContaining(`on Reports is kept to the broker "${typo}", but no broker`)]);
  });

  it('is checked although options list the destinations, as for XML', async () => {
    @MessageDestination({ broker: 'rot' })
    class Chat {}
    const app = await startApp({ beans: [Chat], discoverDestinations: false });
    expect(warningsOf(app)).toEqual([
      expect.stringContaining('@MessageDestination on Chat is kept to the broker "rot"'),
    ]);
  });

  it('may start later, but is warned of if it is still missing when clients come', async () => {
    const complete = await start('site2');
    const first = await complete.site('site1');
    await complete.site('site2');
    await first.wire();
    expect(complete.warnings()).toEqual([]);

    const lacking = await start('messageBroker');
    await (await lacking.site('site1')).wire();
    expect(lacking.warnings()).toEqual([expect.stringContaining('"messageBroker", but no broker of that name')]);
  });
});
