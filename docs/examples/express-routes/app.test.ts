import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { decodeAmf3, encodeAmf3 } from 'flexwire/codec';
import { Contact, createApp } from './app.js';

it('serves one REST resource as AMF and as JSON', async () => {
  const server = (await createApp()).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/api/contacts`;
  const post = (value: unknown): Promise<Response> =>
    fetch(url, {
      method: 'POST',
      headers: { 'Content-Type': 'application/x-amf', 'X-Client-Name': 'kiosk' },
      body: new Uint8Array(encodeAmf3(value)),
    });
  try {
    const created = await post({ name: 'Ann' });
    expect(created.status).toBe(201);
    expect(decodeAmf3(new Uint8Array(await created.arrayBuffer()))).toBeInstanceOf(Contact);
    expect((await post({ name: 7 })).status).toBe(400);
    expect(await (await fetch(url)).json()).toEqual([{ name: 'Ann', addedBy: 'kiosk' }]);
  } finally {
    server.close().closeAllConnections();
  }
});
