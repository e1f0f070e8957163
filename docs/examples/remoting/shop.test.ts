import { afterTest, connectTo, listen, startApp } from '../../../packages/message-broker/test/support/app.js';
import { Drafts, Product, ProductService, bySource, plain, start } from './shop.js';

it('serves the decorated classes', async () => {
  const { root, app } = await start();
  afterTest(() => root.close());
  const client = await connectTo(`${await listen(app)}/messagebroker/amf`);
  await client.call('productService', 'save', { productId: 1, name: 'Green tea' });
  expect([...(await client.call<object[]>('productService', 'search', 'tea'))]).toEqual([
    { productId: 1, name: 'Green tea' },
  ]);
  await expect(client.call('productService', 'clear')).rejects.toMatchObject({
    faultCode: 'Server.ResourceUnavailable',
  });
  for (const id of [1, 2, 3]) await client.call('cart', 'add', id);
  await expect(client.call('cart', 'add', 4)).rejects.toMatchObject({ faultCode: 'Cart.Full' });
  await client.call('cart', 'checkOut');
  expect(await client.call('cart', 'add', '4')).toBe(1);
});

it('serves a class without decorators, and beans by source', async () => {
  expect(await (await (await startApp(plain)).connect()).call('calculator', 'add', 1, 2)).toBe(3);
  const client = await (await startApp({ beans: [ProductService], ...bySource })).connect();
  expect(await client.remoteObject<ProductService>('services', 'com.example.ProductService').search('')).toHaveLength(
    0,
  );
});

it('checks one field of a value object, and passes on the others', async () => {
  const client = await (await startApp({ beans: [Drafts] })).connect();
  const product = Object.assign(new Product(), { productId: 7, name: ' Tea ' });
  expect(await client.call('drafts', 'preview', product)).toBe('7: Tea');
});
