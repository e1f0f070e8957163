// Stand-ins with the shapes of the ORMs' objects. `npm run test:orms` does the same with the libraries themselves.
import fc from 'fast-check';
import {
  aliasOf,
  AmfIgnore,
  ArrayCollection,
  decodeAmf3,
  encodeAmf3,
  registerClassAlias,
  registerConverter,
  RemoteClass,
  typedObject,
} from 'flexwire/codec';
import { amf3, bytes, failure, formats } from './support.js';

type Data = Record<string, any>;

/** As Sequelize and Mongoose flatten related rows: without their class, and without asking their toJSON. */
function flat(value: any): any {
  if (Array.isArray(value)) return value.map(flat);
  if (Buffer.isBuffer(value)) return value.toJSON();
  const members = value?.dataValues ?? value?._doc ?? (value?.constructor === Object ? value : undefined);
  return members ? Object.fromEntries(Object.entries(members).map(([name, item]) => [name, flat(item)])) : value;
}

class Model {
  _previousDataValues: Data;
  _changed = new Set();
  _options = { connection: { password: 'secret' } };
  isNewRecord = true;
  constructor(public dataValues: Data = {}) {
    this._previousDataValues = { ...dataValues };
  }
  toJSON(): any {
    return flat(this);
  }
}

class Document {
  $__ = new (class InternalCache {})();
  constructor(public _doc: Data = {}) {}
  get id() {
    return String(this._doc._id);
  }
  toJSON(): any {
    return flat(this);
  }
}

describe.each([
  ['Sequelize', Model],
  ['Mongoose', Document],
] as [string, new (members?: Data) => Data][])('a row of %s', (orm, Base) => {
  @RemoteClass(`${orm}.Child`, { ignore: ['pin'] })
  class Child extends Base {
    toJSON() {
      const { hash, card, ...shown } = flat(this);
      return card ? { ...shown, card: '****', masked: true } : shown;
    }
  }
  const child = (id: number, more = {}) => new Child({ id, name: `n${id}`, pin: 'secret', hash: 'secret', ...more });
  const showing = (members: Data, change: (json: Data) => unknown) =>
    Object.assign(new (class extends Base {})(members), { toJSON: () => change(flat(members)) });

  describe.each(formats)('in $name', (format) => {
    const sent = (value: unknown) => format.echo(value, { inert: true });

    it('travels as its columns, with dates and bytes as they are', () => {
      const columns = {
        _id: 1,
        at: new Date(5),
        photo: Buffer.from([1]),
        big: 2n ** 60n,
        json: { a: [1] },
        none: null,
      };
      expect(sent(new Base(columns))).toEqual({ ...columns, big: '1152921504606846976' });
    });

    it('sends each related row by its own alias, toJSON and ignored members', () => {
      const row = sent(new Base({ one: child(1, { card: 'secret' }), many: [child(2)], deep: { in: [child(3)] } }));
      expect(row).toEqual({
        one: { id: 1, name: 'n1', card: '****', masked: true },
        many: [{ id: 2, name: 'n2' }],
        deep: { in: [{ id: 3, name: 'n3' }] },
      });
      expect([row.one, row.many[0], row.deep.in[0]].map(aliasOf)).toEqual(Array(3).fill(`${orm}.Child`));
    });

    it('lets toJSON hide, alter and add, at any depth', () => {
      const members = {
        json: { key: 'secret', a: 1 },
        one: child(1, { card: 'secret' }),
        other: child(2),
        at: new Date(5),
      };
      const row = showing(members, ({ json, one, other, at }) => ({
        json: { a: json.a },
        one: { id: one.id },
        other: other.id,
        at: at.toJSON(),
        added: 'yes',
      }));
      expect(sent(row)).toEqual({ json: { a: 1 }, one: { id: 1 }, other: 2, at: new Date(5), added: 'yes' });
    });

    it('still knows a related row that toJSON has renamed, filtered or sorted', () => {
      const members = { one: child(1), many: [child(2), child(3, { card: 'secret' }), child(4)] };
      const row = showing(members, ({ one, many }) => ({ data: { first: one }, many: many.slice(1).reverse() }));
      expect(sent(row)).toEqual({
        data: { first: { id: 1, name: 'n1' } },
        many: [
          { id: 4, name: 'n4' },
          { id: 3, name: 'n3', card: '****', masked: true },
        ],
      });
    });

    it('is sent once where it is met twice', () => {
      const shared = child(1);
      const [alone, { one }, again] = sent([shared, new Base({ one: shared }), shared]);
      expect(one).toBe(alone);
      expect(again).toBe(alone);
    });
  });

  it('keeps a cycle', () => {
    const members: Data = { id: 1 };
    const row = Object.assign(new Base(members), { toJSON: () => ({ ...members }) });
    members.self = row;
    const sent = amf3.echo(row);
    expect(sent.self).toBe(sent);
  });

  it('never sends an ignored column or relation that toJSON has moved', () => {
    @RemoteClass(`${orm}.Envelope`, { ignore: ['pin', 'boss'] })
    class Envelope extends Base {
      toJSON() {
        const { boss, ...attributes } = flat(this);
        return { attributes, chief: boss };
      }
    }
    const row = new Envelope({ name: 'Ada', pin: 'secret', boss: child(1) });
    expect(amf3.echo(row, { inert: true })).toEqual({ attributes: { name: 'Ada' } });
  });

  it('sends only the listed fields', () => {
    class Listed extends Base {}
    registerClassAlias(`${orm}.Listed`, Listed, { fields: ['a'] });
    expect(amf3.echo(new Listed({ a: 1, b: 2 }), { inert: true })).toEqual({ a: 1 });
  });

  it('yields to a converter, and is a row still if that returns it', () => {
    class Converted extends Base {}
    registerConverter(Converted, { encode: (row) => (flat(row).id === 1 ? 'converted' : row) });
    const rows = [new Converted({ id: 1 }), new Converted({ id: 2 })];
    expect(amf3.echo([rows, new Base({ rows })])).toEqual([
      ['converted', { id: 2 }],
      { rows: ['converted', { id: 2 }] },
    ]);
  });

  it("gives a column's converter the value itself, not what toJSON made of it", () => {
    class Money {
      #cents = 150;
      toJSON = () => this.#cents / 100;
      cents() {
        return this.#cents;
      }
    }
    registerConverter(Money, { encode: (money) => money.cents() });
    const row = showing({ cloned: new Money(), spelled: new Money() }, ({ cloned, spelled }) => ({
      cloned: Object.assign(Object.create(Money.prototype), cloned),
      spelled: spelled.toJSON(),
    }));
    expect(amf3.echo(row)).toEqual({ cloned: 150, spelled: 150 });
  });

  it('is refused once spreading has cut it off from its class', () => {
    expect(failure(() => encodeAmf3({ copy: { ...child(1) } })).message).toMatch(/row.toJSON\(\) instead \(at copy\)/);
  });

  it('names the place of a toJSON that fails or never ends', () => {
    const broken = showing({}, () => JSON.parse('{'));
    expect(failure(() => encodeAmf3({ broken }))).toMatchObject({ code: 'AMF_CLASS_FAILED', path: 'broken' });
    const members: Data = {};
    expect(failure(() => encodeAmf3((members.self = new Base(members)))).message).toContain('must leave out a cycle');
  });

  it('takes nothing from a client into its bookkeeping', () => {
    const forged = {
      dataValues: { a: 1 },
      _previousDataValues: 1,
      _options: 1,
      _doc: { a: 1 },
      $__: 1,
      isNewRecord: 1,
    };
    const { dataValues, _doc, _options, $__, isNewRecord } = amf3.echo(typedObject(`${orm}.Child`, forged));
    const kept = Base === Model ? [dataValues, _options, isNewRecord] : [_doc, $__];
    expect(kept).toEqual(Base === Model ? [{}, new Model()._options, true] : [{}, {}]);
  });

  it('leaves its bookkeeping behind when it is read inside an ObjectProxy', () => {
    const row = encodeAmf3(typedObject(`${orm}.Child`, {}));
    const proxy = decodeAmf3(Buffer.concat([bytes("0a 07 3b 'flex.messaging.io.ObjectProxy'"), row]));
    expect(Object.keys(proxy as object)).toEqual([]);
  });

  it('hides what is hidden in any tree of rows', () => {
    const { tree } = fc.letrec((tie) => ({
      tree: fc.oneof(
        { maxDepth: 4 },
        fc.nat(3).map((id) => child(id, { card: 'secret' })),
        fc.array(tie('tree'), { maxLength: 3 }),
        tie('tree').map((inner) => ({ inner })),
        fc.tuple(fc.nat(3), tie('tree')).map(([id, inner]) => child(id, { inner })),
        tie('tree').map((inner) => new Base({ inner })),
      ),
    }));
    const hides = (value: unknown) => void expect(encodeAmf3(value).toString('latin1')).not.toContain('secret');
    fc.assert(fc.property(tree, hides), { seed: 1, numRuns: 300 });
  });
});

describe('a Sequelize row', () => {
  it('needs only its two stores', () => {
    const stores = { dataValues: { a: 1 }, _previousDataValues: { a: 0 }, _options: 'secret' };
    expect(amf3.echo([Object.assign(new (class {})(), stores), stores])).toEqual([{ a: 1 }, { a: 1 }]);
  });

  it('keeps its alias in a scope, but not in a subclass', () => {
    @RemoteClass('rows.Scoped')
    class Scoped extends Model {}
    const scope = Object.defineProperty(class extends Scoped {}, 'name', { value: 'Scoped' });
    class Special extends Scoped {}
    expect(amf3.echo([new scope(), new Special()], { inert: true }).map(aliasOf)).toEqual(['rows.Scoped', undefined]);
  });

  it('cannot be forged by a client out of an ordinary class', () => {
    @RemoteClass('rows.Ordinary')
    class Ordinary {
      name = 'Ada';
      toJSON = () => ({ leaked: true });
    }
    const received = amf3.echo(typedObject('rows.Ordinary', { dataValues: {}, _previousDataValues: {} }));
    expect(amf3.echo([received, new Ordinary()], { inert: true })).toEqual([
      { name: 'Ada', dataValues: {} },
      { name: 'Ada' },
    ]);
  });
});

describe.each(formats)('a MikroORM entity in $name', (format) => {
  const loaded = (entity: Data) => entity.__helper.__initialized;

  class Entity {
    declare id: number;
    constructor(members: Data, __initialized = true) {
      Object.defineProperty(Object.assign(this, members), '__helper', { value: { __initialized } });
    }
    toJSON(): Data {
      const { password, boss, staff, ...shown } = this as Data;
      const list = staff?.isInitialized() ? staff.items.map((item: Entity) => item.toJSON()) : undefined;
      return { ...shown, boss: boss?.unwrap().id, staff: list };
    }
  }
  registerClassAlias('rows.Entity', Entity, { sendOnly: true, ignore: ['pin'] });

  class Reference {
    constructor(readonly entity: Entity) {}
    unwrap = () => this.entity;
    isInitialized = () => loaded(this.entity);
    load = () => {
      throw new Error('a query was started');
    };
  }

  class Collection {
    owner = 'secret';
    constructor(readonly items?: Entity[]) {}
    isInitialized = () => this.items !== undefined;
    getItems = () => this.items;
  }

  it('sends a key for a reference that is not loaded, and nothing for such a collection', () => {
    const boss = new Reference(new Entity({ id: 7 }, false));
    const entity = new Entity({ id: 1, password: 'secret', pin: 'secret', boss, staff: new Collection() });
    expect(format.echo([entity, new Collection(), boss])).toEqual([{ id: 1, boss: 7 }, null, { id: 7 }]);
  });

  it('sends what is loaded, with the way back as a cycle', () => {
    const staff: Entity[] = [];
    const boss = new Entity({ id: 1, staff: new Collection(staff) });
    staff.push(new Entity({ id: 2, password: 'secret', pin: 'secret', boss: new Reference(boss) }));
    const sent = format.echo(boss);
    expect([Object.keys(sent.staff[0]), aliasOf(sent.staff[0])]).toEqual([['id', 'boss'], 'rows.Entity']);
    expect(sent.staff[0].boss).toBe(sent);
  });
});

describe.each(formats)('a lazy relation of TypeORM in $name', (format) => {
  const sent = (value: unknown) => format.echo(value, { inert: true });

  function makeLazy(target: object, name: string): void {
    const [rows, has, promise] = [`__${name}__`, `__has_${name}__`, `__promise_${name}__`];
    Object.defineProperty(target, name, {
      get() {
        if (this[has]) return Promise.resolve(this[rows]);
        throw new Error(`a query was started for ${promise}`);
      },
      set(value) {
        Object.assign(this, value instanceof Promise ? { [promise]: value } : { [rows]: value, [has]: true });
      },
    });
  }

  @RemoteClass(`rows.Employee.${format.name}`)
  class Employee {
    name = 'Ada';
    tasks: unknown;
    @AmfIgnore() reviews: unknown;
  }
  for (const name of ['tasks', 'reviews']) makeLazy(Employee.prototype, name);
  const employee = (members: object) => Object.assign(new Employee(), members);

  it('travels under its own name once it is loaded, unless it is ignored', () => {
    expect(sent(employee({ tasks: [1], reviews: ['secret'] }))).toEqual({ name: 'Ada', tasks: [1] });
  });

  it('is left out while it is not loaded, however often the class is sent', () => {
    const pending = new Promise(() => {});
    const rows = Array.from({ length: 600 }, (_, i) => employee(i < 300 ? {} : { tasks: pending, reviews: pending }));
    expect(sent(rows)).toEqual(Array(600).fill({ name: 'Ada' }));
  });

  it('is mended in a row that has no class, cycles included', () => {
    const row: Data = { id: 1 };
    makeLazy(row, 'next');
    row.next = row;
    const copy = sent(row);
    expect(Object.keys(copy)).toEqual(['id', 'next']);
    expect(copy.next).toBe(copy);
  });

  it('is received only through its accessor, and not as null', () => {
    const received = (members: object) => ({ ...format.echo(typedObject(aliasOf(new Employee())!, members)) });
    expect(received({ tasks: null, __tasks__: [1], __reviews__: [1], __has_reviews__: true })).toEqual({ name: 'Ada' });
    expect(received({ tasks: ArrayCollection.from([1]) })).toMatchObject({ __tasks__: [1] });
  });

  it('is not taken for data that only has such keys', () => {
    const data = { __a__: 1, __has_a__: true, __has___proto____: 2, _doc: {}, _id: 3 };
    expect(sent(data)).toEqual(data);
  });
});

it('an ignored member travels under none of its names, in either direction', () => {
  const stores = { _pin: 1, __pin__: 1, __has_pin__: 1, __promise_pin__: 1 };
  @RemoteClass('rows.Stores', { ignore: ['pin'] })
  class Stores {
    _other = 2;
  }
  expect(amf3.echo(Object.assign(new Stores(), stores), { inert: true })).toEqual({ _other: 2 });
  expect(amf3.echo(typedObject('rows.Stores', stores))).toStrictEqual(new Stores());
});
