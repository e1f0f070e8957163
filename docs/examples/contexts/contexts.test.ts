import 'reflect-metadata';
import { RemotingMessage } from 'flexwire/codec';
import { container } from 'tsyringe';
import * as existing from './existing.js';
import { Dashboard, OrderController, reorder, start } from './hierarchy.js';

describe('the guide to contexts', () => {
  it("lets one child hear the event that another's call causes in the root", async () => {
    const { flex, rest } = await start();
    await rest.get(OrderController).orders.place('tea');
    expect(flex.get(Dashboard).latest).toEqual(['tea']);
  });

  it("injects and exports what the application's container has", async () => {
    const broker = await existing.start();
    const call = Object.assign(new RemotingMessage(), { destination: 'prices', operation: 'format', body: [5] });
    expect((await broker.dispatch(call)).body).toBe('5 EUR');
    expect(broker.context.get(existing.Invoices).prices).toBe(container.resolve(existing.Prices));
    await broker.context.close();
  });

  it('autowires an object made with new', async () => {
    const { root, flex } = await start();
    await reorder(root, 'jam');
    expect(flex.get(Dashboard).latest).toEqual(['jam']);
  });
});
