import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import type { AddressInfo } from 'node:net';
import { afterTest } from './cleanup.js';

/** Serves on loopback until the test ends, and gives the origin. */
export async function listen(served: http.RequestListener | http.Server | https.Server): Promise<string> {
  const server = typeof served === 'function' ? http.createServer(served) : served;
  await once(server.listen(0, '127.0.0.1'), 'listening');
  afterTest(() => server.close().closeAllConnections());
  return `${server instanceof https.Server ? 'https' : 'http'}://127.0.0.1:${(server.address() as AddressInfo).port}`;
}
