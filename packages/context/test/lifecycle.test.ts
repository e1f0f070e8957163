import { EventEmitter, once } from 'node:events';
import {
  ApplicationContext,
  Bean,
  Component,
  Configuration,
  ContextClosedEvent,
  ContextStartedEvent,
  createContext,
  EventListener,
  Inject,
  PostConstruct,
  PreDestroy,
  Scope,
} from 'flexwire';
import { inRequest, recordingLogger, tick } from './support.js';

let log: string[];
beforeEach(() => (log = []));

class Logged {
  @PostConstruct() async start() {
    await tick();
    log.push(`+${this.constructor.name}`);
  }
  @PreDestroy() async stop() {
    await tick();
    log.push(`-${this.constructor.name}`);
  }
}
@Component()
class Pool extends Logged {}
@Component()
class Store extends Logged {
  @Inject() pool!: Pool;
}
@Component()
class Shop extends Logged {
  constructor(readonly store: Store) {
    super();
    log.push('new Shop');
  }
}

describe('start and close', () => {
  it('awaits @PostConstruct in dependency order, and @PreDestroy in reverse', async () => {
    const context = await createContext({ beans: [Shop, Store, Pool] });
    await Promise.all([context.close(), context.close()]);
    expect(log).toEqual(['+Pool', '+Store', 'new Shop', '+Shop', '-Shop', '-Store', '-Pool']);
  });

  it('starts a superclass first and stops it last, and runs an overridden method once', async () => {
    class Sub extends Logged {
      @PostConstruct() more() {
        log.push('+more');
      }
      @PreDestroy() less() {
        log.push('-less');
      }
      @PostConstruct() override start() {
        return super.start();
      }
    }
    await (await createContext({ beans: [Sub] })).close();
    expect(log).toEqual(['+Sub', '+more', '-less', '-Sub']);
  });

  it('closes children before their parent, and a child alone', async () => {
    const root = await createContext({ beans: [Pool] });
    await (await createContext({ parent: root, beans: [Store] })).close();
    expect([log.splice(0), root.children]).toEqual([['+Pool', '+Store', '-Store'], []]);
    await createContext({ parent: await createContext({ parent: root, beans: [Store] }), beans: [Shop] });
    await root.close();
    expect(log.slice(-3)).toEqual(['-Shop', '-Store', '-Pool']);
  });

  it('waits for a child that is still starting before it closes', async () => {
    const root = await createContext({ beans: [Pool] });
    const starting = createContext({ parent: root, beans: [Store] });
    await Promise.allSettled([starting, root.close()]);
    expect(log).toEqual(['+Pool', '+Store', '-Store', '-Pool']);
  });

  it('closes what it had opened when the start fails, and leaves the parent running', async () => {
    const cause = new Error('no disk');
    @Scope('prototype')
    class Part extends Logged {}
    @Component()
    class Broken extends Logged {
      @Inject() store!: Store;
      @Inject() part!: Part;
      override async start() {
        throw cause;
      }
    }
    const root = await createContext({ beans: [Pool] });
    await expect(createContext({ name: 'web', parent: root, beans: [Broken, Store, Part] })).rejects.toMatchObject({
      message: 'CTX_BEAN_FAILED: Broken of context "web" could not be created: no disk',
      cause,
    });
    expect(log).toEqual(['+Pool', '+Store', '+Part', '-Part', '-Store']);
    expect(root.get(Pool)).toBeInstanceOf(Pool);
  });

  it('opens nothing when the wiring is wrong', async () => {
    await expect(createContext({ beans: [Pool, Shop] })).rejects.toThrow('CTX_NO_SUCH_BEAN');
    expect(log).toEqual([]);
  });

  it('logs a failing @PreDestroy and still destroys the rest', async () => {
    class Stuck {
      @PreDestroy() stop() {
        throw new Error('stuck');
      }
    }
    const logger = recordingLogger();
    const root = await createContext({ logger, beans: [Pool] });
    await createContext({ parent: root, beans: [Store, Stuck] });
    await root.close();
    expect(log.slice(-2)).toEqual(['-Store', '-Pool']);
    expect(logger.errors).toEqual([{ err: new Error('stuck'), bean: 'stuck', context: 'child1' }]);
  });

  it("closes a factory's result once, and never a ready-made value", async () => {
    const resource = (name: string) => ({ close: () => log.push(`close ${name}`), end: () => log.push(`end ${name}`) });
    @Configuration()
    class Config {
      @Bean() inferred() {
        return resource('inferred');
      }
      @Bean() alias() {
        return this.inferred();
      }
      @Bean({ destroyMethod: 'end' }) named() {
        return resource('named');
      }
      @Bean({ destroyMethod: false }) borrowed() {
        return resource('borrowed');
      }
    }
    await (await createContext({ beans: [Config, { name: 'value', useValue: resource('value') }] })).close();
    expect(log).toEqual(['end named', 'close inferred']);
  });

  it('refuses to be used after it has closed', async () => {
    const context = await createContext({ beans: [Pool] });
    await context.close();
    expect(() => context.get(Pool)).toThrow('CTX_CLOSED');
    await expect(context.publish({})).rejects.toThrow('CTX_CLOSED');
    await expect(createContext({ parent: context })).rejects.toThrow('CTX_CLOSED');
  });

  it('starts an async lazy bean once for concurrent callers, and tells get() to wait', async () => {
    const context = await createContext({ beans: [{ useClass: Pool, lazy: true }] });
    expect(() => context.get(Pool)).toThrow(/^CTX_ASYNC_BEAN.*getAsync/);
    const [first, second] = await Promise.all([context.getAsync(Pool), context.getAsync(Pool)]);
    expect(first).toBe(second);
    expect(log).toEqual(['+Pool']);
  });

  it('tries a lazy bean again after it has failed', async () => {
    const useFactory = jest.fn().mockRejectedValueOnce(new Error('down')).mockResolvedValue('up');
    const context = await createContext({ beans: [{ name: 'link', lazy: true, useFactory }] });
    await expect(context.getAsync('link')).rejects.toThrow('down');
    expect(await context.getAsync('link')).toBe('up');
  });
});

describe('events', () => {
  class Order {}
  class RushOrder extends Order {}

  it('tells each context of its own start and close, while its beans are alive', async () => {
    class Watcher {
      @EventListener(ContextStartedEvent) up({ context }: ContextStartedEvent) {
        log.push(`started ${context.name}`);
      }
      @EventListener(ContextClosedEvent) down({ context }: ContextClosedEvent) {
        log.push(`closed ${context.name}`);
      }
    }
    const root = await createContext({ beans: [Watcher, Pool] });
    await createContext({ parent: root });
    await root.close();
    expect(log).toEqual(['+Pool', 'started root', 'closed root', '-Pool']);
  });

  it('awaits listeners in order, and matches subclasses once', async () => {
    @Component({ order: 2 })
    class Late {
      @EventListener(Order) @EventListener(RushOrder) on() {
        log.push('late');
      }
    }
    @Component({ order: 1 })
    class Early {
      @EventListener(Order) async on() {
        await tick();
        log.push('early');
      }
    }
    class Rush {
      @EventListener(RushOrder) on() {
        log.push('rush');
      }
    }
    const context = await createContext({ beans: [Late, Early, { useValue: new Rush() }] });
    await context.publish(new RushOrder());
    await context.publish(new Order());
    expect(log).toEqual(['rush', 'early', 'late', 'early', 'late']);
  });

  it('runs the other listeners before it rejects', async () => {
    class Ears {
      @EventListener(Order) first() {
        throw new Error('deaf');
      }
      @EventListener(Order) second() {
        log.push('heard');
      }
      @EventListener(RushOrder) third() {
        throw new Error('also');
      }
    }
    const context = await createContext({ beans: [Ears] });
    await expect(context.publish(new Order())).rejects.toThrow('deaf');
    await expect(context.publish(new RushOrder())).rejects.toMatchObject({
      errors: [new Error('deaf'), new Error('also')],
    });
    expect(log).toEqual(['heard', 'heard']);
    await expect(context.publish(Order)).rejects.toThrow('CTX_INVALID_EVENT');
  });

  it('keeps an event published during start-up for listeners that do not exist yet', async () => {
    @Component()
    class Loader {
      constructor(readonly context: ApplicationContext) {}
      @PostConstruct() load() {
        return this.context.publish(new Order());
      }
    }
    @Component()
    class Index {
      constructor(readonly loader: Loader) {}
      @EventListener(Order) on() {
        log.push('heard');
      }
    }
    await createContext({ beans: [Loader, Index] });
    expect(log).toEqual(['heard']);
  });

  it('closes the context when a listener of the start fails', async () => {
    class Server {
      @EventListener(ContextStartedEvent) listen() {
        throw new Error('port in use');
      }
    }
    await expect(createContext({ beans: [Pool, Server] })).rejects.toThrow('port in use');
    expect(log).toEqual(['+Pool', '-Pool']);
  });

  it("reaches the current request's listener, and skips it outside a request", async () => {
    @Scope('request')
    class Audit extends EventEmitter {
      @EventListener(Order) hear() {
        this.emit('order', 'heard');
      }
    }
    const context = await createContext({ beans: [Audit] });
    await context.publish(new Order());
    const [heard] = await inRequest(context, () =>
      Promise.all([once(context.get(Audit), 'order'), context.publish(new Order())]),
    );
    expect(heard).toEqual(['heard']);
  });
});
