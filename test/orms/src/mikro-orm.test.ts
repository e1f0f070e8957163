import assert from 'node:assert/strict';
import { after, before, it } from 'node:test';
import { MikroORM, wrap } from '@mikro-orm/postgresql';
import { aliasOf, encodeAmf3, typedObject } from 'flexwire/codec';
import { Address, Author, Book, BookService, Publisher } from './mikro-orm-models.js';
import { postgres } from './support/database.js';
import { bytesOf, inEachFormat, SECRET, Wire } from './support/wire.js';

const printed = new Date('2020-02-03T04:05:06Z');

let orm: MikroORM;
let wire: Wire;

before(async () => {
  const database = await postgres();
  const entities = [Address, Author, Book, Publisher];
  orm = await MikroORM.init({ clientUrl: database.url, entities, pool: { min: 1, max: 1 } });
  await orm.schema.createSchema();
  wire = await Wire.open(database, new BookService(orm.em));
});

after(async () => {
  await wire.close();
  await orm.close();
});

async function seed() {
  const em = orm.em.fork();
  const address = { city: 'London', doorCode: SECRET };
  const person = { name: 'Ada', password: SECRET, taxNumber: SECRET, address, biography: 'Born in 1815' };
  const author = em.create(Author, person as never);
  const publisher = em.create(Publisher, { name: 'Taylor', bank: SECRET });
  const columns = { title: 'Notes', isbn: 9780000000002n, price: '19.99', cover: Buffer.from([1, 2]), printed };
  const book = em.create(Book, { ...columns, author, publisher, printer: publisher });
  await em.flush();
  return { author, book, publisher, em: orm.em.fork() };
}

inEachFormat((format) => {
  it('sends columns, and the key of a relation that is not loaded', async () => {
    const { author, book, publisher, em } = await seed();
    const row = await wire.sent(format, () => em.findOne(Book, book.id));
    assert.equal(aliasOf(row), 'com.example.Book');
    const keys = { id: book.id, author: author.id, publisher: publisher.id, printer: publisher.id };
    assert.deepEqual(
      { ...row, cover: bytesOf(row.cover) },
      { ...keys, title: 'Notes', pages: NaN, isbn: 9780000000002, price: '19.99', cover: [1, 2], printed },
    );
  });

  it('leaves out hidden, ignored and lazy members, and a collection that is not loaded', async () => {
    const { author, em } = await seed();
    const row = await wire.sent(format, () => em.findOne(Author, author.id));
    assert.deepEqual(row, { id: author.id, name: 'Ada', initial: 'A', address: { city: 'London' } });
    assert.equal(aliasOf(row.address), 'com.example.Address');
  });

  it('sends populated relations by their own rules, with the way back as a cycle', async () => {
    const { author, publisher, em } = await seed();
    const populate = ['books.publisher', 'biography'] as const;
    const row = await wire.sent(format, () => em.findOne(Author, author.id, { populate }));
    const [book] = row.books;
    assert.deepEqual([aliasOf(book), aliasOf(book.publisher)], ['com.example.Book', 'com.example.Publisher']);
    assert.equal(book.author, row);
    assert.deepEqual([row.biography, book.publisher], ['Born in 1815', { id: publisher.id, name: 'Taylor' }]);
    assert.equal(book.printer, publisher.id, 'a serializer has the last word');
  });

  it('sends relations that were loaded later, or never left memory', async () => {
    const { book, em } = await seed();
    const loaded = await em.findOneOrFail(Book, book.id);
    await loaded.publisher?.load();
    await wrap(loaded.author).init();
    await loaded.author.books.load();
    for (const entity of [loaded, book]) {
      const row = await wire.sent(format, () => entity);
      assert.deepEqual([row.publisher.name, row.author.name], ['Taylor', 'Ada']);
      assert.equal(row.author.books[0], row);
    }
    loaded.publisher?.populated(false);
    assert.equal((await wire.sent(format, () => loaded)).publisher, loaded.publisher?.id);
  });

  it('sends references and collections on their own', async () => {
    const { author, book, publisher, em } = await seed();
    const { books } = await em.findOneOrFail(Author, author.id);
    assert.equal(await wire.sent(format, () => books), null);
    await books.load();
    assert.equal((await wire.sent(format, () => books))[0].title, 'Notes');
    assert.deepEqual(await wire.sent(format, () => books[0].publisher), { id: publisher.id });
    assert.equal((await wire.faultData(format, book.publisher)).name, 'Taylor');
  });

  it('sends only the fields that were asked for', async () => {
    const { book, em } = await seed();
    const row = await wire.sent(format, () => em.findOne(Book, book.id, { fields: ['title', 'author.name'] }));
    assert.deepEqual([Object.keys(row).sort(), row.author.name], [['author', 'id', 'title'], 'Ada']);
  });

  it('saves an edited row, whether its relations came back as keys, rows or anonymous objects', async () => {
    for (const [populate, copy] of [
      [[], (row: object) => row],
      [['author', 'publisher'], (row: object) => row],
      [['author', 'publisher'], structuredClone],
    ] as const) {
      const { author, book, publisher, em } = await seed();
      const row = await wire.sent(format, () => em.findOne(Book, book.id, { populate }));
      delete row.cover;
      await wire.call(format, 'save', copy(Object.assign(row, { title: 'More', pages: 12 })));
      const stored = await orm.em.fork().findOneOrFail(Book, book.id, { populate: ['author'] });
      assert.deepEqual([stored.title, stored.pages, stored.isbn], ['More', 12, 9780000000002n]);
      assert.deepEqual(
        [stored.author.id, stored.author.password, stored.publisher?.id],
        [author.id, SECRET, publisher.id],
      );
    }
  });

  it('inserts new Flex objects, with their collections', async () => {
    const { author, em } = await seed();
    const book = (owner: unknown) =>
      typedObject('com.example.Book', { id: NaN, title: 'New', pages: NaN, author: owner });
    const saved = await wire.call(format, 'save', book(author.id));
    const stored = await em.findOneOrFail(Book, saved.id);
    assert.deepEqual([stored.title, stored.pages, stored.author.id], ['New', null, author.id]);

    const writer = typedObject('com.example.Author', { id: 0, name: 'Eve', taxId: 'x', books: [book(null)] });
    writer.books.push(book(writer));
    const { id } = await wire.call(format, 'add', writer);
    const { books, taxNumber } = await em.findOneOrFail(Author, id, { populate: ['books'] });
    assert.deepEqual([books.length, taxNumber], [2, null]);
  });
});

it("leaves an entity's own JSON as it was, and follows a query's fields where more is loaded", async () => {
  const { author, book, em } = await seed();
  const json = JSON.stringify([author, book]);
  await wire.sent('AMF3', () => [book, author]);
  assert.equal(JSON.stringify([author, book]), json);

  await em.findOne(Book, book.id);
  const load = () => em.findOne(Author, author.id, { fields: ['name', 'books.title'] });
  const [sent] = (await wire.sent('AMF3', load)).books;
  assert.deepEqual([sent.title, sent.price], ['Notes', undefined]);
});

it('publishes a row', async () => {
  const { name, password, books } = await wire.published((await seed()).author);
  assert.deepEqual([name, password, books[0].title], ['Ada', undefined, 'Notes']);
});

it('refuses all that leads to the connection', () => {
  const em = orm.em.fork();
  for (const leak of [orm, em, em.getRepository(Book), em.qb(Book), orm.config, em.getConnection()]) {
    assert.throws(() => encodeAmf3({ leak }), /is never sent, since it holds credentials/);
  }
});
