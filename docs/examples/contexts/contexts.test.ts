import { Dashboard, OrderController, reorder, start } from './hierarchy.js';

describe('the guide to contexts', () => {
  it("lets one child hear the event that another's call causes in the root", async () => {
    const { flex, rest } = await start();
    await rest.get(OrderController).orders.place('tea');
    expect(flex.get(Dashboard).latest).toEqual(['tea']);
  });

  it('autowires an object made with new', async () => {
    const { root, flex } = await start();
    await reorder(root, 'jam');
    expect(flex.get(Dashboard).latest).toEqual(['jam']);
  });
});
