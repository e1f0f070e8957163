import {
  Around,
  Bean,
  BeanPostProcessor,
  Component,
  Configuration,
  createContext,
  PostConstruct,
  Secured,
  Service,
  type MethodAdvice,
  type MethodInvocation,
  type ProcessedBean,
} from 'flexwire';
import { startupError, tick } from './support.js';

const wrap = ({ proceed, options }: MethodInvocation<string>) => `${options}(${proceed()})`;
const mark = ({ proceed }: MethodInvocation) => `${proceed()}!`;

describe('advice', () => {
  it('keeps a method synchronous, reaches #private fields, and applies to calls through this', async () => {
    class Counter {
      #count = 0;
      @Around(wrap, 'outer') @Around(mark) @Around(wrap, 'inner') next(): unknown {
        return ++this.#count;
      }
      twice() {
        return [this.next(), this.next()];
      }
    }
    const counter = (await createContext({ beans: [Counter] })).get(Counter);
    expect(counter.twice()).toEqual(['outer(inner(1)!)', 'outer(inner(2)!)']);
    expect(Object.keys(counter)).toEqual([]);
    expect(new Counter().next()).toBe(1);
  });

  it('may change the arguments, and proceed more than once', async () => {
    const retry = async ({ proceed, args }: MethodInvocation) => {
      try {
        return await proceed();
      } catch {
        return proceed([`${args[0]} again`]);
      }
    };
    class Flaky {
      @Around(retry) async call(text: string) {
        if (!text.endsWith('again')) throw new Error();
        return text;
      }
    }
    expect(await (await createContext({ beans: [Flaky] })).get(Flaky).call('try')).toBe('try again');
  });

  it('may be a bean, which is started first and has its own state in each application', async () => {
    @Component()
    class Numbering implements MethodAdvice {
      count = NaN;
      @PostConstruct() async open() {
        await tick();
        this.count = 0;
      }
      invoke({ method, context }: MethodInvocation) {
        return `${context.name} ${String(method)} ${++this.count}`;
      }
    }
    class Desk {
      first: unknown;
      @PostConstruct() start() {
        this.first = this.ticket();
      }
      @Around(Numbering) ticket(): unknown {
        return 'unadvised';
      }
    }
    for (const name of ['one', 'two']) {
      expect((await createContext({ name, beans: [Desk, Numbering] })).get(Desk).first).toBe(`${name} ticket 1`);
    }
    expect(await startupError({ beans: [Desk] })).toContain(
      'no bean for Numbering, which the advice on Desk.ticket() asks for',
    );
  });

  it('on a class covers inherited methods but not lifecycle methods, and yields to the same advice on a method', async () => {
    class Base {
      inherited() {
        return 'a';
      }
      @Around(mark) overridden() {
        return 'b';
      }
    }
    @Around(wrap, 'class')
    class Sub extends Base {
      override overridden() {
        return 'c';
      }
      @Around(wrap, 'method') own() {
        return 'd';
      }
      @PostConstruct() start() {
        return 'e';
      }
    }
    const sub = (await createContext({ beans: [Sub] })).get(Sub);
    expect([sub.inherited(), sub.overridden(), sub.own(), sub.start()]).toEqual([
      'class(a)',
      'class(c!)',
      'method(d)',
      'e',
    ]);
  });

  it("applies once to a factory's result, also if that was autowired", async () => {
    class Shout {
      @Around(mark) say() {
        return 'hey';
      }
    }
    const root = await createContext();
    const child = await createContext({
      parent: root,
      beans: [{ name: 'shout', useFactory: () => root.autowire(new Shout()) }],
    });
    expect(child.get(Shout).say()).toBe('hey!');
  });

  it('cannot answer a call that @Secured forbids', async () => {
    const cached = jest.fn(() => 'cached');
    class Payroll {
      @Around(cached) @Secured('ROLE_ADMIN') salaries() {
        return 'secret';
      }
    }
    @Secured('ROLE_ADMIN')
    class Archive {
      @Around(cached) files() {
        return 'secret';
      }
    }
    const context = await createContext({ beans: [Payroll, Archive] });
    const refusal = expect.objectContaining({ code: 'Client.Authentication' });
    expect(() => context.get(Payroll).salaries()).toThrow(refusal);
    expect(() => context.get(Archive).files()).toThrow(refusal);
    expect(cached).not.toHaveBeenCalled();
  });

  it('is refused where it could not take effect', async () => {
    class Frozen {
      constructor() {
        Object.freeze(this);
      }
      @Around(mark) say() {}
    }
    @Configuration()
    class Config {
      @Around(mark) @Bean() text(): string {
        return '';
      }
    }
    expect(await startupError({ beans: [Frozen] })).toMatch(/^CTX_INVALID_ADVICE: Frozen.say/);
    expect(await startupError({ beans: [Config] })).toMatch(/^CTX_INVALID_ADVICE: Config.text/);
  });
});

describe('post-processors', () => {
  @Service()
  class Greeter {
    started = false;
    @PostConstruct() start() {
      this.started = true;
    }
    greet() {
      return 'hi';
    }
  }

  it('run around @PostConstruct by order, and may be async, advise a bean or replace it', async () => {
    const seen: unknown[] = [];
    @BeanPostProcessor({ order: 2 })
    class Replacer {
      async postProcessAfterInitialization(bean: object) {
        await tick();
        if (bean instanceof Greeter) return { greet: () => `[${bean.greet()} ${bean.started}]` };
      }
    }
    @BeanPostProcessor({ order: 1 })
    class Adviser {
      postProcessBeforeInitialization(bean: object, { name, scope }: ProcessedBean) {
        if (bean instanceof Greeter) seen.push(name, scope, bean.started);
      }
      postProcessAfterInitialization(bean: object, description: ProcessedBean) {
        if (bean instanceof Greeter) description.advise('greet', mark);
      }
    }
    const context = await createContext({ beans: [Greeter, Replacer, Adviser] });
    expect(context.get(Greeter).greet()).toBe('[hi! true]');
    expect(seen).toEqual(['greeter', 'singleton', false]);
  });

  it('may depend on an async factory, and still see the beans that other factories need', async () => {
    class Database {}
    @BeanPostProcessor()
    class Recorder {
      names: string[] = [];
      constructor(readonly database: Database) {}
      postProcessAfterInitialization(_bean: object, { name }: ProcessedBean) {
        this.names.push(name);
      }
    }
    const context = await createContext({
      beans: [
        Greeter,
        Recorder,
        { name: 'report', inject: [Greeter], useFactory: async () => ({}) },
        { name: 'database', useFactory: async () => new Database() },
      ],
    });
    expect(context.get(Recorder).names).toContain('greeter');
  });

  it('must have one of the two methods', async () => {
    @BeanPostProcessor()
    class Misspelt {
      postProcess() {}
    }
    expect(await startupError({ beans: [Misspelt] })).toMatch(/^CTX_INVALID_BEAN: Misspelt is a @BeanPostProcessor/);
  });
});
