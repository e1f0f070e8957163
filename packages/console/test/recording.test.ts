import { CommandMessage, RemotingMessage } from 'flexwire';
import { Product, startShop } from './shop.js';

const lines = (nodes: any[], prefix = ''): string[] =>
  nodes.flatMap(({ key = '', text, children = [] }) => [
    `${prefix}${key}: ${text}`,
    ...lines(children, `${prefix}${key}.`),
  ]);
const echo = (value: unknown) =>
  Object.assign(new RemotingMessage(), { destination: 'accountService', operation: 'echo', body: [value] });

describe('a call', () => {
  it('is kept with its named arguments and its typed result', async () => {
    const shop = await startShop();
    await (await shop.connect()).call('productService', 'search', 'Nokia');
    const call = await shop.latest();
    expect(call).toMatchObject({ kind: 'call', target: 'productService.search', faultCode: null });
    expect(lines(call.request)).toContain('text: Nokia');
    expect(lines(call.reply)).toEqual([
      'result: ArrayCollection(1)',
      'result.0: shop.Product',
      'result.0.productId: 7',
      'result.0.name: Nokia 6010',
      'result.0.price: 99.5',
      'result.0.added: 2009-03-14T09:00:00.000Z',
    ]);
  });

  it('is a snapshot, taken without running getters', async () => {
    const shop = await startShop();
    const get = jest.fn();
    const product = Object.defineProperty(new Product(), 'lazy', { get, enumerable: true });
    await shop.broker.dispatch(echo(product));
    product.name = 'changed';
    expect(lines((await shop.latest()).reply)).toEqual(
      expect.arrayContaining(['result.name: Nokia 6010', 'result.lazy: [getter]']),
    );
    expect(get).not.toHaveBeenCalled();
  });

  it('shows a cycle or a shared object once', async () => {
    const shop = await startShop();
    const cycle: any = { a: { n: 1 } };
    Object.assign(cycle, { b: cycle.a, self: cycle });
    await (await shop.connect()).call('accountService', 'echo', cycle);
    expect(lines((await shop.latest()).reply).slice(-2)).toEqual([
      'result.b: same as result.a',
      'result.self: same as result',
    ]);
  });

  it.each<[string, () => unknown]>([
    ['a long text', () => 'x'.repeat(5_000_000)],
    ['many long texts', () => Array.from({ length: 50 }, () => Array(50).fill('x'.repeat(5000)))],
    ['a long key', () => ({ ['k'.repeat(1_000_000)]: { a: 1 } })],
    ['a vast sparse array', () => Array(2 ** 31)],
    ['a large ByteArray', () => Buffer.alloc(5_000_000)],
    ['a large Dictionary', () => new Map(Array.from({ length: 100_000 }, (_, n) => [n, n]))],
    ['deep nesting', () => Array.from({ length: 400 }).reduce((inner) => ({ inner }), {})],
  ])('with %s stays small, and says that it is cut', async (_, create) => {
    const shop = await startShop();
    await shop.broker.dispatch(echo({ value: create() }));
    const text = JSON.stringify(await shop.latest());
    expect(text.length).toBeLessThan(250_000);
    expect(text).toMatch(/\d+ more|\d+ characters|ByteArray\(5000000\)/);
  });

  it('that failed outlasts the hundred that succeed after it', async () => {
    const shop = await startShop();
    await shop.api('call', { destination: 'productService', method: 'find', args: [3] });
    for (let n = 0; n < 150; n++) await shop.broker.dispatch(echo(n));
    const { calls } = await shop.api('state');
    expect(calls).toHaveLength(101);
    expect(lines((await shop.api(`record?id=${calls[100].id}`)).reply)).toContain(
      'faultString: There is no product 3.',
    );
  });
});

describe('nothing shows', () => {
  async function everything(shop: Awaited<ReturnType<typeof startShop>>): Promise<string> {
    const state = await shop.api('state');
    return JSON.stringify([state, await Promise.all(state.calls.map(({ id }: any) => shop.api(`record?id=${id}`)))]);
  }

  it("Flex's credentials", async () => {
    const shop = await startShop();
    const client = await shop.connect();
    const encoded = Buffer.from('alice:hunter2').toString('base64');
    await client.login('alice', 'hunter2');
    await client.send(Object.assign(echo(1), { headers: { DSRemoteCredentials: encoded } }));
    const text = await everything(shop);
    expect(text).toContain('alice');
    for (const secret of ['hunter2', encoded]) expect(text).not.toContain(secret);
  });

  it.each<unknown>([
    { password: 'hunter2' },
    { user: { newPwd: 'hunter2', api_key: ['hunter2'] } },
    { copy: 'it is hunter2', accessToken: 'hunter2' },
    new Map([['Authorization', 'hunter2']]),
    '{"name":"alice","password":"a \\" hunter2"}',
    '<login><password>a hunter2</password></login>',
    'https://shop.example/?user=alice&token=hunter2',
    'redis://alice:hunter2@cache',
  ])('the secret in %j', async (value) => {
    const shop = await startShop();
    await (await shop.connect()).call('accountService', 'echo', value);
    const text = await everything(shop);
    expect(text).toContain('[hidden]');
    expect(text).not.toContain('hunter2');
  });

  it('an argument whose parameter is named like a secret, even when the fault repeats it', async () => {
    const shop = await startShop();
    const call = await shop.api('call', {
      destination: 'accountService',
      method: 'unlock',
      args: [{ name: 'author', door: 'shipping' }, '4711', 'late'],
    });
    expect(lines(call.request)).toEqual(expect.arrayContaining(['pin: [hidden]', 'reason: late']));
    expect(lines(call.reply)).toContain('faultString: [hidden] does not open shipping for author (late)');
  });

  it('the arguments of a login whose parameters are unknown, or the token that a method issues', async () => {
    const shop = await startShop();
    const client = await shop.connect();
    await expect(client.call('legacy', 'login', 'alice', 'hunter2')).rejects.toThrow('legacy');
    expect(await client.call('accountService', 'createToken')).toBe('issued-just-now');
    expect(await everything(shop)).not.toMatch(/hunter2|issued-just-now/);
  });

  it('a whole DSId, session id or Consumer id', async () => {
    const shop = await startShop();
    const [client, other] = [await shop.connect(), await shop.connect()];
    const consumer = await client.subscribe('chat', { selector: `recipient = '${client.id}'` });
    const chosen = { operation: CommandMessage.SUBSCRIBE, destination: 'chat', clientId: 'my-own-consumer-id' };
    await client.send(Object.assign(new CommandMessage(), chosen));
    await client.call('accountService', 'whoAmI');
    await other.call('accountService', 'echo', { [client.id]: consumer.id });
    const text = await everything(shop);
    expect(text).toContain(`You are ${client.id.slice(0, 8)}…`);
    const [{ sessionId }] = await shop.broker.listClients();
    for (const id of [client.id, other.id, consumer.id, chosen.clientId, sessionId]) expect(text).not.toContain(id);
  });
});
