import {
  Around,
  Bean,
  Component,
  createContext,
  EventListener,
  Inject,
  PostConstruct,
  PreDestroy,
  Scope,
  Value,
  type MethodInvocation,
} from 'flexwire';
import {
  beanSupplier,
  guardMethod,
  hasListeners,
  isContainerMethod,
  onContextClosing,
  originalMethod,
  scopedSupplier,
  ScopeInstances,
} from '#context';
import { inRequest, tick } from './support.js';

@Component()
class Prices {}

describe('closing hooks', () => {
  it('run for the whole subtree before any bean is destroyed, once', async () => {
    const log: string[] = [];
    const closing = (name: string) => ({ name, useFactory: () => ({ close: () => log.push(name) }) });
    const root = await createContext({ beans: [closing('root bean')] });
    for (const name of ['a', 'b']) {
      const child = await createContext({ parent: root, beans: [closing(`${name} bean`)] });
      onContextClosing(child, () => tick().then(() => void log.push(`${name} hook`)));
    }
    onContextClosing(root, () => void log.push('root hook'));
    await root.close();
    expect(log).toEqual(['b hook', 'a hook', 'root hook', 'b bean', 'a bean', 'root bean']);
  });
});

describe('questions about classes', () => {
  class Ping {}
  class LoudPing extends Ping {}
  class Base {
    @PostConstruct() start() {}
    @PreDestroy() stop() {}
    @EventListener(Ping) hear() {}
    @Bean() make() {
      return 1;
    }
    @Inject() use() {}
    setUrl(@Value('x') _url: string) {}
    work() {}
  }

  it('knows the methods that the container calls, inherited ones too', () => {
    class Sub extends Base {
      override start() {}
    }
    const names = ['start', 'stop', 'hear', 'make', 'use', 'setUrl', 'work'];
    expect(names.filter((name) => !isContainerMethod(Sub, name))).toEqual(['work']);
  });

  it('knows whether an event would be heard', async () => {
    const root = await createContext();
    const [listening, sibling] = [
      await createContext({ parent: root, beans: [Base] }),
      await createContext({ parent: root }),
    ];
    expect([root, listening, sibling].map((context) => hasListeners(context, LoudPing))).toEqual([true, true, false]);
    expect(hasListeners(root, Prices)).toBe(false);
    await listening.close();
    expect(hasListeners(root, Ping)).toBe(false);
  });
});

describe('suppliers', () => {
  it('give a singleton without a promise, and wait for a scoped bean', async () => {
    @Scope('request')
    class Slow {
      ready = false;
      @PostConstruct() async init() {
        await tick();
        this.ready = true;
      }
    }
    const context = await createContext({ beans: [Prices, Slow] });
    expect(beanSupplier(context, 'prices')()).toBe(context.get(Prices));
    expect(await inRequest(context, beanSupplier(context, Slow))).toEqual({ ready: true });
    expect(() => beanSupplier(context, 'absent')).toThrow('CTX_NO_SUCH_BEAN');
  });

  it('build a class that is not a bean, one for each scope and key', async () => {
    const destroyed = jest.fn();
    @Component()
    class Counter {
      constructor(readonly prices: Prices) {}
      @PreDestroy() stop() {
        destroyed();
      }
    }
    const context = await createContext({ beans: [Prices] });
    const single = scopedSupplier(context, Counter, 'singleton', 'a');
    expect(single()).toBe(scopedSupplier(context, Counter, 'singleton', 'a')());
    expect(single()).not.toBe(scopedSupplier(context, Counter, 'singleton', 'b')());
    const perRequest = scopedSupplier(context, Counter, 'request', 'a');
    expect(await inRequest(context, perRequest)).not.toBe(await inRequest(context, perRequest));
    await context.close();
    expect(destroyed).toHaveBeenCalledTimes(4);
    const empty = await createContext();
    expect(() => scopedSupplier(empty, Counter, 'request', 'a')).toThrow('CTX_NO_SUCH_BEAN');
  });
});

describe('session snapshots', () => {
  @Scope('session')
  class Cart {
    @Inject() viaProperty!: Prices;
    @Value('EUR') currency!: string;
    items!: string[];
    count = 0;
    coupon?: string;
    onChange = () => {};
    constructor(
      readonly prices: Prices,
      @Value('0') readonly discount: number,
    ) {}
    @PostConstruct() init() {
      this.items = [];
    }
    total() {
      return this.count;
    }
  }
  const node = async () => {
    const context = await createContext({ beans: [Prices, Cart] });
    const session = new ScopeInstances();
    return { context, session, cart: () => inRequest(context, () => context.get(Cart), session) };
  };

  it("carry a bean's own data to another process, and nothing that was injected", async () => {
    const [a, b] = [await node(), await node()];
    Object.assign(await a.cart(), { items: ['tea'], count: 1 });
    const data = { 'root/cart': { items: ['tea'], count: 1 } };
    expect(a.session.snapshot()).toEqual(data);

    b.session.restore(structuredClone(data));
    expect(b.session.snapshot()).toEqual(data);
    expect(await b.cart()).toMatchObject({ items: ['tea'], count: 1, currency: 'EUR', discount: 0 });
    expect((await b.cart()).prices).toBe(b.context.get(Prices));
  });

  it('overwrite a live bean, also with what was removed or reset elsewhere', async () => {
    const [a, b] = [await node(), await node()];
    const live = Object.assign(await b.cart(), { count: 5, coupon: 'FREE' });
    await a.cart();
    b.session.restore(a.session.snapshot());
    expect([live.count, live.coupon]).toEqual([0, undefined]);
  });

  it('never replace a dependency, a method or the prototype', async () => {
    const { session, cart } = await node();
    session.restore(JSON.parse('{"root/cart": {"__proto__": {}, "total": 1, "prices": 1, "onChange": 1, "count": 2}}'));
    const restored = await cart();
    expect([restored.total(), restored.prices, restored.onChange]).toEqual([
      2,
      expect.any(Prices),
      expect.any(Function),
    ]);
  });
});

describe('guards', () => {
  let allowed: boolean;
  const check = jest.fn((args: unknown[]) => {
    if (!allowed || args[0] === 'forbidden') throw new Error('denied');
  });
  const Guarded: MethodDecorator = (prototype, name, descriptor) =>
    void guardMethod(prototype, name, check, descriptor);
  const Foreign: MethodDecorator = (_prototype, _name, descriptor: PropertyDescriptor) => {
    const inner = descriptor.value;
    descriptor.value = function (...args: unknown[]) {
      return inner.apply(this, args);
    };
  };
  const cached = () => 'cached';

  class Vault {
    #secret = 'secret';
    @Around(cached) @Guarded outer() {}
    @Guarded @Around(cached) inner() {}
    @Around(cached) @Foreign @Guarded wrapped() {}
    @Guarded @Around(cached) async later() {}
    @Guarded @Around(({ proceed }: MethodInvocation) => proceed()) open(_who: string, _why: string) {
      return this.#secret;
    }
    @Guarded @Around(({ proceed }: MethodInvocation) => proceed(['forbidden'])) swapped(_who: string) {}
  }
  let vault: Vault;
  beforeEach(async () => {
    allowed = true;
    check.mockClear();
    vault = (await createContext({ beans: [class Sub extends Vault {}] })).get(Vault);
  });

  it.each(['outer', 'inner', 'wrapped'] as const)('run before advice that would skip the method: %s', (method) => {
    expect(vault[method]()).toBe('cached');
    allowed = false;
    expect(() => vault[method]()).toThrow('denied');
  });

  it('make an async method reject', async () => {
    allowed = false;
    await expect(vault.later()).rejects.toThrow('denied');
  });

  it('run once for each call, and again for arguments that advice has replaced', () => {
    expect(vault.open('me', 'audit')).toBe('secret');
    expect(check.mock.calls).toEqual([[['me', 'audit'], vault]]);
    expect(() => vault.swapped('me')).toThrow('denied');
  });

  it('apply to an object made with new', () => {
    allowed = false;
    expect(() => new Vault().open('me', '')).toThrow('denied');
  });

  it("keep the method's name, length and source", () => {
    expect([vault.open.name, vault.open.length]).toEqual(['open', 2]);
    expect(String(originalMethod(vault.open))).toContain('_who, _why');
  });
});
