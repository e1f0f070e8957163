import { once } from 'node:events';
import net from 'node:net';

export const PASSWORD = 'password-of-the-database';

/** A database that a test can watch. */
export interface Database {
  readonly url: string;
  /** Grows whenever anything is sent to it. */
  readonly traffic: number;
}

export async function listen(server: net.Server): Promise<number> {
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return (server.address() as net.AddressInfo).port;
}

/** The PostgreSQL that run.mjs has started, behind a relay that counts what it is sent. */
export async function postgres(): Promise<Database> {
  const target = Number(process.env.POSTGRES_PORT);
  if (!target) throw new Error('These tests need the database that "npm run test:orms" starts.');
  const database = { url: '', traffic: 0 };
  const relay = net.createServer((client) => {
    const server = net.connect(target, '127.0.0.1');
    client.on('data', (bytes) => (database.traffic += bytes.length));
    client.on('error', () => server.destroy()).pipe(server);
    server.on('error', () => client.destroy()).pipe(client);
  });
  database.url = `postgres://postgres:${PASSWORD}@127.0.0.1:${await listen(relay)}/postgres`;
  return database;
}
