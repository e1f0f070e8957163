import { EventEmitter } from 'node:events';
import {
  ApplicationContext,
  Bean,
  Component,
  Configuration,
  Controller,
  createContext,
  Inject,
  InjectionToken,
  PostConstruct,
  Repository,
  Scope,
  Service,
} from 'flexwire';
import { container, inject, injectable } from 'tsyringe';
import { startupError, tick } from './support.js';

@Repository()
class ProductRepository {}

@Service()
class ProductService {
  constructor(readonly products: ProductRepository) {}
}

abstract class Payment {}
@Component({ qualifiers: ['instant'], order: 2 })
class Card extends Payment {}
@Component({ order: 1 })
class Invoice extends Payment {}

describe('declaring beans', () => {
  it('names a bean after its class, as Spring does', async () => {
    @Component()
    class URLShortener {}
    @Controller('web')
    class WebController {}
    const context = await createContext({ beans: [ProductService, ProductRepository, URLShortener, WebController] });
    expect(context.describeBeans().map(({ name }) => name)).toEqual([
      'productService',
      'productRepository',
      'URLShortener',
      'web',
    ]);
    expect(context.get('productService')).toBe(context.get(ProductService));
  });

  it('builds a class with no decorator, or only a foreign one', async () => {
    const Foreign: ClassDecorator = () => {};
    class Bare extends EventEmitter {}
    @Foreign
    class Exported {
      constructor(readonly bare: Bare) {}
    }
    const context = await createContext({ beans: [Exported, Bare, Bare] });
    expect(context.get(Exported).bare).toBe(context.get(Bare));
  });

  it('takes ready-made values of any kind as they are', async () => {
    const products = new ProductRepository();
    const pending = new Promise(() => {});
    const context = await createContext({
      beans: [
        ProductService,
        { useValue: products },
        { name: 'zero', useValue: 0 },
        { name: 'pending', useValue: pending },
      ],
    });
    expect(context.get(ProductService).products).toBe(products);
    expect(context.get('zero')).toBe(0);
    expect(context.get('pending')).toBe(pending);
  });

  it('does not mistake a bean with a then method for a promise', async () => {
    class Query {
      then = jest.fn();
    }
    const context = await createContext({ beans: [Query, { name: 'made', useFactory: () => new Query() }] });
    expect(context.getAll(Query)).toHaveLength(2);
    context.getAll(Query).forEach((query) => expect(query.then).not.toHaveBeenCalled());
  });

  it('keeps beans to the active profiles', async () => {
    const beans = ['dev', '!dev', 'default', ['prod', 'dev']].map((profile) => ({
      name: String(profile),
      useValue: 1,
      profile,
    }));
    const names = async (options: object) =>
      (await createContext({ beans, ...options })).describeBeans().map(({ name }) => name);
    expect(await names({})).toEqual(['!dev', 'default']);
    expect(await names({ profiles: ['dev'] })).toEqual(['dev', 'prod,dev']);
    expect(await names({ environment: { FLEXWIRE_PROFILES: 'eu, prod' } })).toEqual(['!dev', 'prod,dev']);
  });

  it('shares nothing between two applications, or with the global container', async () => {
    const beans = [ProductRepository, ProductService];
    const [first, second] = await Promise.all([createContext({ beans }), createContext({ beans })]);
    expect(first.get(ProductService).products).not.toBe(second.get(ProductService).products);
    await first.close();
    expect(second.get(ProductService)).toBeInstanceOf(ProductService);
    expect([ProductService, 'productService'].map((key) => container.isRegistered(key))).toEqual([false, false]);
  });

  it('keeps constructing, in a child too, after a bean that tsyringe would want to dispose of', async () => {
    @Component()
    class Lease {
      dispose = jest.fn();
      constructor(readonly products: ProductRepository) {}
    }
    const parent = await createContext({ beans: [ProductRepository, Lease, ProductService] });
    const child = await createContext({ parent, beans: [{ useClass: Lease, override: true }] });
    const leases = [parent.get(Lease), child.get(Lease)];
    expect(leases[1].products).toBe(parent.get(ProductService).products);
    await parent.close();
    leases.forEach((lease) => expect(lease.dispose).not.toHaveBeenCalled());
  });

  it('starts a chain of beans deeper than the call stack', async () => {
    const beans = Array.from({ length: 20_000 }, (_, index) => ({
      name: `link${index}`,
      provide: InjectionToken,
      inject: index > 0 ? [`link${index - 1}`] : [],
      useFactory: (previous = 0) => previous + 1,
    }));
    expect((await createContext({ beans: beans.reverse() })).get('link19999')).toBe(20_000);
  });
});

describe('injection', () => {
  it('injects parameters, properties and methods by class, name and token', async () => {
    const CLOCK = new InjectionToken<() => number>('clock');
    const ZONE = Symbol('zone');
    @Service()
    class Report {
      @Inject() byClass!: ProductRepository;
      @Inject('productRepository') byName!: unknown;
      viaMethod?: ProductRepository;
      constructor(
        @Inject(CLOCK) readonly clock: () => number,
        @Inject(ZONE) readonly zone: string,
        readonly context: ApplicationContext,
      ) {}
      @Inject() use(products: ProductRepository) {
        this.viaMethod = products;
      }
    }
    const context = await createContext({
      beans: [Report, ProductRepository, { provide: CLOCK, useValue: () => 7 }, { provide: ZONE, useValue: 'UTC' }],
    });
    const report = context.get(Report);
    for (const found of [report.byClass, report.byName, report.viaMethod])
      expect(found).toBe(context.get(ProductRepository));
    expect([report.clock(), report.zone]).toEqual([7, 'UTC']);
    expect(report.context).toBe(context);
  });

  it('inherits the constructor and the properties of a superclass, unless they are declared again', async () => {
    class Base extends ProductService {
      @Inject() card!: Card;
    }
    @Service()
    class Inheriting extends Base {
      own = 1;
    }
    class Independent extends ProductService {
      constructor() {
        super(new ProductRepository());
      }
    }
    const context = await createContext({ beans: [Inheriting, ProductRepository, Card] });
    expect(context.get(Inheriting).products).toBe(context.get(ProductRepository));
    expect(context.get(Inheriting).card).toBe(context.get(Card));
    expect((await createContext({ beans: [Independent] })).get(Independent).products).toBeInstanceOf(ProductRepository);
  });

  it('leaves optional dependencies and default values alone when nothing matches', async () => {
    @Service()
    class Lenient {
      @Inject('absent', { optional: true }) fallback = 'initial';
      constructor(
        @Inject({ optional: true }) readonly card?: Card,
        readonly retries = 3,
      ) {}
    }
    expect({ ...(await createContext({ beans: [Lenient] })).get(Lenient) }).toEqual({
      fallback: 'initial',
      retries: 3,
    });
    expect((await createContext({ beans: [Lenient, Card] })).get(Lenient).card).toBeInstanceOf(Card);
  });

  it('chooses by primary, by qualifier, by name and by exact class', async () => {
    class GoldCard extends Card {}
    @Service()
    class Checkout {
      @Inject() usual!: Payment;
      @Inject({ qualifier: 'instant' }) instant!: Payment;
      @Inject({ qualifier: 'goldCard' }) named!: Payment;
      @Inject() exact!: Card;
    }
    const context = await createContext({ beans: [Checkout, GoldCard, Card, { useClass: Invoice, primary: true }] });
    expect(Object.values(context.get(Checkout)).map((bean) => bean.constructor)).toEqual([
      Invoice,
      Card,
      GoldCard,
      Card,
    ]);
  });

  it('injects all of a kind in order, without the asking bean', async () => {
    @Component()
    class AnyPayment extends Payment {
      @Inject('absent', { all: true }) none!: unknown[];
      constructor(@Inject(Payment, { all: true }) readonly all: Payment[]) {
        super();
      }
    }
    const context = await createContext({ beans: [AnyPayment, Card, Invoice] });
    expect(context.get(AnyPayment).all.map((bean) => bean.constructor)).toEqual([Invoice, Card]);
    expect(context.get(AnyPayment).none).toEqual([]);
  });

  it('breaks a cycle with a lazy dependency', async () => {
    @Service()
    class Hen {
      constructor(@Inject(() => Egg, { lazy: true }) readonly egg: { hatch(): unknown }) {}
    }
    @Service()
    class Egg {
      readonly #hen: Hen;
      constructor(hen: Hen) {
        this.#hen = hen;
      }
      hatch() {
        return this.#hen;
      }
    }
    const hen = (await createContext({ beans: [Hen, Egg] })).get(Hen);
    expect(hen.egg.hatch()).toBe(hen);
    expect(hen.egg).toBeInstanceOf(Egg);
  });

  it('creates a lazy bean at its first use, but checks it at start-up', async () => {
    let created = 0;
    @Service({ lazy: true })
    class Heavy {
      id = ++created;
      constructor(readonly card: Card) {}
    }
    @Service()
    class User {
      @Inject({ lazy: true }) heavy!: Heavy;
    }
    const context = await createContext({ beans: [Heavy, User, Card] });
    expect(created).toBe(0);
    expect([context.get(User).heavy.id, context.get(Heavy).id]).toEqual([1, 1]);
    expect(await startupError({ beans: [Heavy] })).toMatch(/^CTX_NO_SUCH_BEAN/);
  });

  it("understands tsyringe's decorators, and leaves them working", async () => {
    @injectable()
    class Ported {
      constructor(@inject('url') readonly url: string) {}
    }
    const context = await createContext({ beans: [Ported, { name: 'url', useValue: 'ours' }] });
    expect(context.get(Ported).url).toBe('ours');
    expect(container.createChildContainer().registerInstance('url', 'theirs').resolve(Ported).url).toBe('theirs');
  });
});

describe('factories', () => {
  class Pool {
    constructor(readonly url = '') {}
  }
  class Database {
    constructor(readonly pool: Pool) {}
  }

  it('finds the result of an async factory by its class, in any order of declaration', async () => {
    @Service()
    class Orders {
      constructor(readonly database: Database) {}
    }
    @Configuration()
    class Config {
      @Bean() async database(pool: Pool): Promise<Database> {
        await tick();
        return new Database(pool);
      }
      @Bean('connections') async pool(@Inject('url') url: string): Promise<Pool> {
        await tick();
        return new Pool(url);
      }
      @Bean() url(): string {
        return 'sqlite:';
      }
    }
    const context = await createContext({ beans: [Orders, Config] });
    expect(context.get(Orders).database.pool).toBe(context.get('connections'));
    expect(context.get(Pool).url).toBe('sqlite:');
    expect(context.describeBeans().map(({ type }) => type)).toEqual([Orders, Config, Database, Pool, undefined]);
  });

  it("prefers the result of its own context's async factory to an ancestor's bean", async () => {
    const parent = await createContext({ beans: [{ useValue: new Pool('parent') }] });
    const child = await createContext({
      parent,
      beans: [
        { name: 'database', inject: [Pool], useFactory: async (pool: Pool) => new Database(pool) },
        { name: 'local', useFactory: async () => new Pool('child') },
      ],
    });
    expect(child.get(Database).pool.url).toBe('child');
  });

  it('returns the bean when one @Bean method calls another', async () => {
    @Configuration()
    class Config {
      @Bean() async database(): Promise<Database> {
        return new Database(await this.pool());
      }
      @Bean() async pool(): Promise<Pool> {
        return new Pool(this.url());
      }
      @Bean() url(): string {
        return String(Math.random());
      }
    }
    const context = await createContext({ beans: [Config] });
    expect(context.get(Database).pool).toBe(context.get(Pool));
    expect(context.get(Pool).url).toBe(context.get('url'));
  });

  it("injects and initialises a factory's result, in the scope of its method", async () => {
    class Job {
      @Inject() card!: Card;
      ready = false;
      @PostConstruct() init() {
        this.ready = true;
      }
    }
    @Configuration()
    class Config {
      @Scope('prototype') @Bean() job(): Job {
        return new Job();
      }
    }
    const context = await createContext({ beans: [Config, Card] });
    expect({ ...context.get(Job) }).toEqual({ card: context.get(Card), ready: true });
    expect(context.get(Job)).not.toBe(context.get(Job));
  });
});

describe('replacing a bean in a test', () => {
  it('gives the stand-in to everyone who asks for the bean, and never builds the real one', async () => {
    @Service('smtp')
    class Mailer {
      constructor() {
        throw new Error('connects');
      }
    }
    @Service()
    class Signup {
      constructor(readonly mailer: Mailer) {}
    }
    const fake = {};
    const context = await createContext({
      beans: [{ provide: Mailer, useValue: fake, override: true }, Mailer, Signup],
    });
    expect(context.get(Signup).mailer).toBe(fake);
    expect(context.get('smtp')).toBe(fake);
  });

  it('lets a subclass take the place and the name of its superclass', async () => {
    class FakeRepository extends ProductRepository {}
    const context = await createContext({
      beans: [ProductRepository, ProductService, { useClass: FakeRepository, override: true }],
    });
    expect(context.get(ProductService).products).toBeInstanceOf(FakeRepository);
    expect(context.describeBeans().map(({ name }) => name)).toEqual(['productService', 'productRepository']);
  });

  it('replaces the result of a @Bean method, also for the methods that call it', async () => {
    @Configuration()
    class Config {
      @Bean() url(): string {
        throw new Error('real');
      }
      @Bean() banner(): string {
        return `using ${this.url()}`;
      }
    }
    const context = await createContext({ beans: [Config, { name: 'url', useValue: 'fake', override: true }] });
    expect(context.get('banner')).toBe('using fake');
  });

  it('refuses an override that replaces nothing', async () => {
    expect(await startupError({ beans: [Card, { name: 'crad', useValue: {}, override: true }] })).toMatch(
      /^CTX_NOTHING_TO_OVERRIDE: "crad"/,
    );
  });
});
