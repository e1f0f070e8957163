import { readFileSync } from 'node:fs';
import path from 'node:path';
import {
  AuthenticationProvider,
  type Class,
  type MessageBrokerOptions,
  createContext,
  createMessageBroker,
  flexMiddleware,
} from 'flexwire';
import { connect } from 'flexwire/client';
import { forwardTo } from 'flexwire/forward';
import { folderWith, runInProcess } from '../../../packages/cli/test/support.js';
import { afterTest } from '../../../test/cleanup.js';
import { listen } from '../../../test/listen.js';
import { ProductService as Generated } from './generated/destinations/product-service.js';
import { ProductService, Products } from './ported/product-service.js';

@AuthenticationProvider()
class Admins {
  authenticate(name: string) {
    return { name, authorities: ['ROLE_ADMIN'] };
  }
}

async function serve(beans: Class<object>[], options: MessageBrokerOptions): Promise<string> {
  const context = await createContext({ beans });
  afterTest(() => context.close());
  const broker = await createMessageBroker(context, options);
  return `${await listen(flexMiddleware(broker, { basePath: '/shop/messagebroker' }))}/shop`;
}

describe('the migration guide', () => {
  it('shows what flexwire migrate makes of ProductService.java', async () => {
    const out = folderWith();
    const { stdout } = await runInProcess(['migrate', path.join(__dirname, 'shop'), out]);
    expect(stdout).toContain("1 remoting destination, 2 methods and 1 value class.\nThe application's path is /shop.");
    for (const file of ['destinations/product-service.ts', 'model/product.ts', 'model/index.ts']) {
      const [written, shown] = [path.join(out, 'src', file), path.join(__dirname, 'generated', file)];
      expect(readFileSync(shown, 'utf8')).toBe(readFileSync(written, 'utf8'));
    }
  }, 300_000);

  it.each([
    ['before', [Generated], 'Old tea'],
    ['after', [ProductService, Products], 'Green tea'],
  ])('serves both methods %s the first is ported', async (_, beans, name) => {
    const bean = { search: (_name: string) => [{ name: 'Old tea' }], remove: (id: number) => `removed ${id}` };
    const oldServer = await serve([Admins], { remotingDestinations: [{ id: 'productService', bean }] });
    const client = await connect(`${await serve(beans, { forward: forwardTo(oldServer) })}/messagebroker/amf`);
    afterTest(() => client.close());

    expect([...(await client.call('productService', 'search', 'tea'))]).toMatchObject([{ name }]);
    await expect(client.call('productService', 'remove', 1)).rejects.toThrow('Client.Authentication');
    await client.login('ada', 'secret');
    expect(await client.call('productService', 'remove', 1)).toBe('removed 1');
  });
});
