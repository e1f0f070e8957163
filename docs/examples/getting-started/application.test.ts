import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import express from 'express';
import { connect } from 'flexwire/client';
import { addFlexwire } from './application.js';
import { Quote } from './quote-service.js';

it('answers with a Quote from an existing Express application', async () => {
  const app = express();
  const context = await addFlexwire(app);
  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  const client = await connect(`http://127.0.0.1:${(server.address() as AddressInfo).port}/messagebroker/amf`);
  try {
    const quote = await client.call('quoteService', 'quote', 'tea', 3);
    expect(quote).toBeInstanceOf(Quote);
    expect(quote).toEqual({ product: 'tea', total: 13.5 });
  } finally {
    await client.close();
    await context.close();
    server.close();
  }
});
