import { Args, ArrayCollection, RemoteClass, RemotingDestination } from 'flexwire';
import { z } from 'zod';
import * as zod3 from 'zod/v3';
import { fault, startApp, warningsOf } from './support/app.js';

@RemoteClass('partial.Maker')
class Maker {
  id = 0;
  name = '';
}

@RemoteClass('partial.Item')
class Item {
  id = 0;
  name = '';
  price = 0;
  maker = new Maker();
  supplier: Maker | null = null;
  parts = new ArrayCollection<Maker>();
}

@RemoteClass('partial.Book')
class Book extends Item {
  #isbn = '';
  get isbn() {
    return this.#isbn;
  }
  set isbn(value) {
    this.#isbn = value;
  }
}

const maker = (id: number) => Object.assign(new Maker(), { id, name: `m${id}` });
const fields = { id: 7, name: 'Tea', price: 4.5 };
const item = (more = {}) =>
  Object.assign(
    new Item(),
    fields,
    { maker: maker(1), supplier: maker(2), parts: ArrayCollection.from([maker(3)]) },
    more,
  );
const named = z.object({ name: z.string().min(1) });

/** Serves one method, whose parameter is declared as `type`. */
async function start(schema: any, type: unknown = Item) {
  let received: any;
  @RemotingDestination('items')
  class Items {
    @Args(schema) save(value: unknown) {
      received = value;
    }
  }
  Reflect.defineMetadata('design:paramtypes', [type], Items.prototype, 'save');
  const app = await startApp({ beans: [Items] });
  const client = await app.connect();
  return { app, receive: async (value: unknown) => (await client.call('items', 'save', value), received) };
}

describe('a schema that names only some members of a value object', () => {
  const recursive: z.ZodType = z.lazy(() => named.extend({ maker: recursive.optional() }));

  it.each<[string, unknown]>([
    ['one member', named],
    ['members of members and of lists', z.object({ maker: named, supplier: named.nullable(), parts: z.array(named) })],
    ['an optional, refined object', named.refine(() => true).optional()],
    ['an async refinement', named.refine(async () => true)],
    ['a union', z.union([z.object({ id: z.literal(0), price: z.number() }), named])],
    [
      'a discriminated union',
      z.discriminatedUnion('id', [z.object({ id: z.literal(7) }), z.object({ id: z.literal(8) })]),
    ],
    ['an intersection', z.intersection(named, z.object({ maker: named }))],
    ['a recursive schema', recursive],
    ['a frozen result', named.readonly()],
    ['a loose object', z.looseObject({ maker: named })],
    ['a preprocessed value', z.preprocess((value) => value, named)],
    ['a schema of zod 3', zod3.object({ name: zod3.string(), maker: zod3.object({ name: zod3.string() }) })],
  ])('leaves the others as they were sent: %s', async (_, schema) => {
    expect(await (await start(schema)).receive(item())).toStrictEqual(item());
  });

  it('does so for an untyped object, also when the schema describes the wire', async () => {
    const sent = { ...fields, id: '7', maker: { id: 1, name: 'm1' } };
    const expected = Object.assign(new Item(), fields, { maker: maker(1) });
    expect(await (await start(named.extend({ maker: named }))).receive(sent)).toStrictEqual(expected);
    const { receive } = await start(z.object({ maker: named, price: z.string().transform(parseFloat) }));
    expect(await receive({ ...sent, price: '4.5 EUR' })).toStrictEqual(expected);
    await expect(receive({ ...sent, price: '1 EUR', maker: { name: 'm', id: 'x' } })).rejects.toMatchObject(
      fault('Server.ResourceUnavailable', 'member maker.id: the string "x"'),
    );
  });

  it('applies transforms and defaults, and does not bring back what a transform removes', async () => {
    const receive = async (schema: unknown, sent = item()) => (await start(schema)).receive(sent);
    const loud = item({ name: 'TEA' });
    expect(await receive(z.object({ name: z.string().toUpperCase() }))).toStrictEqual(loud);
    expect(await receive(named.transform(({ name }) => ({ name: name.toUpperCase() })))).toStrictEqual(loud);
    expect(await receive(z.object({ name: z.string().default('TEA') }), item({ name: undefined }))).toStrictEqual(loud);
    const withoutPrice = named.extend({ price: z.number() }).transform(({ name }) => ({ name }));
    expect(await receive(withoutPrice)).toStrictEqual(item({ price: 0 }));
  });

  it('never pairs the elements of a list that a transform may have reordered', async () => {
    const { receive } = await start(
      z.array(named).transform((list) => list.reverse()),
      Array,
    );
    expect(await receive([maker(1), maker(2)])).toStrictEqual([{ name: 'm2' }, { name: 'm1' }]);
  });

  it('keeps a subclass with its accessors, and the elements of a list', async () => {
    const book = await (await start(named)).receive(Object.assign(new Book(), fields, { isbn: '123' }));
    expect([book.constructor, book.id, book.isbn]).toEqual([Book, 7, '123']);
    const { receive } = await start(z.array(named), Array);
    expect(await receive(ArrayCollection.from([item(), maker(1)]))).toStrictEqual([item(), maker(1)]);
  });

  it('drops what the class does not declare either, and says so once', async () => {
    const { app, receive } = await start(named);
    for (const key of ['isAdmin', 'other']) expect(await receive(item({ [key]: true }))).toStrictEqual(item());
    expect(warningsOf(app)).toEqual([
      expect.stringContaining('items.save was sent the member "isAdmin", and dropped'),
      expect.stringContaining(
        'items.save is given members of Item that its schema does not check, such as "id", "price"',
      ),
    ]);
  });

  it('does not warn of unchecked members if the schema says that it takes them', async () => {
    const { app, receive } = await start(z.looseObject(named.shape), Book);
    expect((await receive(Object.assign(new Book(), fields, { isbn: '123' }))).isbn).toBe('123');
    expect(warningsOf(app)).toEqual([]);
  });

  it('lets any member into a class without fields only where that class is declared', async () => {
    @RemoteClass('partial.Bare')
    class Bare {}
    const sent = Object.assign(new Bare(), { name: 'Tea', role: 'admin' });
    expect({ ...(await (await start(named, Bare)).receive(sent)) }).toEqual({ name: 'Tea', role: 'admin' });
    expect({ ...(await (await start(z.array(named), Array)).receive([sent]))[0] }).toEqual({ name: 'Tea' });
  });

  it('gives an interface only what the schema names, whichever class the client chooses', async () => {
    expect(await (await start(named, Object)).receive(item())).toStrictEqual({ name: 'Tea' });
  });
});
