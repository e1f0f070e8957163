import {
  AuthenticationProvider,
  ConfigProcessor,
  ExceptionTranslator,
  MessageDestination,
  MessageException,
  MessageInterceptor,
  MessageListener,
  RemotingDestination,
  Service,
  UserDetailsService,
} from 'flexwire';
import { contextOf, fault, startApp, warningsOf } from './support/app.js';
import { Users } from './support/users.js';

/** One bean for each role, which all tell when they are used. */
function cast(used: Set<string>) {
  @Service()
  @RemotingDestination()
  class Shop {
    fail() {
      throw new RangeError('no');
    }
  }
  @MessageDestination('chat')
  class Chat {
    allowSend() {
      return Boolean(used.add('adapter'));
    }
  }
  @Service()
  class Ear {
    @MessageListener('chat') heard() {
      used.add('listener');
    }
  }
  @MessageInterceptor()
  class Gate {
    preProcess() {
      used.add('interceptor');
    }
  }
  @ExceptionTranslator(RangeError)
  class Translator {
    translate() {
      return new MessageException('translated', { code: 'App.Range' });
    }
  }
  @ConfigProcessor()
  class Processor {
    processAfterStartup() {
      used.add('processor');
    }
  }
  @UserDetailsService()
  class Accounts {
    loadUserByUsername() {
      used.add('user service');
    }
  }
  @AuthenticationProvider({ order: 1 })
  class Directory {
    authenticate(name: string) {
      return { name, authorities: [] };
    }
  }
  return [Shop, Chat, Ear, Gate, Translator, Processor, Accounts, Directory];
}

const renamed = (type: object, value: string) => Object.defineProperty(type, 'name', { value });
const ids = (app: Awaited<ReturnType<typeof startApp>>) =>
  app.broker.describe().destinations.map(({ id, source }) => `${id}: ${source}`);

describe('a role', () => {
  it.each<[string, (type: any) => any[]]>([
    ['a subclass replaces its bean', (type) => [type, { useClass: class Sub extends type {}, override: true }]],
    ['a decorator returns a subclass of the same name', (type) => [renamed(class extends type {}, type.name)]],
    ['a decorator returns a subclass without a name', (type) => [class extends type {}]],
    ['two decorators do', (type) => [class extends class extends type {} {}]],
    ['a decorator returns a proxy', (type) => [new Proxy(type, {})]],
    [
      'a decorator returns a function with the same prototype',
      (type) => {
        function Logged() {
          return new type();
        }
        Logged.prototype = type.prototype;
        return [Logged];
      },
    ],
    [
      'a factory makes a subclass',
      (type) => [{ name: type.name.toLowerCase(), useFactory: () => new (class Sub extends type {})() }],
    ],
  ])('is kept when %s', async (_, inPlaceOf) => {
    const used = new Set<string>();
    const app = await startApp({ beans: cast(used).flatMap(inPlaceOf) });
    const client = await app.wire();
    await client.login('ann');
    await client.publish('chat', 'hi');
    await expect(client.call('shop', 'fail')).rejects.toMatchObject(fault('App.Range'));
    expect([...used].sort()).toEqual(['adapter', 'interceptor', 'listener', 'processor', 'user service']);
    expect(warningsOf(app)).toEqual([]);
  });

  @RemotingDestination('shop')
  class Shop {
    hi() {}
  }
  class Cached extends Shop {}
  class Internal extends Shop {}

  it('goes to the replacement in a child context, and not to a bean that only shares the code', async () => {
    const parent = await contextOf({ beans: [Shop, Internal] });
    const child = await contextOf({ parent, beans: [{ useClass: Cached, override: true }] });
    expect(ids(await startApp({ context: parent }))).toEqual(['shop: Shop']);
    expect(ids(await startApp({ context: child }))).toEqual(['shop: Cached']);
  });

  it('exports each subclass of a base class under its own name, unless they would share an id', async () => {
    @RemotingDestination()
    abstract class Crud {}
    class Orders extends Crud {}
    class Parts extends Crud {}
    expect(ids(await startApp({ beans: [Orders, Parts] }))).toEqual(['orders: Orders', 'parts: Parts']);
    const app = await startApp({ beans: [Cached, Internal] });
    expect(ids(app)).toEqual([]);
    expect(warningsOf(app)[0]).toMatch(/"cached" does not take over @RemotingDestination from Shop.*same id/);
  });

  it('gives an inherited id up to whatever declares it', async () => {
    @RemotingDestination('shop')
    class Other {}
    expect(ids(await startApp({ beans: [Cached, Other] }))).toEqual(['shop: Other']);
    const remotingDestinations = [{ id: 'shop', bean: Internal }];
    expect(ids(await startApp({ beans: [Cached], remotingDestinations }))).toEqual(['shop: Internal']);
  });

  it('opens no way around what options restrict for a subclass', async () => {
    const guarded = { id: 'guarded', bean: Internal, security: 'ROLE_ADMIN' };
    const app = await startApp({ beans: [Internal, Users], remotingDestinations: [guarded] });
    expect(ids(app)).toEqual(['guarded: Internal']);
    expect(warningsOf(app)).toContainEqual(expect.stringMatching(/not inherit the destination "shop".*of "guarded"/));

    const later = await startApp({ beans: [Internal, Users] });
    await later.broker.addRemotingDestination({ id: 'open', bean: Internal });
    expect(ids(later)).toEqual(['shop: Internal', 'open: Internal']);
    await later.broker.addRemotingDestination(guarded);
    expect(ids(later)).toEqual(['open: Internal', 'guarded: Internal']);

    const beans = [Shop, { useClass: Internal, override: true }, Users];
    const replaced = await startApp({ beans, remotingDestinations: [guarded] });
    expect(ids(replaced).sort()).toEqual(['guarded: Internal', 'shop: Internal']);
  });

  it('names the methods that a subclass exports without having asked to', async () => {
    class Janitor extends Shop {
      wipe() {}
    }
    expect(warningsOf(await startApp({ beans: [Janitor] }))).toEqual([
      expect.stringContaining(
        'Janitor is the destination "shop" because it extends Shop, so clients can also call its wipe.',
      ),
    ]);
  });

  const seen: string[] = [];
  @MessageInterceptor()
  class Gate {
    preProcess() {
      seen.push(this.constructor.name);
    }
  }
  beforeEach(() => void (seen.length = 0));

  it('is not played twice by a subclass beside its base, which is warned of', async () => {
    const app = await startApp({ beans: [Gate, class Strict extends Gate {}] });
    await app.wire();
    expect(seen).toEqual(['Gate']);
    expect(warningsOf(app)).toEqual([expect.stringMatching(/"strict".*the bean "gate" has that role/)]);
  });

  it('passes to a replacement whose factory has yet to run', async () => {
    const useFactory = () => new (class Late extends Gate {})();
    await (await startApp({ beans: [Gate, { name: 'gate', useFactory, lazy: true, override: true }] })).wire();
    expect(seen).toEqual(['Late']);
  });

  it('passes to an unrelated replacement that can play it, but such a class is never exported', async () => {
    class OtherGate {
      preProcess() {
        seen.push('OtherGate');
      }
    }
    const app = await startApp({
      beans: [
        Gate,
        Shop,
        { name: 'gate', useClass: OtherGate, override: true },
        { name: 'shop', useClass: class Unrelated {}, override: true },
      ],
    });
    await app.wire();
    expect([seen, ids(app)]).toEqual([['OtherGate'], []]);
    expect(warningsOf(app)).toEqual([expect.stringMatching(/"shop".*not known to extend that class/)]);
  });
});
