import {
  ApplicationContext,
  BeanPostProcessor,
  Component,
  createContext,
  currentContext,
  EventListener,
  Inject,
  PostConstruct,
  Scope,
  Service,
  Value,
  type ProcessedBean,
} from 'flexwire';
import { inRequest, startupError } from './support.js';

@Component()
class Greeter {
  greet() {
    return 'hello';
  }
}
@Component('greeter')
class LoudGreeter extends Greeter {
  override greet() {
    return 'HELLO';
  }
}
@Service()
class Reception {
  constructor(
    readonly greeter: Greeter,
    readonly context: ApplicationContext,
  ) {}
}

describe('a hierarchy', () => {
  it('shows ancestors to a child, at any depth, and nothing to a parent or a sibling', async () => {
    const root = await createContext({ beans: [Greeter] });
    const middle = await createContext({ parent: root });
    const leaf = await createContext({ parent: middle, beans: [Reception] });
    const sibling = await createContext({ parent: middle });
    expect(leaf.get(Reception).greeter).toBe(root.get(Greeter));
    expect([root, middle, sibling, leaf].map((context) => context.has(Reception))).toEqual([false, false, false, true]);
    expect(middle.children.map(({ name }) => name)).toEqual(['child1', 'child2']);
    expect(leaf.parent).toBe(middle);
  });

  it('lets a child override a bean for itself and its descendants', async () => {
    const root = await createContext({ beans: [Greeter] });
    const child = await createContext({ name: 'child', parent: root, beans: [LoudGreeter] });
    const leaf = await createContext({ name: 'leaf', parent: child, beans: [Reception] });
    expect([root.get(Greeter).greet(), leaf.get(Reception).greeter.greet()]).toEqual(['hello', 'HELLO']);
    expect(leaf.getAll(Greeter)).toEqual([child.get(LoudGreeter)]);
    expect(leaf.describeBeans().map(({ name, context }) => `${context.name}:${name}`)).toEqual([
      'child:greeter',
      'leaf:reception',
    ]);
  });

  it('lets an override wrap the bean that it overrides', async () => {
    @Component({ provide: Greeter, override: true })
    class Polite {
      constructor(readonly inner: Greeter) {}
      greet() {
        return `${this.inner.greet()}, please`;
      }
    }
    const child = await createContext({ parent: await createContext({ beans: [Greeter] }), beans: [Polite] });
    expect(child.get<Greeter>('greeter').greet()).toBe('hello, please');
  });

  it.each(['singleton', 'prototype', 'request'])(
    'builds a %s from the context that owns it, whoever asks first',
    async (scope) => {
      const root = await createContext({ beans: [Greeter, { useClass: Reception, lazy: true, scope }] });
      const child = await createContext({ parent: root, beans: [LoudGreeter] });
      const reception = await inRequest(child, () => child.get(Reception));
      expect(reception.greeter.greet()).toBe('hello');
      expect(reception.context).toBe(root);
    },
  );

  it('lets a bean create a child while its own context is starting', async () => {
    @Component()
    class Plugins {
      @Inject() context!: ApplicationContext;
      @PostConstruct() load() {
        return createContext({ parent: this.context, beans: [Reception] });
      }
    }
    const root = await createContext({ beans: [Plugins, Greeter] });
    expect(root.children[0].get(Reception).greeter).toBe(root.get(Greeter));
  });

  it("adds a child's profiles to its parent's", async () => {
    const child = await createContext({ parent: await createContext({ profiles: 'prod' }), profiles: ['eu'] });
    expect(child.profiles).toEqual(['prod', 'eu']);
  });
});

describe("Spring's traps", () => {
  it('stops when a class is a bean of a context and of an ancestor, unless the override is declared', async () => {
    const root = await createContext({ beans: [Greeter] });
    const parent = await createContext({ parent: root });
    expect(await startupError({ name: 'flex', parent, beans: [Greeter] })).toBe(
      'CTX_DUPLICATE_BEAN: Greeter is a bean of both context "root" and its descendant "flex", so it would exist twice. ' +
        'Remove it from the beans or the scan of "flex", which sees it anyway. ' +
        'If you want a second one, list { useClass: Greeter, override: true } there.',
    );
    expect(parent.children).toEqual([]);
    const flex = await createContext({ parent, beans: [{ useClass: Greeter, override: true }] });
    expect(flex.get(Greeter)).not.toBe(root.get(Greeter));
  });

  it("resolves the root's placeholders in a child, which may override them", async () => {
    @Component()
    class Link {
      @Value('${url}') url!: string;
    }
    const root = await createContext({ properties: { host: 'root', url: 'http://${host}/' } });
    const plain = await createContext({ parent: root, beans: [Link] });
    const other = await createContext({ parent: root, beans: [Link], properties: { host: 'child' } });
    expect([plain.get(Link).url, other.get(Link).url]).toEqual(['http://root/', 'http://child/']);
    expect(root.resolvePlaceholders('${url}')).toBe('http://root/');
  });

  it("applies the root's post-processors to a child's beans, unless they are local or overridden", async () => {
    class Recorder {
      seen: string[] = [];
      postProcessAfterInitialization(_bean: object, { name }: ProcessedBean) {
        this.seen.push(name);
      }
    }
    @BeanPostProcessor()
    class Everywhere extends Recorder {}
    @BeanPostProcessor({ local: true })
    class Here extends Recorder {}
    const root = await createContext({ beans: [Greeter, Everywhere, Here] });
    await createContext({ parent: await createContext({ parent: root }), beans: [Reception] });
    const own = await createContext({ parent: root, beans: [LoudGreeter, { useClass: Everywhere, override: true }] });
    expect(root.get(Everywhere).seen).toEqual(['here', 'greeter', 'reception']);
    expect(root.get(Here).seen).toEqual(['greeter']);
    expect(own.get(Everywhere).seen).toEqual(['greeter']);
  });

  it('carries an event up and down, once to each listener, unless it is local', async () => {
    class Ping {}
    const heard: string[] = [];
    const open = (name: string, parent?: ApplicationContext) => {
      class Ear {
        @EventListener(Ping) any() {
          heard.push(name);
        }
        @EventListener(Ping, { local: true }) own() {
          heard.push(`own ${name}`);
        }
      }
      return createContext({ name, parent, beans: [Ear] });
    };
    const root = await open('root');
    const flex = await open('flex', root);
    await open('leaf', flex);
    await open('rest', root);
    await root.publish(new Ping());
    expect(heard.splice(0)).toEqual(['root', 'own root', 'flex', 'leaf', 'rest']);
    await flex.publish(new Ping());
    expect(heard.splice(0)).toEqual(['flex', 'own flex', 'root', 'leaf']);
    await flex.publish(new Ping(), { local: true });
    expect(heard).toEqual(['flex', 'own flex']);
  });

  it('makes the context that serves the request the current one, also for a root bean', async () => {
    @Service()
    class Lookup {
      greet() {
        return currentContext().get(Greeter).greet();
      }
    }
    const root = await createContext({ beans: [Lookup] });
    const web = await createContext({ parent: root, beans: [LoudGreeter] });
    expect(await inRequest(web, () => root.get(Lookup).greet())).toBe('HELLO');
    expect(currentContext).toThrow('CTX_NO_CURRENT_CONTEXT');
  });

  it('says which context has the bean that a parent or a sibling cannot see', async () => {
    const root = await createContext();
    await createContext({ name: 'flex', parent: root, beans: [Greeter] });
    expect(() => root.get(Greeter)).toThrow(
      'Context "root" has no bean for Greeter. Its descendant "flex" has one, but a parent never sees a child\'s beans. Move that bean up to "root"',
    );
    expect(await startupError({ parent: root, beans: [Reception] })).toContain(
      'Context "flex" has one, but siblings are isolated',
    );
  });

  it('autowires an object made with new, without starting it', async () => {
    @Scope('prototype')
    class Letter {
      @Inject() greeter!: Greeter;
      @Value('${copies:2}') copies!: number;
      @PostConstruct() start() {
        throw new Error('started');
      }
    }
    const context = await createContext({ beans: [Greeter] });
    expect({ ...context.autowire(new Letter()) }).toEqual({ greeter: context.get(Greeter), copies: 2 });
  });
});
