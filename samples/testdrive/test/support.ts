import { type ConnectOptions, type Connection, connect } from 'flexwire/client';
import { type TestDrive, startTestDrive } from '../src/test-drive.js';

export interface Running extends TestDrive {
  connect(endpoint?: string, options?: ConnectOptions): Promise<Connection>;
}

/** Starts a test drive with fresh data on a free port. Closing it closes its clients too. */
export async function start(environment: Record<string, string> = {}): Promise<Running> {
  const testDrive = await startTestDrive({ PORT: '0', ...environment });
  const clients: Connection[] = [];
  return {
    ...testDrive,
    async connect(endpoint = '/messagebroker/amflongpolling', options) {
      const client = await connect(testDrive.url + endpoint, options);
      clients.push(client);
      return client;
    },
    async close() {
      await Promise.all(clients.map((client) => client.close()));
      await testDrive.close();
    },
  };
}
