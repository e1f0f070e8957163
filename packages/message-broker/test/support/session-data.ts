// What every shared store must do for the data of a session. Two nodes serve one client.
import {
  type BrokerStore,
  EventListener,
  FlexContext,
  type FlexSession,
  RemotingDestination,
  Scope,
  Service,
  SessionDestroyedEvent,
  updateAttribute,
} from 'flexwire';
import { deferred, eventually, startApp } from './app.js';
import { Me, Users } from './users.js';

export async function twoNodes(store: () => BrokerStore) {
  const [entered, gate] = [deferred(), deferred()];
  const pause = () => (entered.resolve(), gate.promise);
  const kept: FlexSession[] = [];
  const ended: SessionDestroyedEvent[] = [];

  @Scope('session')
  @RemotingDestination('cart')
  class Cart {
    items = new Map<string, Date>();
    token = Math.random();
    async add(item: string, slowly = false) {
      this.items.set(item, new Date());
      if (slowly) await pause();
    }
    async list(slowly = false) {
      if (slowly) await pause();
      return [...this.items.keys()];
    }
    getToken() {
      return this.token;
    }
  }
  @Scope('session')
  @RemotingDestination('language')
  class Language {
    code = 'en';
    async choose(code: string, slowly = false) {
      this.code = code;
      if (slowly) await pause();
    }
    chosen() {
      return this.code;
    }
  }
  @RemotingDestination('data')
  class Data {
    async put(holder: 'session' | 'client', name: string, value: unknown, slowly = false) {
      if (value === null) FlexContext[holder]!.removeAttribute(name);
      else FlexContext[holder]!.setAttribute(name, value);
      if (slowly) await pause();
    }
    read(holder: 'session' | 'client', ...names: string[]) {
      return names.map((name) => FlexContext[holder]!.getAttribute(name));
    }
    count() {
      return updateAttribute<number>(FlexContext.session!, 'count', (count = 0) => count + 1);
    }
    keep() {
      kept.push(FlexContext.session!);
    }
    endKept() {
      kept[0].invalidate();
    }
  }
  @Service()
  class Audit {
    @EventListener(SessionDestroyedEvent) record(event: SessionDestroyedEvent) {
      ended.push(event);
    }
  }

  const start = () => startApp({ beans: [Cart, Language, Data, Audit, Me, Users], store: store() });
  const nodes = [await start(), await start()];
  const a = await nodes[0].wire();
  const b = Object.assign(a.copy(), { url: nodes[1].url('amfpolling'), jar: a.jar });
  /** Runs `meanwhile` in the middle of the slow call. */
  const during = async (slow: Promise<unknown>, meanwhile: () => Promise<unknown>) => {
    await entered.promise;
    await meanwhile();
    gate.resolve();
    await slow;
  };
  return { nodes, a, b, during, kept, ended };
}

export function describeSessionData(stores: () => Promise<() => BrokerStore>) {
  const start = async () => twoNodes(await stores());

  it.each([[[]], [['tea']]])('a call that only reads a bean with %j undoes nothing', async (before: string[]) => {
    const { a, b, during } = await start();
    for (const item of before) await a.call('cart', 'add', item);
    await during(a.call('cart', 'list', true), () => b.call('cart', 'add', 'milk'));
    for (const node of [a, b]) expect(await node.call('cart', 'list')).toEqual([...before, 'milk']);
  });

  it('calls that change different beans both count, even if a third brings the one change to the other', async () => {
    const { a, b, during } = await start();
    await a.call('cart', 'add', 'tea');
    await b.call('language', 'choose', 'de');
    await during(a.call('language', 'choose', 'fr', true), async () => {
      await b.call('cart', 'add', 'milk');
      expect(await a.call('cart', 'list')).toEqual(['tea', 'milk']);
    });
    for (const node of [b, a]) {
      expect([await node.call('cart', 'list'), await node.call('language', 'chosen')]).toEqual([['tea', 'milk'], 'fr']);
    }
  });

  it('parallel calls to one bean on one node all count', async () => {
    const { a, b } = await start();
    const items = Array.from({ length: 12 }, (_, n) => `item ${n}`);
    await Promise.all(items.map((item) => a.call('cart', 'add', item)));
    expect((await b.call('cart', 'list')).sort()).toEqual(items.sort());
  });

  it('what a constructor chose follows the session', async () => {
    const { a, b } = await start();
    expect(await a.call('cart', 'getToken')).toBe(await b.call('cart', 'getToken'));
  });

  it.each(['session', 'client'])('calls that change different attributes of a %s both count', async (holder) => {
    const { a, b, during } = await start();
    await a.call('data', 'put', holder, 'gone', 0);
    await during(a.call('data', 'put', holder, 'slow', 1, true), async () => {
      await b.call('data', 'put', holder, 'quick', 2);
      await b.call('data', 'put', holder, 'gone', null);
    });
    expect(await b.call('data', 'read', holder, 'slow', 'quick', 'gone')).toEqual([1, 2, null]);
  });

  it('parallel updates of one attribute on one node all count', async () => {
    const { a, b } = await start();
    await Promise.all(Array.from({ length: 10 }, () => a.call('data', 'count')));
    expect(await b.call('data', 'count')).toBe(11);
  });

  it.each(['in a call', 'outside a call', 'by its id'])(
    'a kept session is ended %s, and its listener is told whose it was',
    async (how) => {
      const { nodes, a, b, kept, ended } = await start();
      await a.login('alice');
      await a.call('data', 'keep');
      await b.call('me', 'remember', 'basket');
      if (how === 'in a call') await (await nodes[1].wire()).call('data', 'endKept');
      else if (how === 'by its id') await nodes[1].broker.invalidateSession(kept[0].id);
      else {
        kept[0].invalidate();
        await eventually(() => expect(ended).toHaveLength(1));
      }
      expect(ended).toMatchObject([{ sessionId: kept[0].id, user: { name: 'alice' }, attributes: { note: 'basket' } }]);
      expect([await b.call('me', 'name'), await a.call('me', 'recall')]).toEqual([null, null]);
    },
  );

  it('an attribute that is set on a kept session is saved', async () => {
    const { a, b, kept } = await start();
    await a.call('data', 'keep');
    kept[0].setAttribute('note', 'later');
    await eventually(async () => expect(await b.call('me', 'recall')).toBe('later'));
  });
}
