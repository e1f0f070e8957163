import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  ApplicationContext,
  Bean,
  Component,
  Configuration,
  createContext,
  EventListener,
  Inject,
  PostConstruct,
  Service,
  Value,
} from 'flexwire';
import { recordingLogger, startupError } from './support.js';

class Database {}
@Component()
class Store {
  constructor(
    readonly context: ApplicationContext,
    readonly database: Database,
  ) {}
}
@Service()
class Shop {
  @Inject() store!: Store;
}
@Component()
class Web {
  constructor(readonly shop: Shop) {}
}

describe('a dependency that cannot be resolved', () => {
  it.each([[[Web, Shop, Store]], [[Store, Shop, Web]]])(
    'is named with its parameter and the whole path, in any order',
    async (beans) => {
      const [first, second] = (await startupError({ beans })).split('\n');
      expect(first).toBe(
        'CTX_NO_SUCH_BEAN: Context "root" has no bean for Database, which parameter 2 (database) of Store\'s constructor asks for. ' +
          'List it in the beans of this context or an ancestor, or export it from a scanned folder. ' +
          'A bean of a child context is not visible to its parent.',
      );
      expect(second).toBe('Dependency path: Web -> Shop -> Store');
    },
  );

  it('lists the candidates when it is ambiguous', async () => {
    class Sqlite extends Database {}
    class Postgres extends Database {}
    expect(await startupError({ beans: [Shop, Store, Sqlite, Postgres] })).toBe(
      'CTX_AMBIGUOUS_BEAN: Context "root" has 2 beans for Database, which parameter 2 (database) of Store\'s constructor asks for: ' +
        '"sqlite" (Sqlite), "postgres" (Postgres). Mark exactly one as { primary: true }, or ask for one by name, as in @Inject(\'sqlite\').\n' +
        'Dependency path: Shop -> Store',
    );
  });

  it('shows each step of a cycle', async () => {
    @Configuration()
    class Config {
      @Bean() database(_shop: Shop): Database {
        return new Database();
      }
    }
    expect((await startupError({ beans: [Web, Shop, Store, Config] })).split('\n')).toEqual([
      'CTX_CIRCULAR_DEPENDENCY: Beans of context "root" depend on each other: Web -> Shop -> Store -> Config.database() -> Shop',
      '  the property Shop.store needs Store',
      "  parameter 2 (database) of Store's constructor needs Config.database()",
      '  parameter 1 (_shop) of Config.database() needs Shop',
      'Move what they share into another bean, or inject one of them with @Inject(() => SomeClass, { lazy: true }).',
    ]);
  });

  it('shows a cycle that only arises while the beans start', async () => {
    @Configuration()
    class Config {
      @Bean() a(): string {
        return this.b();
      }
      @Bean() b(): string {
        return this.a();
      }
    }
    expect(await startupError({ beans: [Config] })).toContain('Config.a() -> Config.b() -> Config.a()');
  });

  it('logs which beans a start that hangs is waiting for', async () => {
    @Configuration()
    class Config {
      @Bean() async a(): Promise<string> {
        await 0;
        return this.b();
      }
      @Bean() async b(): Promise<string> {
        return new Promise(() => {});
      }
    }
    const logger = { ...recordingLogger(), warn: jest.fn() };
    jest.useFakeTimers();
    void createContext({ beans: [Config], logger });
    await jest.advanceTimersByTimeAsync(10_000).finally(() => jest.useRealTimers());
    expect(logger.warn.mock.calls).toEqual([
      [{ context: 'root', waitingFor: ['Config.a()', 'Config.b()'] }, 'The context is slow to start'],
    ]);
  });

  it('points to the likely cause', async () => {
    @Component({ profile: 'prod' })
    class Mailer {}
    const context = await createContext({
      profiles: 'dev',
      beans: [Mailer, class Shop {}, { name: 'later', lazy: true, useFactory: () => new Database() }],
    });
    expect(() => context.get(Mailer)).toThrow('It needs the profile prod; active profiles: dev.');
    expect(() => context.get('Shop')).toThrow('Did you mean "shop"?');
    expect(() => context.get(Shop)).toThrow('another class named Shop');
    expect(() => context.get(Database)).toThrow(
      'If it is the result of "later", declare that with { provide: Database }.',
    );
  });

  it('explains a declared type that identifies no bean', async () => {
    interface Clock {
      now(): number;
    }
    @Service()
    class ByInterface {
      constructor(readonly clock: Clock) {}
    }
    @Service()
    class ByArray {
      constructor(readonly shops: Shop[]) {}
    }
    @Service()
    class ByString {
      constructor(readonly url: string) {}
    }
    expect(await startupError({ beans: [ByInterface] })).toMatch(
      /^CTX_UNKNOWN_TYPE: The type of parameter 1 \(clock\).*an interface/,
    );
    expect(await startupError({ beans: [ByArray] })).toContain('{ all: true }');
    expect(await startupError({ beans: [ByString] })).toContain('@Value');
  });

  it('says that a class with parameters needs a decorator, its superclass too', async () => {
    class Plain {
      constructor(readonly database: Database) {}
    }
    @Service()
    class Inheriting extends Plain {}
    expect(await startupError({ beans: [Plain, Database] })).toMatch(
      /^CTX_NO_METADATA: .*Plain's constructor.*add @Component\(\)/,
    );
    expect(await startupError({ beans: [Inheriting, Database] })).toMatch(
      /^CTX_NO_METADATA: .*Plain's constructor.*write @Inject\(\) before a parameter/,
    );
  });
});

describe('a mistake in a declaration', () => {
  it.each<[string, any, RegExp]>([
    ['an undefined class', { beans: [Database, undefined] }, /^CTX_UNDEFINED_CLASS: Entry 2 .*circular import/],
    ['an undefined useClass', { beans: [{ useClass: undefined }] }, /^CTX_UNDEFINED_CLASS: .*"useClass"/],
    ['an instance', { beans: [new Database()] }, /^CTX_INVALID_BEAN: .*Database.*useValue/],
    ['a value with no name', { beans: [{ useValue: 1 }] }, /^CTX_INVALID_BEAN: .*"name" or "provide"/],
    [
      'a factory that returns nothing',
      { beans: [{ name: 'a', useFactory() {} }] },
      /^CTX_INVALID_BEAN: .*returned nothing/,
    ],
    [
      'a misspelt destroy method',
      { beans: [{ name: 'a', useFactory: () => ({}), destroyMethod: 'x' }] },
      /no method "x"/,
    ],
    ['two beans with one name', { beans: [Database, class Database {}] }, /^CTX_DUPLICATE_NAME: .*"database"/],
    ['a misspelt option', { bean: [] }, /^CTX_INVALID_OPTION: createContext has no option "bean"/],
    [
      'a misspelt option of a bean',
      { beans: [{ useClass: Database, scoep: 'request' }] },
      /^CTX_INVALID_BEAN: .*"scoep"/,
    ],
    ['a parent that was not awaited', { parent: Promise.resolve() }, /^CTX_INVALID_OPTION: .*await createContext/],
  ])('is refused: %s', async (_, options, message) => {
    expect(await startupError(options)).toMatch(message);
  });

  it('is refused when a decorator stands where it would do nothing', () => {
    const bare: any = PostConstruct;
    expect(() => {
      class A {
        @Value('x') static url: string;
      }
      return A;
    }).toThrow('@Value is on a static member (A.url)');
    expect(() => {
      class A {
        @bare start() {}
      }
      return A;
    }).toThrow('Write @PostConstruct().');
    expect(() => {
      class A {
        @EventListener(undefined as any) on() {}
      }
      return A;
    }).toThrow('CTX_UNDEFINED_CLASS');
  });
});

it('documents exactly the error codes that the source uses', () => {
  const root = join(__dirname, '../../..');
  const codesIn = (text: string, pattern: RegExp) => [...new Set(text.match(pattern))].sort();
  const source = ['packages/context/src', 'packages/express/src/routes']
    .flatMap((folder) =>
      readdirSync(join(root, folder), { recursive: true, encoding: 'utf8' }).map((file) => join(root, folder, file)),
    )
    .filter((file) => file.endsWith('.ts'))
    .map((file) => readFileSync(file, 'utf8'));
  const table = readFileSync(join(root, 'docs/errors/context.md'), 'utf8');
  expect(codesIn(table, /(?<=^\| `)CTX_\w+/gm)).toEqual(codesIn(source.join(), /CTX_\w+/g));
});
