import { join } from 'node:path';
import { createContext } from 'flexwire';
import { Database, Mailer, start } from './settings.js';

afterEach(() => jest.restoreAllMocks());

it('configures beans from an object, the environment and a file', async () => {
  jest.replaceProperty(process, 'env', {
    FLEXWIRE_LOG: 'silent',
    DB_HOST: 'db1',
    DB_POOL_MAX_SIZE: '4',
    MAIL_PORT: '1',
  });
  const context = await start();
  expect({ ...context.get(Mailer) }).toEqual({
    from: 'shop@example.com',
    port: 2525,
    admins: ['ann@example.com', 'bob@example.com'],
  });
  expect(context.get(Database).settings).toEqual({ url: 'postgres://db1/shop', pool: { maxSize: 4 } });
});

it.each([
  ['dev', 'localhost'],
  ['prod', 'db.internal'],
])('reads the documents of the profile %s', async (profiles, host) => {
  const context = await createContext({ properties: join(__dirname, 'stages.properties'), profiles, environment: {} });
  expect(context.resolvePlaceholders('${db.host}')).toBe(host);
});
