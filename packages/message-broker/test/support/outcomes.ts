import type { startApp } from './app.js';
import type { Wire } from './wire.js';

/** How each of nobody, alice (a user) and boss (an administrator) fares. */
export async function outcomes(
  app: Awaited<ReturnType<typeof startApp>>,
  act: (client: Wire) => Promise<unknown>,
  path?: string,
) {
  const results = [];
  for (const name of [undefined, 'alice', 'boss']) {
    const client = await app.wire(path);
    if (name) await client.login(name);
    results.push(
      await act(client).then(
        () => 'ok',
        (error) => error.faultCode.replace('Client.', ''),
      ),
    );
  }
  return results.join(' ');
}

export const ANYBODY = 'ok ok ok';
export const USERS = 'Authentication ok ok';
export const ADMINS = 'Authentication Authorization ok';
