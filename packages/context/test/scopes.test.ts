import { AsyncLocalStorage } from 'node:async_hooks';
import { Component, createContext, Inject, PostConstruct, PreDestroy, Scope, Service } from 'flexwire';
import { ScopeInstances } from '#context';
import { inRequest, startupError, tick } from './support.js';

let destroyed: string[];
beforeEach(() => (destroyed = []));

@Scope('request')
class Visitor {
  #visits = 0;
  name = 'nobody';
  get visits() {
    return this.#visits;
  }
  visit() {
    this.#visits++;
    return this.name;
  }
  @PreDestroy() leave() {
    destroyed.push(this.name);
  }
}

@Service()
class Desk {
  constructor(readonly visitor: Visitor) {}
}

describe('prototype scope', () => {
  it('gives each injection and each get its own instance, and destroys those injected with their owner', async () => {
    @Service()
    class Pair {
      constructor(
        readonly left: Visitor,
        readonly right: Visitor,
      ) {}
      @PreDestroy() stop() {
        destroyed.push('pair');
      }
    }
    const context = await createContext({ beans: [Pair, { useClass: Visitor, scope: 'prototype' }] });
    context.get(Pair).left.name = 'left';
    context.get(Pair).right.name = 'right';
    context.get(Visitor).name = 'mine';
    await context.close();
    expect(destroyed).toEqual(['pair', 'right', 'left']);
  });
});

describe('a singleton that depends on a narrower scope', () => {
  it("sees each request's own instance, across awaits", async () => {
    const context = await createContext({ beans: [Desk, Visitor] });
    const { visitor } = context.get(Desk);
    const { visit } = visitor;
    const serve = (name: string) =>
      inRequest(context, async () => {
        visitor.name = name;
        await tick();
        return [visit(), visitor.visits, { ...visitor }, 'name' in visitor, JSON.stringify(visitor)];
      });
    const names = ['ann', 'bob'];
    expect(await Promise.all(names.map(serve))).toEqual(
      names.map((name) => [name, 1, { name }, true, `{"name":"${name}"}`]),
    );
    expect(destroyed).toEqual(names);
    expect(visitor).toBeInstanceOf(Visitor);
  });

  it('cannot capture an instance through a prototype, a list or a session bean', async () => {
    @Scope('prototype')
    class Helper {
      @Inject() visitor!: Visitor;
    }
    @Scope('session')
    class Cart {
      @Inject() visitor!: Visitor;
    }
    @Service({ lazy: true })
    class Office {
      @Inject() helper!: Helper;
      @Inject() cart!: Cart;
      @Inject(Visitor, { all: true }) all!: Visitor[];
    }
    const context = await createContext({ beans: [Office, Helper, Cart, Visitor] });
    const session = new ScopeInstances();
    for (const name of ['ann', 'bob']) {
      const serve = () => {
        context.get(Visitor).name = name;
        const { helper, cart, all } = context.get(Office);
        return [helper.visitor.name, cart.visitor.name, all[0].name];
      };
      expect(await inRequest(context, serve, session)).toEqual([name, name, name]);
    }
  });

  it('is created outside the request that first asks for it', async () => {
    @Service({ lazy: true })
    class Greedy {
      name: string;
      constructor(visitor: Visitor) {
        this.name = visitor.name;
      }
    }
    const context = await createContext({ beans: [Greedy, Visitor] });
    await expect(inRequest(context, () => context.get(Greedy))).rejects.toThrow('CTX_SCOPE_INACTIVE');
  });

  it('gets an error that says why the scope is not active', async () => {
    const context = await createContext({
      beans: [Desk, Visitor, { name: 'cart', scope: 'session', useFactory: () => ({}) }],
    });
    const { visitor } = context.get(Desk);
    expect(await visitor).toBe(visitor);
    expect(() => visitor.name).toThrow('Visitor has request scope, but no request is being served here');
    await expect(inRequest(context, () => context.get('cart'))).rejects.toThrow('this request has no session');
    const { late } = await inRequest(context, () => ({ late: tick().then(() => visitor.name) }));
    await expect(late).rejects.toThrow('the request has ended');
  });

  it('waits for an async start in async methods, and never turns a plain method into a promise', async () => {
    @Scope('request')
    class Account {
      admin = true;
      @PostConstruct() async load() {
        await tick();
        this.admin = false;
      }
      isAdmin() {
        return this.admin;
      }
      async check() {
        return this.admin;
      }
    }
    @Service()
    class Gate {
      @Inject() account!: Account;
    }
    const context = await createContext({ beans: [Gate, Account] });
    const { account } = context.get(Gate);
    await inRequest(context, async () => {
      expect(() => account.isAdmin()).toThrow('CTX_ASYNC_BEAN');
      expect([await account.check(), account.isAdmin()]).toEqual([false, false]);
    });
  });
});

describe('beans of one scope', () => {
  it('get each other directly, and are destroyed in reverse', async () => {
    @Component({ scope: 'request' })
    class Form {
      @Inject() visitor!: Visitor;
      @PreDestroy() async stop() {
        await tick();
        destroyed.push(`form of ${this.visitor.name}`);
      }
    }
    const context = await createContext({ beans: [Form, Visitor] });
    await inRequest(context, () => expect(context.get(Form).visitor).toBe(context.get(Visitor)));
    expect(destroyed).toEqual(['form of nobody', 'nobody']);
  });

  it('are destroyed even if the scope ends while they are starting', async () => {
    class Slow extends Visitor {
      @PostConstruct() load() {
        return tick();
      }
    }
    const context = await createContext({ beans: [Slow] });
    await inRequest(context, () => void context.getAsync(Slow));
    expect(destroyed).toEqual(['nobody']);
  });
});

describe('a custom scope', () => {
  it('keeps one instance for each id, until it is destroyed or the context closes', async () => {
    const tenant = new AsyncLocalStorage<string>();
    const root = await createContext({ scopes: { tenant: () => tenant.getStore() } });
    const child = await createContext({ parent: root, beans: [Desk, { useClass: Visitor, scope: 'tenant' }] });
    const { visitor } = child.get(Desk);
    for (const id of ['acme', 'initech']) tenant.run(id, () => (visitor.name = id));
    expect(tenant.run('acme', visitor.visit)).toBe('acme');
    expect(visitor.visit).toThrow("that scope's function returned no id");

    await root.destroyScope('tenant', 'acme');
    expect(destroyed).toEqual(['acme']);
    expect(tenant.run('acme', visitor.visit)).toBe('nobody');
    await root.close();
    expect(destroyed).toEqual(['acme', 'initech', 'nobody']);
  });

  it('must be declared, and under a new name', async () => {
    expect(await startupError({ beans: [{ useClass: Visitor, scope: 'reqest' }] })).toMatch(
      /^CTX_UNKNOWN_SCOPE: Visitor names the scope "reqest"/,
    );
    expect(await startupError({ scopes: { request: () => 'x' } })).toMatch(/^CTX_INVALID_OPTION/);
  });
});
