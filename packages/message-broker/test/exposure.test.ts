import { EventEmitter } from 'node:events';
import {
  ContextStartedEvent,
  EventListener,
  Exclude,
  FlexContext,
  Include,
  MessageDestination,
  MessageInterceptor,
  MessageListener,
  MessageTemplate,
  PostConstruct,
  PreDestroy,
  RemotingDestination,
  RemotingExclude,
  RemotingInclude,
  Scope,
  Service,
  createMessageBroker,
} from 'flexwire';
import { contextOf, eventually, fault, startApp } from './support/app.js';
import { Users } from './support/users.js';
import { Wire, remoting } from './support/wire.js';

const NO_METHOD = fault('Server.ResourceUnavailable', 'has no method');
const callable = (app: Awaited<ReturnType<typeof startApp>>, id: string) =>
  app.broker
    .describe()
    .destinations.find((item) => item.id === id)!
    .operations.map(({ name }) => name);

describe('which methods a client can call', () => {
  class Base extends EventEmitter {
    inherited() {
      return 'inherited';
    }
    @Exclude()
    hiddenInBase() {}
  }

  @Service()
  @RemotingDestination()
  @MessageInterceptor()
  class OpenService extends Base {
    field = () => 'field';
    open() {
      return 'open';
    }
    override hiddenInBase() {}
    @RemotingExclude()
    excluded() {}
    _underscored() {}
    get accessor() {
      return () => 'accessor';
    }
    override toString() {
      return 'text';
    }
    @PostConstruct()
    init() {}
    @PreDestroy()
    destroy() {}
    @EventListener(ContextStartedEvent)
    started() {}
    @MessageListener('*')
    heard() {}
    preProcess() {}
  }

  it('offers own and inherited methods under the name of the bean, and logs them', async () => {
    const app = await startApp({ beans: [OpenService] });
    const client = await app.connect();
    expect([await client.call('openService', 'open'), await client.call('openService', 'inherited')]).toEqual([
      'open',
      'inherited',
    ]);
    expect(app.log.map(({ message }) => message)).toContain(
      'Destination "openService" (OpenService) lets clients call: open, inherited',
    );
  });

  it('answers every hidden method like a missing one', async () => {
    const client = await (await startApp({ beans: [OpenService] })).connect();
    const hidden =
      'hiddenInBase excluded _underscored accessor field toString constructor __proto__ __defineGetter__ init destroy started heard preProcess emit removeAllListeners OPEN';
    for (const name of hidden.split(' '))
      await expect(client.call('openService', name)).rejects.toMatchObject(NO_METHOD);
  });

  it('becomes an allow-list with one @Include, in which @Exclude still wins', async () => {
    @RemotingDestination('listed')
    class Listed {
      @Include() a() {}
      @RemotingInclude() @Exclude() b() {}
      c() {}
    }
    expect(callable(await startApp({ beans: [Listed] }), 'listed')).toEqual(['a']);
  });

  it('exports a class or an object that carries no decorator', async () => {
    class Plain {
      a() {
        return 1;
      }
      b() {}
      c() {}
    }
    const app = await startApp({
      remotingDestinations: [
        { id: 'class', bean: Plain, includeMethods: ['a', 'b'], excludeMethods: ['b'] },
        { id: 'object', bean: { twice: (n: number) => n * 2, data: 3 } },
        { id: 'nothing', bean: Plain, includeMethods: [] },
      ],
    });
    const client = await app.connect();
    expect(['class', 'object', 'nothing'].map((id) => callable(app, id))).toEqual([['a'], ['twice'], []]);
    expect([await client.call('class', 'a'), await client.call('object', 'twice', 4)]).toEqual([1, 8]);
  });

  it('counts default and rest parameters', async () => {
    @RemotingDestination('counts')
    class Counts {
      defaults(a: number, b = ',)', /* , */ c = [1, 2]) {
        return [a, b, c];
      }
      rest(first: number, ...others: number[]) {
        return first + others.length;
      }
    }
    const client = await (await startApp({ beans: [Counts] })).connect();
    expect(await client.call('counts', 'defaults', 1, 'x')).toEqual([1, 'x', [1, 2]]);
    expect(await client.call('counts', 'rest', 10, 0, 0)).toBe(12);
    const wrongCount = fault('Server.ResourceUnavailable', 'counts.defaults takes 1 to 3 arguments, but was sent 4');
    await expect(client.call('counts', 'defaults', 1, 2, 3, 4)).rejects.toMatchObject(wrongCount);
    await expect(client.call('counts', 'rest')).rejects.toMatchObject({ faultCode: 'Server.ResourceUnavailable' });
  });
});

describe('where destinations come from', () => {
  it("finds those of ancestors, resolves placeholders, and keeps to a decorator's broker", async () => {
    @RemotingDestination({ id: '${shop.id}', channels: ['${shop.channels}'] })
    class Shop {
      hi() {
        return 'hi';
      }
    }
    @RemotingDestination({ broker: 'admin' })
    class Tools {
      hi() {}
    }
    const parent = await contextOf({
      beans: [Shop, Tools],
      properties: { shop: { id: 'store', channels: 'my-amf, my-polling-amf' } },
    });
    const site = await startApp({ context: await contextOf({ name: 'site', parent }) });
    const admin = await startApp({ context: await contextOf({ name: 'admin', parent }) });
    expect(site.broker.describe().destinations).toMatchObject([
      { id: 'store', channels: ['my-amf', 'my-polling-amf'] },
    ]);
    expect(admin.broker.hasDestination('tools')).toBe(true);
    expect(await (await site.connect()).call('store', 'hi')).toBe('hi');
  });

  it('judges the channel by the endpoint that was reached, whatever the client claims', async () => {
    const app = await startApp({
      remotingDestinations: [{ id: 'narrow', bean: { hi: () => 1 }, channels: ['my-polling-amf'] }],
    });
    const liar = await app.connect('amf', { channelId: 'my-polling-amf' });
    await expect(liar.call('narrow', 'hi')).rejects.toMatchObject(
      fault('Server.Processing', 'not available on the channel "my-amf"'),
    );
    expect(await new Wire(app.url('amf')).netCall('narrow.hi')).toMatchObject({ code: 'Server.Processing' });
    expect(await new Wire(app.url('amfpolling')).netCall('narrow.hi')).toBe(1);
  });

  it("takes default channels from the service, then the application's", async () => {
    const { broker } = await startApp({
      defaultChannels: ['my-amf'],
      messaging: { defaultChannels: ['my-streaming-amf'] },
      remotingDestinations: [{ id: 'r', bean: {} }],
      messageDestinations: [{ id: 'm' }, { id: 'own', channels: ['my-polling-amf'] }],
    });
    expect(broker.describe().destinations.map(({ channels }) => channels)).toEqual([
      ['my-amf'],
      ['my-streaming-amf'],
      ['my-polling-amf'],
    ]);
  });

  it('adds and removes them while running', async () => {
    @RemotingDestination('admin')
    class Admin {
      add(id: string) {
        return FlexContext.broker!.addRemotingDestination({ id, bean: { hi: () => id } });
      }
    }
    const app = await startApp({ beans: [Admin] });
    const client = await app.connect();
    await client.call('admin', 'add', 'late');
    expect(await client.call('late', 'hi')).toBe('late');
    expect([await app.broker.removeDestination('late'), await app.broker.removeDestination('late')]).toEqual([
      true,
      false,
    ]);
    await expect(client.call('late', 'hi')).rejects.toMatchObject(fault('Server.Processing', 'no destination "late"'));
  });

  it('shares no session or destination between two applications', async () => {
    const [one, two] = [await startApp({ remotingDestinations: [{ id: 'one', bean: {} }] }), await startApp()];
    const client = await one.wire();
    expect([(await one.broker.listClients()).map(({ id }) => id), await two.broker.listClients()]).toEqual([
      [client.id],
      [],
    ]);
    expect(two.broker.hasDestination('one')).toBe(false);
  });
});

describe('scopes', () => {
  it('destroys a request bean after each call, and a session bean with its session', async () => {
    const destroyed: string[] = [];
    @Scope('session')
    @Service()
    class Cart {
      items: string[] = [];
      add(item: string) {
        return this.items.push(item);
      }
      @PreDestroy() end() {
        destroyed.push(`cart of ${this.items}`);
      }
    }
    @RemotingDestination({ id: 'shop', scope: 'request' })
    class Shop {
      used = false;
      constructor(private readonly cart: Cart) {}
      async add(item: string) {
        await new Promise(setImmediate);
        this.used = true;
        return this.cart.add(item);
      }
      leave() {
        FlexContext.session!.invalidate();
      }
      @PreDestroy() end() {
        if (this.used) destroyed.push('request');
      }
    }
    const app = await startApp({ beans: [Cart, Shop] });
    const [ann, ben] = [await app.connect(), await app.connect()];
    expect(await Promise.all([ann.call('shop', 'add', 'tea'), ben.call('shop', 'add', 'jam')])).toEqual([1, 1]);
    expect(await ann.call('shop', 'add', 'cake')).toBe(2);
    await ann.call('shop', 'leave');
    expect(destroyed).toEqual(['request', 'request', 'request', 'cart of tea,cake']);
    expect(await ann.call('shop', 'add', 'again')).toBe(1);
    await app.broker.close();
    await eventually(() => expect(destroyed).toContain('cart of jam'));
  });

  it('lets two destinations share an instance by attributeId', async () => {
    class Counter {
      n = 0;
      next() {
        return ++this.n;
      }
    }
    const shared = { bean: Counter, scope: 'session', attributeId: 'counter' } as const;
    const app = await startApp({
      remotingDestinations: [
        { id: 'a', ...shared },
        { id: 'b', ...shared },
        { id: 'c', bean: Counter, scope: 'session' },
      ],
    });
    const client = await app.connect();
    expect([await client.call('a', 'next'), await client.call('b', 'next'), await client.call('c', 'next')]).toEqual([
      1, 2, 1,
    ]);
  });
});

describe('factories and several beans on one destination', () => {
  it('asks a factory for the instance, and applies the same rules to it', async () => {
    class Tenant {
      constructor(readonly name: string) {}
      who() {
        return this.name;
      }
      @Exclude() wipe() {}
    }
    @Service()
    class Tenants {
      lookup(message: any) {
        return new Tenant(message.source);
      }
    }
    const client = await (
      await startApp({ beans: [Tenants], remotingDestinations: [{ id: 'tenant', factory: Tenants }] })
    ).connect();
    expect(await client.remoteObject<Tenant>('tenant', 'acme').who()).toBe('acme');
    await expect(client.remoteObject<Tenant>('tenant', 'acme').wipe()).rejects.toMatchObject(NO_METHOD);
  });

  @Service()
  class UserService {
    who() {
      return 'user';
    }
  }
  @Service()
  @Scope('session')
  class CartService {
    n = 0;
    who() {
      return ++this.n;
    }
  }
  @Service()
  class InternalService {
    who() {}
  }
  @Service()
  class Repository {
    who() {}
  }
  @RemotingDestination({ security: 'ROLE_ADMIN' })
  class AdminService {
    who() {
      return 'admin';
    }
  }
  const beans = [UserService, CartService, InternalService, Repository, AdminService, Users, MessageTemplate];
  const who = async (client: Wire, source: string | null, method = 'who') =>
    (await client.send(Object.assign(remoting('all', method), { source }))).body;

  it('chooses the bean by source, in its own scope', async () => {
    const sources = {
      allow: ['*Service'],
      exclude: ['internal*'],
      default: 'userService',
      names: { 'old.Basket': 'cartService' },
    };
    const app = await startApp({ beans, remotingDestinations: [{ id: 'all', sources }] });
    const client = await app.wire();
    const results = [];
    for (const source of [null, 'userService', 'com.acme.UserService', 'old.Basket', 'CartService'])
      results.push(await who(client, source));
    expect(results).toEqual(['user', 'user', 'user', 1, 2]);
    expect(await who(await app.wire(), 'CartService')).toBe(1);
    for (const source of ['InternalService', 'Repository', 'constructor', 'java.lang.Runtime']) {
      await expect(who(client, source)).rejects.toMatchObject(fault('Server.ResourceUnavailable', 'has no source'));
    }
  });

  it("keeps a bean's own access rule, and never reaches the broker's helpers", async () => {
    const client = await (
      await startApp({ beans, remotingDestinations: [{ id: 'all', sources: { allow: ['*'] } }] })
    ).wire();
    await expect(who(client, 'AdminService')).rejects.toMatchObject({ faultCode: 'Client.Authentication' });
    for (const source of ['Users', 'MessageTemplate'])
      await expect(who(client, source, 'send')).rejects.toMatchObject(
        fault('Server.ResourceUnavailable', 'has no source'),
      );
  });
});

describe('wiring mistakes', () => {
  @RemotingDestination('products')
  class ProductService {
    list() {}
  }
  @RemotingDestination('products')
  class LegacyService {
    list() {}
  }
  @RemotingDestination()
  class Starting {
    @Include() @PostConstruct() init() {}
  }
  @MessageInterceptor()
  class Idle {}
  @Service()
  class Hearing {
    @MessageListener('nowhere') heard() {}
  }
  @Service()
  class Picky {
    @MessageListener('*', { selector: 'a >' }) heard() {}
  }
  @MessageDestination({ adapter: {} })
  class Guarded {
    allowSend() {}
  }
  const plain = (more: object) => ({ remotingDestinations: [{ id: 'x', bean: { list() {} }, ...more }] });

  it.each<[string, any[], any, RegExp]>([
    [
      'BROKER_DUPLICATE_DESTINATION',
      [ProductService, LegacyService],
      {},
      /ProductService and LegacyService both export the destination "products"\. Give one/,
    ],
    ['BROKER_DUPLICATE_DESTINATION', [ProductService], { messageDestinations: [{ id: 'products' }] }, /both export/],
    [
      'BROKER_INCLUDE_REQUIRED',
      [ProductService],
      { requireInclude: true },
      /ProductService \(destination "products"\).*Put @Include\(\)/,
    ],
    ['BROKER_UNKNOWN_METHOD', [Starting], {}, /Starting .* has no method "init"/],
    ['BROKER_UNKNOWN_METHOD', [], plain({ excludeMethods: ['lst'] }), /"lst".*It has list/],
    ['BROKER_UNKNOWN_METHOD', [Users], plain({ methodSecurity: { 'remove*': 'ROLE_ADMIN' } }), /"remove\*"/],
    ['BROKER_UNKNOWN_CHANNEL', [], plain({ channels: ['amf'] }), /names the channel "amf".*Use one of my-amf/],
    ['BROKER_UNKNOWN_CHANNEL', [], { defaultChannels: ['amf'] }, /defaultChannels/],
    [
      'BROKER_DUPLICATE_CHANNEL',
      [],
      {
        channels: [
          { id: 'a', path: 'amf' },
          { id: 'b', path: '/AMF/' },
        ],
      },
      /"a".*"b"/,
    ],
    ['BROKER_UNKNOWN_BEAN', [], plain({ bean: 'missing' }), /destination "x" is "missing"/],
    ['BROKER_MISSING_METHOD', [Idle], {}, /@MessageInterceptor Idle has no method preProcess or/],
    ['BROKER_MISSING_METHOD', [], plain({ adapter: {} }), /adapter of "x".*invoke/],
    ['BROKER_UNKNOWN_DESTINATION', [Hearing], {}, /Hearing\.heard listens to "nowhere"/],
    ['BROKER_INVALID_OPTION', [Guarded], {}, /Guarded: it names an adapter, so its own allowSend/],
    ['BROKER_INVALID_OPTION', [Picky], {}, /Picky\.heard/],
    ['BROKER_INVALID_OPTION', [], plain({ secured: 'ROLE_ADMIN' }), /no option "secured".*security/],
    ['BROKER_INVALID_OPTION', [], plain({ scope: 'session' }), /needs a class/],
    ['BROKER_INVALID_OPTION', [], { limits: { maxDepth: NaN } }, /maxDepth must be a number/],
    [
      'BROKER_INVALID_OPTION',
      [],
      { channels: [{ id: 'a', streaming: true, polling: true }] },
      /either streams or polls/,
    ],
    [
      'BROKER_INVALID_OPTION',
      [],
      { messageDestinations: [{ id: 'a', throttleInbound: { policy: 'DROP' } }] },
      /must be one of IGNORE/,
    ],
    [
      'BROKER_INVALID_OPTION',
      [Users],
      { security: { rules: [{ channel: 'secure*', access: [] }] } },
      /matches none of the channels/,
    ],
    ['BROKER_INVALID_OPTION', [Users], { security: { rules: [{ destination: 'a' }] } }, /an access rule is/],
  ])('stops start-up with %s (%#)', async (code, beans, options, text) => {
    const starting = createMessageBroker(await contextOf({ beans }), options);
    await expect(starting).rejects.toMatchObject({ code, message: expect.stringMatching(text) });
  });

  it('refuses a method decorator on anything but an instance method', () => {
    expect(() => {
      class Wrong {
        @Exclude() static helper() {}
      }
      return Wrong;
    }).toThrow(/BROKER_MISPLACED_DECORATOR: @Exclude is on helper/);
  });

  it('refuses a decorator without its parentheses', () => {
    expect(() => (Exclude as any)({}, 'wipe', {})).toThrow('@Exclude lacks its parentheses');
    expect(() => (RemotingDestination as any)(class {})).toThrow('@RemotingDestination lacks its parentheses');
  });

  it('stops what had started when a later destination fails to', async () => {
    const stop = jest.fn();
    const messageDestinations = [
      { id: 'a', adapter: { stop } },
      { id: 'b', adapter: { start: () => Promise.reject(new Error('no route')) } },
    ];
    await expect(createMessageBroker(await contextOf({}), { messageDestinations })).rejects.toThrow('no route');
    expect(stop).toHaveBeenCalledTimes(1);
  });
});
