// What a typo, or a habit from Spring, does to each option and decorator.
import {
  ApplicationContext,
  Around,
  Bean,
  BeanPostProcessor,
  Component,
  Configuration,
  ConfigurationProperties,
  createContext,
  EventListener,
  Inject,
  PostConstruct,
  Scope,
  Service,
  Value,
} from 'flexwire';
import { folderWith, startupError, startWatched, tick } from './support.js';

class Database {}
const loose = (value: unknown): any => value;

describe('an option that is not honoured', () => {
  it.each<[object, string]>([
    [{ scoep: 'request' }, 'has the option "scoep", which is ignored. Did you mean "scope"?'],
    [{ profiles: 'prod' }, 'Did you mean "profile"?'],
    [{ qualifier: 'fast' }, 'Did you mean "qualifiers"?'],
    [{ value: 'shop' }, 'Write "name".'],
    [{ initMethod: 'start' }, '@PostConstruct()'],
    [{ destroyMethod: 'stop' }, '@PreDestroy()'],
    [{ dependsOn: 'database' }, 'Inject that bean'],
    [{ lazy: 'false' }, `has 'false' as "lazy". Give true or false.`],
    [{ order: 'first' }, 'Give a number.'],
    [{ provide: undefined }, 'circular import'],
    [['shop', 'store'], 'where an object of options belongs'],
  ])('is warned of on a stereotype: %j', async (options, text) => {
    @Service(options)
    class Shop {}
    const { warnings } = await startWatched({ beans: [Shop] });
    expect(warnings).toEqual([expect.stringMatching(/^@Service on Shop /)]);
    expect(warnings[0]).toContain(text);
  });

  it('is warned of on every other decorator, once, also in a superclass or a factory result', async () => {
    class Base {
      @Inject(loose({ required: false })) database!: Database;
    }
    class Result {
      @Value('${a:1}', loose({ defaultValue: 2 })) a!: number;
    }
    @Configuration()
    class Config extends Base {
      @Inject(Database) all!: Database[];
      @Value('#{60 * 1000}') millis!: string;
      @Value('db.url') url!: string;
      @Value('example.com') host!: string;
      @Value('${n:1}', loose({ type: 'number' })) n: unknown;
      @Bean(loose({ initMethod: 'start', scope: 'prototype' })) result(): Result {
        return new Result();
      }
      @Scope('request') forgotten() {}
      @PostConstruct() start(_database: Database) {}
      @EventListener(Database, loose({ condition: '#event.ok' })) on() {}
    }
    @BeanPostProcessor(loose({ locale: true }))
    @Scope('singleton')
    class Processor {
      postProcessAfterInitialization() {}
    }
    @Scope('request')
    @Component({ scope: 'session' })
    class Cart {}
    const beans = [Database, Config, Processor, Cart];
    const { context, warnings } = await startWatched({ beans, properties: { 'db.url': 'x' } });
    [1, 2].forEach(() => context.get(Result));
    expect(warnings.toSorted()).toEqual(
      [
        '@Bean on Config.result has the option "initMethod"',
        '@BeanPostProcessor on Processor has the option "locale", which is ignored. Did you mean "local"?',
        '@EventListener on Config.on has the option "condition"',
        '@Inject on Base.database has the option "required", which is ignored. For required: false, write optional: true.',
        '@Inject on Config.all injects one bean where an array is declared',
        '@PostConstruct on Config.start is called without arguments',
        '@Scope on Cart sets the scope "request" beside "session"',
        '@Scope on Config.forgotten is ignored',
        `@Value gives the property Config.url the text "db.url". For the property, write '\${db.url}'.`,
        '@Value on Config.millis has #{…}, which stays text',
        `@Value on Config.n has 'number' as "type"`,
        '@Value on Result.a has the option "defaultValue"',
      ].map((text) => expect.stringContaining(text)),
    );
  });

  it.each<[object, string]>([
    [{ useClass: Database, inject: ['x'] }, '"inject", which is ignored beside useClass'],
    [{ useClass: Database, destroyMethod: 'end' }, '"destroyMethod", which is ignored beside useClass'],
    [{ name: 'a', useValue: 1, scope: 'request' }, '"scope", which is ignored beside useValue'],
    [{ name: 'a', useValue: 1, useFactory: () => 2 }, '"useFactory", which is ignored beside useValue'],
    [{ name: 'a', useFactory: (_container: unknown) => 1 }, 'more parameters than "inject" has keys'],
    [{ useClass: Database, primary: 'yes' }, 'Give true or false'],
  ])('is warned of in an entry of beans: %j', async (entry, text) => {
    expect((await startWatched({ beans: [loose(entry)] })).warnings).toEqual([expect.stringContaining(text)]);
  });

  it.each(['afterPropertiesSet', 'onModuleInit', 'onApplicationEvent', 'postProcessAfterInitialization'])(
    'is warned of where a class relies on the name %s',
    async (name) => {
      class Ported {
        [name]() {}
      }
      expect((await startWatched({ beans: [Ported] })).warnings).toEqual([
        expect.stringContaining(`Ported.${name}() is not called because of its name.`),
      ]);
    },
  );

  it('leaves a correct program without a warning', async () => {
    @Service({
      name: 'shop',
      scope: undefined,
      qualifiers: ['a'],
      order: -1,
      lazy: false,
      provide: ['store', Symbol()],
    })
    class Shop {
      @Inject(Database, { all: true }) all!: Database[];
      @Value('${a:#{null}}', { type: [Number] }) a!: number[];
      @PostConstruct() afterPropertiesSet() {}
    }
    expect((await startWatched({ beans: [Shop, Database] })).warnings).toEqual([]);
  });

  it('takes a single qualifier whole, and an empty name for the default', async () => {
    @Service(loose({ qualifiers: 'fastest' }))
    class Fast extends Database {}
    @Service('')
    class Shop {
      @Inject(Database, { qualifier: 'fast', optional: true }) byName?: Database;
      @Inject(Database, { qualifier: 'test', optional: true }) byPart?: Database;
    }
    expect({ ...(await createContext({ beans: [Fast, Shop] })).get<Shop>('shop') }).toEqual({
      byName: expect.any(Fast),
    });
  });
});

describe('an argument of the wrong kind', () => {
  const onMethod = (make: () => MethodDecorator) => () => {
    class Host {
      @make() on(_event: unknown) {}
    }
    return Host;
  };

  it.each<[() => any, string]>([
    [() => EventListener(), 'cannot tell which event it is for'],
    [() => loose(EventListener), '@EventListener needs parentheses'],
    [() => EventListener(loose('order.placed')), "was given 'order.placed'. Give it one event class."],
    [() => EventListener(loose([Database, Map])), 'write a decorator for each'],
    [() => EventListener(loose({ classes: Database })), 'Give the event class as the first argument'],
    [() => Around(loose('execution(* *(..))')), 'Give it a function or the class of an advice'],
    [() => Scope(loose({ value: 'request' })), "Write @Scope('request')"],
    [() => Value(loose(5)), '@Value takes a string'],
    [() => loose(ConfigurationProperties)('db'), 'takes a prefix and a zod schema'],
    [() => loose(ConfigurationProperties)({ prefix: 'db' }), 'takes a prefix and a zod schema'],
  ])('is refused by a decorator with the remedy: %#', (make, text) => {
    expect(onMethod(make)).toThrow(/^CTX_DECORATOR_MISUSE/);
    expect(onMethod(make)).toThrow(text);
  });

  it.each<[unknown, string]>([
    [Database, 'Pass options'],
    ['applicationContext.xml', 'Pass options'],
    [{ environment: 'prod' }, 'use "profiles"'],
    [{ profiles: [1] }, '"profiles" must be a string'],
    [{ container: {} }, 'a container of tsyringe 4'],
    [{ scopes: { tenant: async () => 'a' } }, 'returns the current id at once'],
    [{ scan: { basePackages: 'com.example' } }, "Give a folder's path"],
    [{ scan: { path: '.', include: [undefined] } }, 'as filters'],
  ])('is refused by createContext: %j', async (options, text) => {
    expect(await startupError(loose(options))).toMatch(new RegExp(`^CTX_INVALID_OPTION: .*${text}`));
  });

  it('sends the levels that a logger lacks to the console', async () => {
    const logger = { info: jest.fn() };
    const context = await createContext({ logger: loose(logger) });
    context.logger.debug({}, 'no TypeError');
    context.logger.info({}, 'kept');
    expect(logger.info.mock.calls).toEqual([[{}, 'kept']]);
  });
});

it("has a bare @EventListener() listen to its parameter's class", async () => {
  class Placed {}
  const heard: unknown[] = [];
  class Audit {
    @EventListener() any(event: Placed) {
      heard.push(['any', event]);
    }
    @EventListener({ local: true }) own(event: Placed) {
      heard.push(['own', event]);
    }
  }
  const child = await createContext({ parent: await createContext({ beans: [Audit] }) });
  await child.publish(new Placed());
  await child.publish(new Database());
  expect(heard).toEqual([['any', expect.any(Placed)]]);
});

describe('a scan', () => {
  const folderOf = (source: string) => {
    Object.assign(globalThis, { Service });
    return folderWith({ 'beans.cjs': `${source}\nObject.values(module.exports).forEach((type) => Service()(type));` });
  };
  const mailers = (body: string) =>
    folderOf(`class Mailer { ${body} } class Smtp extends Mailer { deliver() {} } module.exports = { Mailer, Smtp };`);
  const names = (context: ApplicationContext) => context.describeBeans().map(({ name }) => name);
  afterAll(() => Reflect.deleteProperty(globalThis, 'Service'));

  it('skips a base class that calls a method which only its subclass has', async () => {
    const { context, warnings } = await startWatched({ scan: mailers('send() { return this.deliver(); }') });
    expect([names(context), warnings]).toEqual([['smtp'], []]);
  });

  it.each(['', 'send() { if (this.deliver) this.deliver(); }', 'deliver = () => {}; send() { this.deliver(); }'])(
    'keeps a base class that may be concrete, and warns: %j',
    async (body) => {
      const { context, warnings } = await startWatched({ scan: mailers(body) });
      expect([names(context), warnings]).toEqual([
        ['mailer', 'smtp'],
        [expect.stringContaining('a bean of Mailer beside its subclass Smtp')],
      ]);
    },
  );

  it('warns when it finds nothing, or has an unknown option', async () => {
    const path = folderOf('class Shop {} module.exports = { Shop };');
    expect((await startWatched({ scan: { path, include: '*.ts' } })).warnings).toEqual([
      expect.stringContaining('has found no bean'),
    ]);
    expect((await startWatched({ scan: loose({ path, excludes: '*' }) })).warnings).toEqual([
      expect.stringContaining('Did you mean "exclude"?'),
    ]);
    expect(names((await startWatched({ scan: { path, include: '*.{js,cjs}' } })).context)).toEqual(['shop']);
  });
});

describe('beans that wait for each other while they start', () => {
  @Configuration()
  class Ring {
    constructor(readonly context: ApplicationContext) {}
    @Bean({ lazy: true }) async a(): Promise<object> {
      await tick();
      return [await this.b()];
    }
    @Bean({ lazy: true }) async b(): Promise<object> {
      await tick();
      return [await this.context.getAsync('c')];
    }
    @Bean({ lazy: true }) async c(@Inject('a') a: object): Promise<object> {
      return [a];
    }
  }

  it.each([['a'], ['b'], ['c'], ['a', 'b'], ['c', 'b', 'a']])(
    'are refused, whichever is asked for: %s',
    async (...names) => {
      const context = await createContext({ beans: [Ring] });
      const outcomes = await Promise.all(names.map((name) => context.getAsync(name).catch((error) => error.message)));
      expect(outcomes).toEqual(
        names.map(() => expect.stringMatching(/^CTX_CIRCULAR_DEPENDENCY: .*(Ring\.\w\(\) -> ){3}/)),
      );
      await context.close();
    },
  );

  it('are not seen where two only share a third', async () => {
    @Configuration()
    class Diamond {
      @Bean() async top(): Promise<object> {
        await tick();
        return Promise.all([this.left(), this.right()]);
      }
      @Bean() async left(): Promise<object> {
        await tick();
        return [await this.shared()];
      }
      @Bean() async right(): Promise<object> {
        return [await this.shared()];
      }
      @Bean() async shared(): Promise<object> {
        await tick();
        await tick();
        return {};
      }
    }
    const [[left], [right]] = (await createContext({ beans: [Diamond] })).get<object[][]>('top');
    expect(left).toBe(right);
  });

  describe('through a @PostConstruct', () => {
    function beans(awaits: boolean) {
      @Component({ lazy: true })
      class Index {
        @Inject('cache') cache: unknown;
      }
      @Component()
      class Cache {
        index!: Promise<Index>;
        constructor(readonly context: ApplicationContext) {}
        @PostConstruct() async start() {
          await 0;
          this.index = this.context.getAsync(Index);
          await (awaits ? this.index : 0);
        }
      }
      return [Cache, Index];
    }

    it('still start if the question is left to the background', async () => {
      const { context, warnings } = await startWatched({ beans: beans(false) });
      const cache = context.get<any>('cache');
      expect([(await cache.index).cache, warnings]).toEqual([cache, []]);
    });

    it('are named in the log if they are stuck', async () => {
      const logger = { debug() {}, info() {}, error() {}, warn: jest.fn() };
      jest.useFakeTimers();
      void createContext({ beans: beans(true), logger });
      await jest.advanceTimersByTimeAsync(1000).finally(() => jest.useRealTimers());
      expect(logger.warn.mock.calls).toEqual([
        [{ context: 'root' }, expect.stringContaining('Index -> Cache -> Index')],
      ]);
    });
  });
});

describe("a factory's result", () => {
  const { asyncDispose, dispose } = loose(Symbol);
  async function calledOf(methods: (string | symbol)[], options: object = {}): Promise<unknown[]> {
    const called: unknown[] = [];
    const result = Object.fromEntries(methods.map((name) => [name, () => tick().then(() => called.push(name))]));
    await (await createContext({ beans: [{ name: 'a', useFactory: () => result, ...options }] })).close();
    return called;
  }

  it('is closed by the first that it has of close, asyncDispose, dispose and shutdown, and never by destroy', async () => {
    const methods = ['close', asyncDispose, dispose, 'shutdown'];
    expect(methods.map((name) => typeof name)).toEqual(['string', 'symbol', 'symbol', 'string']);
    for (let from = 0; from <= methods.length; from++) {
      expect(await calledOf(['destroy', 'end', ...methods.slice(from)])).toEqual(methods.slice(from, from + 1));
    }
  });

  it.each([
    [false, []],
    ['', []],
    ['(inferred)', ['shutdown']],
    ['destroy', ['destroy']],
  ])('follows destroyMethod: %j', async (destroyMethod, called) => {
    expect(await calledOf(['destroy', 'shutdown'], { destroyMethod })).toEqual(called);
  });
});
