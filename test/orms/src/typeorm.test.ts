import assert from 'node:assert/strict';
import { after, before, it } from 'node:test';
import { Decimal } from 'decimal.js';
import { aliasOf, encodeAmf3, typedObject } from 'flexwire/codec';
import { DataSource } from 'typeorm';
import { postgres } from './support/database.js';
import { inEachFormat, SECRET, Wire } from './support/wire.js';
import { Desk, Employee, EmployeeService, Review, Task } from './typeorm-models.js';

let dataSource: DataSource;
let wire: Wire;

before(async () => {
  const database = await postgres();
  const entities = [Employee, Task, Review, Desk];
  dataSource = new DataSource({ type: 'postgres', url: database.url, entities, poolSize: 1, synchronize: true });
  await dataSource.initialize();
  wire = await Wire.open(database, new EmployeeService(dataSource));
});

after(async () => {
  await wire.close();
  await dataSource.destroy();
});

async function seed() {
  const { manager } = dataSource;
  const employee = await manager.save(Object.assign(new Employee(), { name: 'Ada' }));
  const task = await manager.save(Object.assign(new Task(), { title: 'Count', budget: new Decimal('0.1'), employee }));
  await manager.save(Object.assign(new Review(), { verdict: SECRET, employee }));
  const load = (relations = {}) => manager.findOneOrFail(Employee, { where: { id: employee.id }, relations });
  return { employee, task, load };
}

inEachFormat((format) => {
  it('leaves out a lazy relation that is not loaded, and does not load it', async () => {
    const { employee, load } = await seed();
    for (const produce of [() => load(), () => employee]) {
      const row = await wire.sent(format, produce);
      assert.equal(aliasOf(row), 'com.example.Employee');
      assert.deepEqual(row, { id: employee.id, name: 'Ada', age: NaN });
    }
  });

  it('sends a loaded lazy relation under its own name, unless it is ignored', async () => {
    const { employee, task, load } = await seed();
    const awaited = await load();
    await awaited.tasks;
    await awaited.reviews;
    for (const entity of [awaited, await load({ tasks: true, reviews: true })]) {
      const row = await wire.sent(format, () => entity);
      const tasks = [{ id: task.id, title: 'Count', budget: '0.1' }];
      assert.deepEqual(row, { id: employee.id, name: 'Ada', age: NaN, tasks });
      assert.equal(aliasOf(row.tasks[0]), 'com.example.Task');
    }
  });

  it('leaves out a relation that is still loading, and keeps a cycle', async () => {
    const employee = await (await seed()).load({ tasks: true });
    Object.assign((await employee.tasks)[0], { employee });
    employee.reviews = new Promise(() => {});
    const row = await wire.faultData(format, employee);
    assert.equal(row.tasks[0].employee, row);
  });

  it('mends the lazy relations of rows that have no class', async () => {
    const next = await dataSource.manager.save(Desk, {} as { id: number });
    const { id } = await dataSource.manager.save(Desk, {} as { id: number });
    await dataSource.createQueryBuilder().relation(Desk, 'next').of(id).set(next.id);
    const desk = await dataSource.manager.findOneByOrFail(Desk, { id });
    assert.deepEqual(await wire.sent(format, () => desk), { id });
    await desk.next;
    assert.deepEqual(await wire.sent(format, () => desk), { id, next: { id: next.id } });
  });

  it('saves an edited row, and keeps the relations that the client never got', async () => {
    for (const copy of [(row: object) => row, structuredClone]) {
      const { load } = await seed();
      const row = await wire.sent(format, () => load());
      await wire.call(format, 'save', copy(Object.assign(row, { name: 'Ada L.', tasks: null, __reviews__: [] })));
      const stored = await load();
      assert.deepEqual([stored.name, stored.age], ['Ada L.', null]);
      assert.deepEqual([(await stored.tasks).length, (await stored.reviews).length], [1, 1]);
    }
  });

  it('saves a relation and a decimal that were edited', async () => {
    for (const copy of [(row: object) => row, structuredClone]) {
      const [{ task }, other] = [await seed(), await seed()];
      const row = await wire.sent(format, () => task);
      const employee = await wire.sent(format, () => other.load());
      await wire.call(format, 'saveTask', copy(Object.assign(row, { budget: '12345678901234567890.5', employee })));
      const stored = await dataSource.manager.findOneByOrFail(Task, { id: task.id });
      assert.deepEqual([stored.budget.toFixed(), (await stored.employee).id], ['12345678901234567890.5', employee.id]);
    }
  });

  it('inserts a new Flex object, whose numbers are NaN', async () => {
    const members = { id: NaN, name: 'New', age: NaN, tasks: null };
    for (const row of [members, typedObject('com.example.Employee', members)]) {
      const saved = await wire.call(format, 'save', row);
      assert.ok(saved.id > 0);
      assert.equal((await dataSource.manager.findOneByOrFail(Employee, { id: saved.id })).age, null);
    }
  });
});

it('publishes a row', async () => {
  const received = await wire.published(await (await seed()).load({ tasks: true, reviews: true }));
  assert.deepEqual(Object.keys(received).sort(), ['__has_tasks__', '__tasks__', 'age', 'id', 'name']);
});

it('refuses all that leads to the connection', () => {
  const repository = dataSource.getRepository(Task);
  for (const leak of [dataSource, dataSource.manager, dataSource.driver, repository, repository.createQueryBuilder()]) {
    assert.throws(() => encodeAmf3({ leak }), /is never sent, since it holds credentials/);
  }
});
