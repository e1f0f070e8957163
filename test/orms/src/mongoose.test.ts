import assert from 'node:assert/strict';
import { after, before, it } from 'node:test';
import { Args } from 'flexwire';
import { aliasOf, AmfIgnore, ArrayCollection, encodeAmf3, saveEdits, typedObject } from 'flexwire/codec';
import mongoose, { type Document } from 'mongoose';
import { z } from 'zod';
import { Editor, Post, Ticket, Writer } from './mongoose-models.js';
import { mongoServer } from './support/mongo-server.js';
import { bytesOf, inEachFormat, SECRET, Wire } from './support/wire.js';

const UUID = 'aa9fbcf4-cdf7-4f84-87ba-bdeab9ad23d1';
const published = new Date('2020-02-03T04:05:06Z');

let wire: Wire;

before(async () => {
  const database = await mongoServer();
  await mongoose.connect(database.url);
  const service = {
    save: (document: Document) => saveEdits(document),
    retitle: (document: Document) => saveEdits(document),
    insert: (document: Document) => document.save(),
    create: (document: Document) => Post.create(document as object),
    async tagTwice(post: InstanceType<typeof Post>) {
      post.tags.push('first');
      await saveEdits(post);
      post.tags.push('second');
      return post.save();
    },
  };
  const schema = z.object({ title: z.string().trim(), state: z.string(), tags: z.array(z.string()) });
  Reflect.defineMetadata('design:paramtypes', [Post], service, 'retitle');
  Args(schema)(service, 'retitle', { value: service.retitle });
  wire = await Wire.open(database, service);
});

after(async () => {
  await wire.close();
  await mongoose.disconnect();
});

async function seed() {
  const writer = await Writer.create({ name: 'Ada', passwordHash: SECRET });
  const post = await Post.create({
    title: 'Notes',
    slug: 'notes',
    views: null,
    state: 'live',
    token: SECRET,
    draft: SECRET,
    note: SECRET,
    author: writer._id,
    tags: ['a', 'b'],
    comments: [{ text: 'Good', address: SECRET, by: writer._id }],
    scores: { style: 5 },
    readers: { first: writer._id },
    place: { city: 'London', code: SECRET },
    price: '19.99',
    serial: 7n,
    uuid: UUID,
    cover: Buffer.from([1, 2]),
    published,
    extra: { list: [{ deep: true }] },
  } as object);
  return { writer, post, load: () => Post.findById(post._id).orFail() };
}

inEachFormat((format) => {
  it('sends what toJSON shows, with ids and decimals as text, and dates and bytes as they are', async () => {
    const { writer, post, load } = await seed();
    const row = await wire.sent(format, load);
    assert.equal(aliasOf(row), 'com.example.Post');
    assert.deepEqual(
      { ...row, cover: bytesOf(row.cover) },
      {
        id: post.id,
        __v: 0,
        title: 'Notes',
        slug: 'NOTES',
        views: NaN,
        state: 'live',
        author: writer.id,
        owner: writer.id,
        tags: ['a', 'b'],
        comments: [
          { _id: String(post.comments[0]._id), id: String(post.comments[0]._id), text: 'Good', by: writer.id },
        ],
        scores: { style: 5 },
        readers: { first: writer.id },
        place: { city: 'London' },
        price: '19.99',
        serial: 7,
        uuid: UUID,
        cover: [1, 2],
        published,
        extra: { list: [{ deep: true }] },
      },
    );
  });

  it('sends a populated document by its own rules, wherever it turns up', async () => {
    const { writer, load } = await seed();
    const row = await wire.sent(format, () => load().populate(['author', 'comments.by', 'readers.$*']));
    for (const related of [row.author, row.owner, row.comments[0].by, row.readers.first]) {
      assert.equal(aliasOf(related), 'com.example.Writer');
      assert.deepEqual(related, { _id: writer.id, id: writer.id, name: 'Ada', __v: 0 });
    }
  });

  it('sends populated virtuals, and keeps a cycle', async () => {
    const [first, second] = [await seed(), await seed()];
    await second.post.set('next', first.post._id).save();
    const row = await wire.sent(format, () => first.load().populate('replies'));
    assert.deepEqual([aliasOf(row.replies[0]), row.replies[0].id], ['com.example.Post', second.post.id]);

    const [a, b] = [new Ticket({ seat: '1A' }), new Ticket({ seat: '1B' })];
    const cyclic = await wire.sent(format, () => a.set('pair', b.set('pair', a)));
    assert.equal(cyclic.pair.seat, '1B');
    assert.equal(cyclic.pair.pair, cyclic);
  });

  it('sends the parts of a document on their own', async () => {
    const post = await (await seed()).load();
    post.set('place.code', 'N1');
    const { tags, comments, scores, place, cover } = post;
    const parts = await wire.sent(format, () => ({ tags, comments, scores, place, cover }));
    assert.deepEqual(
      [parts.tags, parts.scores, parts.place],
      [['a', 'b'], { style: 5 }, { city: 'London', code: 'N1' }],
    );
    assert.deepEqual([parts.comments[0].text, bytesOf(parts.cover)], ['Good', [1, 2]]);
  });

  it('sends the values of a lean document', async () => {
    const { post, load } = await seed();
    const row = await wire.sent(format, () => load().select('price uuid cover serial published').lean());
    assert.deepEqual(
      { ...row, cover: bytesOf(row.cover) },
      { _id: post.id, price: '19.99', uuid: UUID, cover: [1, 2], serial: 7, published },
    );
  });

  it('hides in a discriminator what its base ignores, and sends documents in a fault', async () => {
    const editor = await Editor.create({ name: 'Eve', passwordHash: SECRET, desk: 'news' } as object);
    assert.equal((await wire.sent(format, () => editor)).desk, 'news');
    assert.equal((await wire.faultData(format, editor)).name, 'Eve');
  });

  it('saves an edited document, and keeps what the client never saw', async () => {
    const { writer, load } = await seed();
    const row = await wire.sent(format, () => load().populate('author'));
    const edits = {
      title: 'More',
      state: 'draft',
      tags: ArrayCollection.from(['c']),
      price: '5.25',
      note: null,
      key: 'x',
    };
    assert.equal((await wire.call(format, 'save', Object.assign(row, edits))).id, row.id);
    const stored: any = await load().select('+draft').lean();
    assert.deepEqual([stored.title, stored.state, stored.tags, String(stored.price)], ['More', 'draft', ['c'], '5.25']);
    assert.deepEqual([stored.slug, stored.views, String(stored.author)], ['notes', null, writer.id]);
    const hidden = [stored.token, stored.draft, stored.note, stored.place.code, stored.comments[0].address];
    assert.deepEqual(hidden, Array(5).fill(SECRET));
  });

  it('keeps what is hidden inside an edited subdocument or nested path', async () => {
    const { load } = await seed();
    const row = await wire.sent(format, load);
    row.comments[0].text = 'Better';
    row.comments.unshift({ text: 'First' });
    row.place.city = 'Paris';
    row.scores.depth = 3;
    await wire.call(format, 'save', row);
    const { comments, place, scores } = await load().lean();
    assert.deepEqual(
      comments.map(({ text, address }) => [text, address]),
      [
        ['First', undefined],
        ['Better', SECRET],
      ],
    );
    assert.deepEqual(
      [place, scores],
      [
        { city: 'Paris', code: SECRET },
        { style: 5, depth: 3 },
      ],
    );
  });

  it('inserts a new Flex object', async () => {
    const fresh = typedObject('com.example.Post', { id: null, __v: NaN, title: 'New', views: NaN });
    const { id } = await wire.call(format, 'save', fresh);
    const stored = await Post.findById(id).orFail().lean();
    assert.deepEqual([stored.title, stored.views, stored.state], ['New', null, 'draft']);
    await assert.rejects(wire.call(format, 'create', Object.assign(fresh, { id })), /duplicate key/);
    await assert.rejects(wire.call(format, 'insert', fresh), /duplicate key/);
  });

  it('keeps what was not sent when a schema has checked the document', async () => {
    const { post, load } = await seed();
    await wire.call(format, 'retitle', typedObject('com.example.Post', { id: post.id, title: ' More ' }));
    const { title, state, tags, slug, comments } = await load().lean();
    assert.deepEqual([title, state, tags, slug, comments.length], ['More', 'live', ['a', 'b'], 'notes', 1]);
  });

  it("saves the method's own changes too, twice", async () => {
    const { load } = await seed();
    await wire.call(format, 'tagTwice', await wire.sent(format, load));
    assert.deepEqual((await load().lean()).tags, ['a', 'b', 'first', 'second']);
  });

  it('fails to save a value of the wrong type or a stale version, and takes no bookkeeping', async () => {
    const { load } = await seed();
    const row = await wire.sent(format, load);
    for (const wrong of [{ views: 'many' }, { comments: 5 }, { title: null }]) {
      await assert.rejects(wire.call(format, 'save', typedObject('com.example.Post', { ...row, ...wrong })));
    }
    const forged = { _doc: { token: 'x' }, $isNew: true, isNew: true, 'place.code': 'x', title: 'Edited' };
    await wire.call(format, 'save', Object.assign(row, forged));
    const stored = await load().lean();
    assert.deepEqual([stored.title, stored.token, stored.place?.code], ['Edited', SECRET, SECRET]);

    const ticket = await wire.sent(format, () => Ticket.create({ seat: '1A' }));
    assert.equal((await wire.call(format, 'save', Object.assign(ticket, { seat: '2B' }))).__v, 1);
    await assert.rejects(wire.call(format, 'save', Object.assign(ticket, { seat: '3C' })));
    assert.equal((await Ticket.findById(ticket._id))?.seat, '2B');
  });
});

it('hides what is ignored on the class from which a schema was made', async () => {
  class Member {
    @AmfIgnore() pin?: string;
  }
  class Methods {
    @AmfIgnore() pin?: string;
    greet(): void {}
  }
  const schema = () => new mongoose.Schema({ name: String, pin: String }, { _id: false });
  for (const Model of [mongoose.model(Member.name, schema()), mongoose.model('Guest', schema().loadClass(Methods))]) {
    assert.deepEqual(await wire.sent('AMF3', () => new Model({ name: 'Ada', pin: SECRET })), { name: 'Ada' });
  }
});

it('publishes a document', async () => {
  const { writer } = await seed();
  const { id, name, passwordHash } = await wire.published(writer);
  assert.deepEqual([id, name, passwordHash], [writer.id, 'Ada', undefined]);
});

it('leaves a model out, and refuses queries and all that leads to the connection', async () => {
  assert.deepEqual(await wire.sent('AMF3', () => ({ model: Post, count: 1 })), { count: 1 });
  const { connection } = mongoose;
  for (const leak of [mongoose, connection, connection.getClient(), connection.db, Post.collection]) {
    assert.throws(() => encodeAmf3({ leak }), /is never sent, since it holds credentials/);
  }
  for (const query of [Post.find(), Post.aggregate()]) assert.throws(() => encodeAmf3({ query }), /await it first/);
  assert.throws(() => encodeAmf3({ ...new Post() }), /copy row.toJSON\(\) instead/);
});
