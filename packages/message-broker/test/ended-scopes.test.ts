import { AsyncResource } from 'node:async_hooks';
import { Component, FlexContext, PostConstruct, PreDestroy, RemotingDestination, type BrokerStore } from 'flexwire';
import { deferred, eventually, fault, startApp } from './support/app.js';
import { thirdPartyStores } from './support/stores.js';
import { Users } from './support/users.js';

let alive: string[] = [];
beforeEach(() => (alive = []));

class Counter {
  count = 0;
  @PostConstruct() open() {
    alive.push(this.constructor.name);
  }
  @PreDestroy() close() {
    alive.splice(alive.indexOf(this.constructor.name), 1);
  }
  use() {
    return ++this.count;
  }
}
@Component({ scope: 'request' })
class Transaction extends Counter {}
@Component({ scope: 'session' })
class Cart extends Counter {}

@RemotingDestination('shop')
class Shop {
  /** Runs code as a timer of the last call would. */
  later!: <T>(action: () => T) => T;
  readonly entered = deferred();
  readonly gate = deferred();
  constructor(
    readonly transaction: Transaction,
    readonly cart: Cart,
  ) {}
  leaveTimer(usesBeans: boolean) {
    if (usesBeans) [this.transaction, this.cart].forEach((bean) => bean.use());
    this.later = AsyncResource.bind((action) => action());
  }
  invalidate() {
    FlexContext.session!.invalidate();
  }
  async slow() {
    this.entered.resolve();
    await this.gate.promise;
    return this.cart.use();
  }
}

async function start(store?: BrokerStore) {
  const app = await startApp({ beans: [Transaction, Cart, Shop, Users], store });
  return { ...app, shop: app.context.get(Shop), client: await app.connect() };
}

describe.each([true, false])('a timer that outlives its call (which used scoped beans: %s)', (usesBeans) => {
  it('gets no request bean', async () => {
    const { shop, client } = await start();
    await client.call('shop', 'leaveTimer', usesBeans);
    expect(() => shop.later(() => shop.transaction.use())).toThrow(/CTX_SCOPE_INACTIVE.*the request has ended/);
    expect(alive).not.toContain('Transaction');
  });

  it('shares the session bean while the session lasts', async () => {
    const { shop, client } = await start();
    await client.call('shop', 'leaveTimer', usesBeans);
    expect(shop.later(() => shop.cart.use())).toBe(usesBeans ? 2 : 1);
    await client.call('shop', 'invalidate');
    expect(alive).toEqual([]);
  });

  it.each(['a logout', 'invalidate()', 'the broker has closed'])('gets no session bean after %s', async (ending) => {
    const { shop, client, broker } = await start();
    await client.login('alice', 'secret');
    await client.call('shop', 'leaveTimer', usesBeans);
    if (ending === 'a logout') await client.logout();
    else await (ending === 'invalidate()' ? client.call('shop', 'invalidate') : broker.close());
    expect(() => shop.later(() => shop.cart.use())).toThrow(/CTX_SCOPE_INACTIVE.*the session has ended/);
    expect(alive).toEqual([]);
  });
});

it('gives no session bean to a slow call whose session another has ended', async () => {
  const { shop, wire } = await start();
  const first = await wire();
  const slow = first.call('shop', 'slow');
  await shop.entered.promise;
  await first.copy().call('shop', 'invalidate');
  shop.gate.resolve();
  await expect(slow).rejects.toMatchObject(fault('Server.Processing', 'the session has ended'));
  expect(alive).toEqual([]);
});

describe('with a store that answers late, a timer', () => {
  async function leaveTimer() {
    const stores = thirdPartyStores();
    const [node, other] = [await start(stores()), await start(stores())];
    const wire = await node.wire();
    await wire.call('shop', 'leaveTimer', false);
    return { shop: node.shop, wire, other };
  }

  it('gets no bean of a session that this node has ended', async () => {
    const { shop, wire } = await leaveTimer();
    await wire.call('shop', 'invalidate');
    expect(() => shop.later(() => shop.cart.use())).toThrow('the session has ended');
  });

  it('has its bean destroyed if another node has ended the session', async () => {
    const { shop, wire, other } = await leaveTimer();
    await Object.assign(wire, { url: other.url('amfpolling') }).call('shop', 'invalidate');
    shop.later(() => shop.cart.use());
    expect(alive).toEqual(['Cart']);
    await eventually(() => expect(alive).toEqual([]));
  });
});
