import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { inventoryApp, inventoryServer, movedApp } from './servers.js';

const folder = mkdtempSync(path.join(tmpdir(), 'flexwire-guide-'));
const swf = path.join(folder, 'main.swf');

beforeAll(() => writeFileSync(swf, 'FWS'));
afterAll(() => rmSync(folder, { recursive: true }));

describe('the Ruffle guide', () => {
  it.each([
    { name: 'on Express', create: inventoryApp, expected: '"locale":"en_US"' },
    { name: 'on node:http', create: inventoryServer, expected: '<title>main</title>' },
    { name: 'with old hosts', create: movedApp, expected: '/images/$1' },
  ])('serves the page and the movie $name', async ({ create, expected }) => {
    const server = create(swf).listen(0, '127.0.0.1');
    await once(server, 'listening');
    try {
      const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/inventory/`;
      expect(await (await fetch(url)).text()).toContain(expected);
      expect(await (await fetch(`${url}main.swf`)).text()).toBe('FWS');
    } finally {
      server.close().closeAllConnections();
    }
  });
});
