import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { ArrayCollection } from 'flexwire';
import type { Connection, Remote } from 'flexwire/client';
import { HTTPMessage } from 'flexwire/codec';
import type { OrderService } from '../src/shop/order-service.js';
import type { ProductService } from '../src/shop/product-service.js';
import { Product } from '../src/shop/product.js';
import { type Running, start } from './support.js';

let server: Running;
let client: Connection;
let products: Remote<ProductService>;

beforeAll(async () => {
  server = await start();
  client = await server.connect();
  products = client.remoteObject<ProductService>('product');
});
afterAll(() => server.close());

const create = (fields: Partial<Product>) => products.create(Object.assign(new Product(), { name: 'Peg' }, fields));
const reload = async ({ productId }: Product) => (await products.getProducts()).find((p) => p.productId === productId);

async function ordersOf(name: string): Promise<Remote<OrderService>> {
  const user = await server.connect();
  await user.login(name, `${name}-demo`);
  return user.remoteObject<OrderService>('orders');
}

describe('products', () => {
  it.each(['/messagebroker/amf', '/samples/messagebroker/amf'])('come as typed objects from %s', async (endpoint) => {
    const list = await (await server.connect(endpoint)).call<Product[]>('product', 'getProducts');
    expect(list).toBeInstanceOf(ArrayCollection);
    expect(list[0]).toBeInstanceOf(Product);
    expect(list[0]).toMatchObject({ productId: 1, name: 'Ridgeline Tent', price: 289 });
  });

  it('can be created, changed and removed', async () => {
    const product = await create({ name: "O'Brien's Axe 🪓", price: 12.5 });
    expect(await reload(product)).toMatchObject({ name: "O'Brien's Axe 🪓", price: 12.5 });
    await products.update(Object.assign(product, { price: 14 }));
    expect(await reload(product)).toMatchObject({ price: 14 });
    await products.remove(product);
    expect(await reload(product)).toBeUndefined();
  });

  it('are accepted without their class and with unset strings, as Ruffle sends them', async () => {
    const created = await client.call('product', 'create', { name: 'Rope', category: null, price: '4.5' });
    expect(created).toMatchObject({ name: 'Rope', category: '', price: 4.5 });
  });

  it.each(['%', '_', '!', '\\', "' OR '1'='1"])('are searched for %s as plain text', async (text) => {
    const { name } = await create({ name: `Wool ${text} Socks` });
    expect([...(await products.getProductsByName(text))].map((product) => product.name)).toEqual([name]);
  });

  it.each([{ name: ' ' }, { name: 'Cut\0short' }, { price: -1 }, { qtyInStock: 1.5 }])('refuse %j', async (fields) => {
    await expect(create(fields)).rejects.toMatchObject({
      faultCode: 'Client.Validation',
      faultString: expect.stringContaining(Object.keys(fields)[0]),
    });
  });

  it.each(['update', 'remove'])('give %s a fault of its own when they do not exist', async (method) => {
    await expect(client.call('product', method, { productId: 999, name: 'Gone' })).rejects.toMatchObject({
      faultCode: 'Shop.NotFound',
      extendedData: { productId: 999 },
    });
  });

  it('outlive the server when DATABASE_FILE is set', async () => {
    const folder = mkdtempSync(path.join(tmpdir(), 'testdrive-'));
    async function callFreshServer(method: string, argument: unknown): Promise<unknown> {
      const fresh = await start({ DATABASE_FILE: path.join(folder, 'shop.db') });
      return (await fresh.connect()).call('product', method, argument).finally(fresh.close);
    }
    try {
      await callFreshServer('create', { name: 'Hammock' });
      expect(await callFreshServer('getProductsByName', 'hammock')).toHaveLength(1);
    } finally {
      rmSync(folder, { recursive: true });
    }
  });
});

describe('orders', () => {
  let bob: Remote<OrderService>;
  beforeAll(async () => void (bob = await ordersOf('bob')));

  it('need a login', async () => {
    await expect(client.call('orders', 'place', [{ productId: 1, quantity: 1 }])).rejects.toMatchObject({
      faultCode: 'Client.Authentication',
    });
  });

  it.each([
    ['bob', 'alice-demo'],
    ['nobody', 'bob-demo'],
    ['bob\0by', 'bob-demo'],
  ])('refuse the login %j with %j', async (name, password) => {
    await expect(client.login(name, password)).rejects.toMatchObject({ faultCode: 'Client.Authentication' });
  });

  it('let only an administrator restock', async () => {
    const line = { productId: (await create({ qtyInStock: 1 })).productId, quantity: 10 };
    await expect(bob.restock(line)).rejects.toMatchObject({ faultCode: 'Client.Authorization' });
    expect(await (await ordersOf('alice')).restock(line)).toMatchObject({ qtyInStock: 11 });
  });

  it('take their lines out of stock, and return the total', async () => {
    const product = await create({ price: 0.1, qtyInStock: 5 });
    expect(await bob.place([{ productId: product.productId, quantity: 3 }])).toBe(0.3);
    expect(await reload(product)).toMatchObject({ qtyInStock: 2 });
  });

  it('roll the first line back, and announce nothing, when the second cannot be filled', async () => {
    const [plenty, scarce] = [await create({ qtyInStock: 9 }), await create({ qtyInStock: 1 })];
    const updates = await client.subscribe('product-updates');
    const lines = [plenty, scarce].map(({ productId }) => ({ productId, quantity: 2 }));
    await expect(bob.place(lines)).rejects.toMatchObject({ faultCode: 'Shop.OutOfStock' });
    expect(await reload(plenty)).toMatchObject({ qtyInStock: 9 });

    await bob.place([{ productId: scarce.productId, quantity: 1 }]);
    expect((await updates.receive()).body).toBe(scarce.productId);
  });

  it('never sell more than there is, however many arrive at once', async () => {
    const product = await create({ qtyInStock: 5 });
    const orders = Array.from({ length: 20 }, () => bob.place([{ productId: product.productId, quantity: 1 }]));
    expect((await Promise.allSettled(orders)).filter(({ status }) => status === 'fulfilled')).toHaveLength(5);
    expect(await reload(product)).toMatchObject({ qtyInStock: 0 });
  });
});

describe('the proxy destination "catalog"', () => {
  async function request(url: string | null): Promise<unknown> {
    const amfx = await server.connect('/samples/messagebroker/http', { format: 'amfx' });
    return (await amfx.send(Object.assign(new HTTPMessage(), { destination: 'catalog', url }))).body;
  }

  it('gives the products as XML over AMFX', async () => {
    const { productId } = await create({ name: 'Map & <Case>' });
    expect(await request(null)).toContain(`<product productId="${productId}"><name>Map &amp; &lt;Case&gt;</name>`);
  });

  it('relays to no other URL', async () => {
    await expect(request(`${server.url}/`)).rejects.toMatchObject({ faultCode: 'Server.Proxy.Request.Failed' });
  });
});

it('lists the employees', async () => {
  const employees = await client.call<object[]>('runtime-employee-ro', 'getEmployees');
  expect(employees).toHaveLength(5);
  expect(employees[0]).toMatchObject({ firstName: 'Tomás', lastName: 'Ferreira', email: 'tomas@example.com' });
});

it('logs each call with its user and its outcome', async () => {
  const bob = await ordersOf('bob');
  const info = jest.spyOn(server.root.logger, 'info');
  await products.getProducts();
  await expect(bob.restock({ productId: 1, quantity: 1 })).rejects.toThrow();
  expect(info).toHaveBeenCalledWith(expect.objectContaining({ call: 'product.getProducts' }), 'Answered');
  expect(info).toHaveBeenCalledWith(expect.objectContaining({ call: 'orders.restock', user: 'bob' }), 'Failed');
});
