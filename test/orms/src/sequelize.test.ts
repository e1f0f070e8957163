import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { after, before, it } from 'node:test';
import { Args, Include, saveEdits } from 'flexwire';
import { aliasOf, encodeAmf3, typedObject } from 'flexwire/codec';
import { type Model, Sequelize } from 'sequelize';
import { z } from 'zod';
import { Customer, CustomerService, defineModels, Order, Tag, Voucher } from './sequelize-models.js';
import { postgres } from './support/database.js';
import { bytesOf, inEachFormat, SECRET, Wire } from './support/wire.js';

class Service extends CustomerService {
  @Include()
  saveRow(row: unknown): Promise<Model> {
    return saveEdits(row as Model);
  }

  @Include()
  create(customer: Customer): Promise<Customer> {
    return customer.save();
  }

  @Include()
  @Args(z.object({ name: z.string().trim() }))
  rename(customer: Customer): Promise<Customer> {
    return saveEdits(customer);
  }

  @Include()
  @Args(z.object({ name: z.string().trim(), level: z.string().optional() }))
  regrade(customer: Customer): Promise<Customer> {
    return saveEdits(customer);
  }

  @Include()
  async promoteTwice(customer: Customer): Promise<Customer> {
    await sequelize.transaction((transaction) => saveEdits(customer.set('level', 'silver'), { transaction }));
    return customer.update({ level: `${customer.get('level')} and gold` });
  }
}

let sequelize: Sequelize;
let wire: Wire;

before(async () => {
  const database = await postgres();
  sequelize = new Sequelize(database.url, { logging: false, pool: { max: 1 } });
  defineModels(sequelize);
  await sequelize.sync();
  wire = await Wire.open(database, new Service());
});

after(async () => {
  await wire.close();
  await sequelize.close();
});

async function seed(): Promise<{ customer: Customer; order: Order; load(): Promise<Customer | null> }> {
  const customer = await Customer.create({ name: 'Ada', passwordHash: `${SECRET} hash`, level: 'gold' });
  const order = await Order.create({
    customerId: customer.id,
    total: '12345678901234567890.25',
    serial: '9007199254740993',
    receipt: Buffer.from([1, 2]),
    details: { gift: true, sizes: [1, 2] },
    card: `${SECRET}-4242`,
    fraudCheck: SECRET,
    supplierNote: SECRET,
  });
  await (order as any).addTag(await Tag.create({ text: 'rush' }));
  const load = () => Customer.findByPk(customer.id, { include: { association: 'orders', include: ['tags'] } });
  return { customer, order, load };
}

inEachFormat((format) => {
  it('sends columns, virtuals and includes, each row by its own alias, toJSON and ignored members', async () => {
    const { customer, order, load } = await seed();
    const { orders, ...columns } = await wire.sent(format, load);
    const { createdAt, updatedAt } = customer.get();
    assert.deepEqual(columns, {
      id: customer.id,
      name: 'Ada',
      level: 'gold',
      greeting: 'Dear Ada',
      createdAt,
      updatedAt,
    });
    const [{ receipt, tags, ...rest }] = orders;
    assert.equal(aliasOf(orders[0]), 'com.example.Order');
    assert.deepEqual(rest, {
      id: order.id,
      customerId: customer.id,
      total: '12345678901234567890.25',
      serial: '9007199254740993',
      quantity: NaN,
      details: { gift: true, sizes: [1, 2] },
      card: '****4242',
      label: `Order ${order.id}`,
    });
    assert.deepEqual(bytesOf(receipt), [1, 2]);
    assert.deepEqual(tags, [{ id: tags[0].id, text: 'rush', Tagging: { OrderId: order.id, TagId: tags[0].id } }]);
    assert.equal(aliasOf((await wire.call(format, 'list'))[0]), 'com.example.Customer');
  });

  it('keeps the alias of a scoped model, and sends what a query computed', async () => {
    await seed();
    const attributes = ['name', [Sequelize.literal('6 * 7'), 'answer']] as any;
    const row = await wire.sent(format, () => Customer.scope('named').findOne({ attributes }));
    assert.equal(aliasOf(row), 'com.example.Customer');
    assert.deepEqual(row, { name: 'Ada', answer: 42 });
  });

  it("hides an ignored column under its table's name for it", async () => {
    const { customer } = await seed();
    const select = `select name, password_hash from "Customers" where id = ${customer.id}`;
    const [row] = await wire.sent(format, () => sequelize.query(select, { model: Customer }));
    assert.equal(row.name, 'Ada');
  });

  it('keeps a cycle, and sends a row that is met twice once', async () => {
    const customer = (await (await seed()).load())!;
    customer.orders![0].setDataValue('customer', customer);
    const [first, second] = await wire.sent(format, () => [customer, customer]);
    assert.equal(first, second);
    assert.equal(first.orders[0].customer, first);
  });

  it('sends rows inside a fault and a validation error', async () => {
    const { load } = await seed();
    assert.equal((await wire.faultData(format, await load())).orders[0].card, '****4242');
    const invalid = (await load())!.set('name', '');
    const error = await invalid.validate().catch((error) => error);
    assert.equal((await wire.faultData(format, error)).errors[0].instance.level, 'gold');
  });

  it('saves an edited row, and keeps what the client never saw', async () => {
    const { customer, load } = await seed();
    const row = await wire.sent(format, load);
    const saved = await wire.call(
      format,
      'save',
      Object.assign(row, { name: 'Ada L.', level: 'basic', createdAt: null }),
    );
    assert.deepEqual([saved.id, saved.greeting], [customer.id, 'Dear Ada L.']);
    const { createdAt } = customer.get();
    await customer.reload();
    assert.deepEqual([customer.name, customer.get('level'), customer.get('createdAt')], ['Ada L.', 'basic', createdAt]);
    assert.equal(customer.passwordHash, `${SECRET} hash`);
  });

  it('only ever inserts with save(), so a method that creates rows overwrites none', async () => {
    const { customer } = await seed();
    await assert.rejects(wire.call(format, 'create', { id: customer.id, name: 'Mallory' }), /UniqueConstraint/);
    assert.equal((await customer.reload()).name, 'Ada');
    assert.ok((await wire.call(format, 'create', { id: NaN, name: 'New' })).id > customer.id);
    await assert.rejects(wire.call(format, 'saveRow', { id: customer.id }), /needs a row of Sequelize or Mongoose/);
  });

  it('keeps a column that was not sent when a schema has checked the row', async () => {
    for (const method of ['rename', 'regrade']) {
      const { customer } = await seed();
      await wire.call(format, method, typedObject('com.example.Customer', { id: customer.id, name: ' Eve ' }));
      await customer.reload();
      assert.deepEqual([customer.name, customer.get('level')], ['Eve', 'gold']);
    }
  });

  it('does not save a masked value, nor null for a hidden one', async () => {
    const { order } = await seed();
    const row = await wire.sent(format, () => order.reload());
    delete row.receipt;
    await wire.call(format, 'saveRow', Object.assign(row, { total: '1.50', fraudCheck: null }));
    const { total, card, fraudCheck, quantity } = (await order.reload()).get();
    assert.deepEqual([total, card, fraudCheck, quantity], ['1.50', `${SECRET}-4242`, SECRET, null]);
  });

  it('inserts a new Flex object, with or without its alias', async () => {
    for (const id of [NaN, 0, null]) {
      for (const row of [{ id, name: 'New' }, typedObject('com.example.Customer', { id, name: 'New' })]) {
        const saved = await wire.call(format, 'save', row);
        assert.ok(saved.id > 0);
        assert.equal((await Customer.findByPk(saved.id))?.name, 'New');
      }
    }
  });

  it('inserts a row whose key the client chose, then updates it, and refuses a stale version', async () => {
    const code = randomUUID();
    const first = await wire.call(format, 'saveRow', typedObject('com.example.Voucher', { code, worth: 1 }));
    assert.deepEqual(first, { code, worth: 1, version: 0 });
    assert.equal((await wire.call(format, 'saveRow', Object.assign(first, { worth: 2 }))).version, 1);
    await assert.rejects(wire.call(format, 'saveRow', Object.assign(first, { worth: 3 })));
    assert.equal((await Voucher.findByPk(code))?.get('worth'), 2);
  });

  it("saves the method's own changes too, in a transaction and again afterwards", async () => {
    const { customer, load } = await seed();
    await wire.call(format, 'promoteTwice', Object.assign(await wire.sent(format, load), { name: 'Eve' }));
    await customer.reload();
    assert.deepEqual([customer.name, customer.get('level')], ['Eve', 'silver and gold']);
  });

  it("takes nothing through the row's bookkeeping, and no condition for a key", async () => {
    const { customer } = await seed();
    const forged = {
      dataValues: { passwordHash: 'x' },
      passwordHash: 'x',
      password_hash: 'x',
      validators: {},
      _hasCustomGetters: 0,
    };
    const row = (members: object) => typedObject('com.example.Customer', { id: customer.id, ...forged, ...members });
    assert.equal((await wire.call(format, 'save', row({ name: 'Eve' }))).greeting, 'Dear Eve');
    await assert.rejects(wire.call(format, 'save', row({ id: NaN, name: '' })));
    await assert.rejects(wire.call(format, 'save', row({ id: [customer.id], name: 'Mallory' })));
    await customer.reload();
    assert.deepEqual([customer.name, customer.passwordHash], ['Eve', `${SECRET} hash`]);
  });
});

it('publishes a row', async () => {
  const { order } = await seed();
  assert.equal((await wire.published({ order })).order.get('card'), '****4242');
});

it('leaves a model class out, and refuses all that leads to the connection', async () => {
  assert.deepEqual(await wire.sent('AMF3', () => ({ model: Customer, count: 1 })), { count: 1 });
  const transaction = await sequelize.transaction();
  await transaction.rollback();
  for (const leak of [sequelize, transaction, Customer.associations.orders, sequelize.getQueryInterface()]) {
    assert.throws(() => encodeAmf3({ leak }), /a Sequelize connection is never sent.*at leak/);
    await assert.rejects(
      wire.sent('AMF3', () => ({ leak })),
      { name: 'Error' },
    );
  }
  const row = await (await seed()).load();
  assert.throws(() => encodeAmf3({ ...row }), /copy row.toJSON\(\) instead/);
});
