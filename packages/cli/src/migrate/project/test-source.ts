// test/application.test.ts, which must go on passing while the methods are ported.
import { list, literal, value } from '../code.js';
import type { Channels } from './channels.js';
import type { RemotingClass } from './remoting-files.js';

export function testSource(classes: readonly RemotingClass[], { plain }: Channels): string {
  const offered = classes.map(({ destination, methods }) =>
    value({ id: destination.id, methods: methods.filter(({ wiring }) => !wiring).map(({ name }) => name) }, 1),
  );
  const connecting = `
  it('answers a client at its old address', async () => {
    const client = await connect(application.url + ${literal(plain?.wholePath ?? '')});
    await expect(client.call('no such destination', 'find')).rejects.toThrow(/no destination|Login is required/);
    await client.close();
  });
`;
  return `${plain ? "import { connect } from 'flexwire/client';\n" : ''}import { type Application, start } from '../src/application.js';

/** What the old server offered. Take out what the client is known not to call. */
${list('const OLD_DESTINATIONS: { id: string; methods: string[] }[] = [', offered, '];')}

describe('the application', () => {
  let application: Application;
  beforeAll(async () => {
    application = await start(0);
  });
  afterAll(() => application.close());

  it('offers every method of the old server', () => {
    const { destinations } = application.broker.describe();
    for (const { id, methods } of OLD_DESTINATIONS) {
      const offered = destinations.find((it) => it.id === id)?.operations.map(({ name }) => name);
      expect({ id, methods: offered }).toEqual({ id, methods: expect.arrayContaining(methods) });
    }
  });
${plain ? connecting : ''}});
`;
}
