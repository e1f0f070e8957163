import {
  Bean,
  Configuration,
  createContext,
  EventListener,
  Inject,
  PostConstruct,
  RemotingDestination,
  Secured,
  Service,
} from 'flexwire';
import {
  container as globalContainer,
  delay,
  inject,
  injectable,
  injectAll,
  injectWithTransform,
  instanceCachingFactory,
  Lifecycle,
  scoped,
  singleton,
  type DependencyContainer,
} from 'tsyringe';
import { contextOf, fault, startApp } from '../../message-broker/test/support/app.js';
import { Users } from '../../message-broker/test/support/users.js';
import { folderWith, startupError, startWatched } from './support.js';

let container: DependencyContainer;
beforeEach(() => (container = globalContainer.createChildContainer()));
afterEach(() => globalContainer.reset());

abstract class Counter {
  abstract next(): number;
}
class Simple extends Counter {
  count = 0;
  next() {
    return ++this.count;
  }
}
/** It only has the shape of a Counter. */
class Lookalike {
  count = 0;
  next() {
    return ++this.count;
  }
}

const { Singleton, Transient, ContainerScoped, ResolutionScoped } = Lifecycle;
const REGISTRATIONS: [string, (token: any) => unknown, isShared: boolean][] = [
  ['a singleton class', (token) => container.register(token, Simple, { lifecycle: Singleton }), true],
  ['a singleton that only has the shape', (token) => container.registerSingleton(token, Lookalike), true],
  ['a transient class', (token) => container.register(token, Simple, { lifecycle: Transient }), false],
  ['a container-scoped class', (token) => container.register(token, Simple, { lifecycle: ContainerScoped }), true],
  ['a resolution-scoped class', (token) => container.register(token, Simple, { lifecycle: ResolutionScoped }), false],
  ['an instance', (token) => container.registerInstance(token, new Simple()), true],
  ['a plain value', (token) => container.registerInstance(token, { count: 0, next: Simple.prototype.next }), true],
  ['a factory', (token) => container.register(token, { useFactory: () => new Simple() }), false],
  [
    'a caching factory',
    (token) => container.register(token, { useFactory: instanceCachingFactory(() => new Simple()) }),
    true,
  ],
  [
    'an alias of a singleton',
    (token) => container.registerSingleton(Simple).register(token, { useToken: Simple }),
    true,
  ],
  [
    'an alias of a transient',
    (token) => container.register('real', Simple).register(token, { useToken: 'real' }),
    false,
  ],
  ['a singleton alias', (token) => container.register(token, { useToken: Simple }, { lifecycle: Singleton }), true],
  ["a parent container's singleton", (token) => globalContainer.registerSingleton(token, Simple), true],
];

describe.each(REGISTRATIONS)('%s', (_, register, isShared) => {
  it.each([Counter, 'counter', Symbol('counter')])('is injected with its own lifetime, under %p', async (token) => {
    register(token);
    @Service({ scope: 'prototype' })
    class Shop {
      constructor(@Inject(token) readonly counter: Counter) {}
    }
    const { context, warnings } = await startWatched({ container, beans: [Shop] });
    const child = await createContext({ parent: context });
    const counters = [
      context.get(Shop).counter,
      context.get(Shop).counter,
      child.get<Counter>(token),
      container.resolve<Counter>(token as any),
    ];
    expect(counters.map((counter) => counter.next())).toEqual(isShared ? [1, 2, 3, 4] : [1, 1, 1, 1]);
    expect(warnings).toEqual([]);
  });

  it.each([Counter, 'counter'])('is a destination with its own lifetime, under %p', async (bean) => {
    register(bean);
    const app = await startApp({ context: await contextOf({ container }), remotingDestinations: [{ id: 'c', bean }] });
    const client = await app.connect();
    const counts = [
      await client.call('c', 'next'),
      await client.call('c', 'next'),
      container.resolve<Counter>(bean as any).next(),
    ];
    expect(counts).toEqual(isShared ? [1, 2, 3] : [1, 1, 1]);
  });
});

describe("the application's container", () => {
  it('has the decorators of its classes found, each class once, and their rules enforced', async () => {
    class Placed {}
    @singleton()
    @RemotingDestination('orders')
    class Orders {
      heard = 0;
      constructor(@inject('prefix') readonly prefix: string) {}
      name() {
        return `${this.prefix}orders`;
      }
      @Secured('ROLE_ADMIN') purge() {}
      @EventListener() on(_event: Placed) {
        this.heard++;
      }
    }
    container.registerInstance('prefix', 'my ').register('alias', { useToken: Orders }).register('again', Orders);
    const context = await contextOf({ container, beans: [Users] });
    const client = await (await startApp({ context })).connect();
    expect(await client.call('orders', 'name')).toBe('my orders');
    await expect(client.call('orders', 'purge')).rejects.toMatchObject(fault('Client.Authentication'));
    await context.publish(new Placed());
    expect(container.resolve(Orders).heard).toBe(1);
  });

  it('supplies a class that is also listed or scanned, so that it exists once', async () => {
    Object.assign(globalThis, { decorate: (type: any) => [singleton(), Service()].forEach((each) => each(type)) });
    const scan = folderWith({ 'a.cjs': 'decorate(exports.Scanned = class Scanned {});' });
    container.registerSingleton(Simple);
    const context = await createContext({ container, scan, beans: [Simple] });
    Reflect.deleteProperty(globalThis, 'decorate');
    const described = context.describeBeans();
    expect(described.map(({ name }) => name)).toEqual(['scanned', 'simple']);
    for (const { name, type } of described) expect(context.get(name)).toBe(container.resolve(type as any));
  });

  it('gives the last registration of a token, or all of them, and makes each once', async () => {
    const made = jest.fn(() => 'b');
    container.registerInstance('step', 'a').register('step', { useFactory: made }).registerInstance('step', 'c');
    @Service()
    class Pipeline {
      constructor(
        @inject('step') readonly last: string,
        @injectAll('step') readonly all: string[],
      ) {}
    }
    const context = await createContext({ container, beans: [Pipeline] });
    expect([{ ...context.get(Pipeline) }, made.mock.calls.length]).toEqual([{ last: 'c', all: ['a', 'b', 'c'] }, 1]);
    expect(context.describeBeans().map(({ name }) => name)).toEqual(['step#2', 'step#3', 'step', 'pipeline']);
  });

  it('means by a class what is registered under it, and otherwise a registered subclass', async () => {
    class Special extends Simple {}
    container.registerSingleton(Special);
    expect((await createContext({ container })).get(Counter)).toBe(container.resolve(Special));
    container.registerSingleton(Counter as any, Lookalike);
    expect((await createContext({ container })).getAll(Counter)).toEqual([expect.any(Lookalike)]);
  });

  it("shares a resolution-scoped object among one bean's dependencies", async () => {
    @scoped(ResolutionScoped)
    class Unit {}
    @injectable()
    class Repository {
      constructor(readonly unit: Unit) {}
    }
    @Service({ scope: 'prototype' })
    class Job {
      constructor(
        readonly repository: Repository,
        readonly unit: Unit,
      ) {}
    }
    const context = await createContext({ container: container.register(Repository, Repository), beans: [Job] });
    const [first, second] = [context.get(Job), context.get(Job)];
    expect(first.repository.unit).toBe(first.unit);
    expect(second.unit).not.toBe(first.unit);
  });

  it('keeps contexts apart: each has its own child container, and no bean is registered', async () => {
    container.register(Simple, Simple, { lifecycle: ContainerScoped }).registerSingleton(Lookalike);
    class Shop {}
    const children = ['a', 'b'].map((name) => container.createChildContainer().registerInstance('tenant', name));
    const [a, b] = await Promise.all(children.map((child) => createContext({ container: child, beans: [Shop] })));
    expect([Simple, Shop, Lookalike].map((type) => a.get(type) === b.get(type))).toEqual([false, false, true]);
    expect([a.get('tenant'), b.get('tenant'), children[0].isRegistered(Shop, true)]).toEqual(['a', 'b', false]);
    expect((await createContext()).has(Lookalike)).toBe(false);
  });

  it("comes after the context's own beans and before its parent's", async () => {
    container.registerInstance('a', 'container').registerInstance('b', 'container').registerSingleton(Simple);
    const parent = await createContext({ beans: ['a', 'b', 'c'].map((name) => ({ name, useValue: 'parent' })) });
    const fake = { provide: Simple, useValue: 'fake', override: true };
    const context = await createContext({ parent, container, beans: [{ name: 'a', useValue: 'own' }, fake] });
    expect(['a', 'b', 'c', Simple].map((key) => context.get(key))).toEqual(['own', 'container', 'parent', 'fake']);
    const child = await createContext({ parent: await createContext({ container }), container });
    expect(child.describeBeans().map(({ name }) => name)).toEqual(['simple', 'a', 'b']);
  });

  it('makes nothing before it is needed, and follows what is registered later', async () => {
    const made = jest.fn(() => 'old');
    const context = await createContext({ container: container.register('early', { useFactory: made }) });
    container.registerInstance('early', 'new').registerInstance('late', 'late');
    expect([context.get('early'), context.get('late'), made.mock.calls]).toEqual(['new', 'late', []]);
  });

  it('alone disposes of its objects, even if a factory hands one on', async () => {
    const calls: string[] = [];
    class Pool {
      close = () => calls.push('close');
      dispose = () => void calls.push('dispose');
    }
    @Configuration()
    class Config {
      @Bean() handedOn(pool: Pool): object {
        return pool;
      }
    }
    const context = await createContext({ container: container.registerSingleton(Pool), beans: [Config] });
    const other = await createContext({ container });
    await context.close();
    expect(calls).toEqual([]);
    await container.dispose();
    expect(calls).toEqual(['dispose']);
    expect(() => other.get(Pool)).toThrow(/^CTX_BEAN_FAILED: Pool .*has been disposed/);
  });

  it('says what it cannot do', async () => {
    @injectable()
    class Reports {
      constructor(readonly counter: Simple) {}
      @PostConstruct() start() {}
    }
    @Service()
    class Shop {
      constructor(readonly reports: Reports) {}
    }
    expect(await startupError({ container, beans: [Shop] })).toContain('@injectable() alone registers nothing');
    container.register(Reports, Reports);
    expect((await startWatched({ container, beans: [Shop, Simple] })).warnings).toEqual([
      expect.stringContaining('Reports is made by your tsyringe container, which ignores its @PostConstruct.'),
      expect.stringContaining('which cannot see the bean Simple and will make another'),
    ]);
    const context = await createContext({ container, beans: [Shop, Simple, { useClass: Reports }] });
    expect(context.get(Shop).reports.counter).toBe(context.get(Simple));
  });
});

it("understands tsyringe's delay and transformers in a bean", async () => {
  class Add {
    transform = (counter: Counter, amount: number) => counter.next() + amount;
  }
  @injectable()
  class Hen {
    constructor(
      @inject(delay(() => Egg)) readonly egg: any,
      @injectWithTransform(Simple, Add, 10) readonly sum: number,
    ) {}
  }
  @injectable()
  class Egg {
    constructor(readonly hen: Hen) {}
  }
  const hen = (await createContext({ beans: [Hen, Egg, Simple] })).get(Hen);
  expect([hen.egg.hen === hen, hen.sum]).toEqual([true, 11]);
});
