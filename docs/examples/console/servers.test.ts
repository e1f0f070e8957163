import { listen, send, startBroker } from '../../../packages/console/test/shop.js';
import { developmentApp, productionApp, stagingApp } from './servers.js';

it('serves the console in development', async () => {
  const origin = await listen(developmentApp(await startBroker()));
  expect((await send(`${origin}/console/`)).text).toContain('Flexwire console');
});

it.each([
  [{ role: 'developer' }, 200],
  [{ role: 'customer' }, 403],
  [undefined, 403],
])('answers the user %j with %d in staging', async (user, status) => {
  const app = stagingApp(await startBroker(), (request, _, next) => {
    Object.assign(request, { user });
    next();
  });
  expect((await send(`${await listen(app)}/console/`)).status).toBe(status);
});

it('has a health check and no console in production', async () => {
  const origin = await listen(productionApp(await startBroker()));
  expect((await send(`${origin}/health`)).text).toBe('{"status":"UP"}');
  expect((await send(`${origin}/console/`)).status).toBe(404);
});
