// Stand-ins with the shapes of other libraries' objects. `npm run test:orms` does the same with the libraries themselves.
import { encodeAmf3, registerClassAlias, registerConverter } from 'flexwire/codec';
import { amf3, failure, formats } from './support.js';

const date = new Date('2020-02-03T04:05:06Z');

function instance(inherited: object, own: object = {}): object {
  return Object.assign(Object.create({ ...inherited }), own);
}

const methods = (...names: string[]) => Object.fromEntries(names.map((name) => [name, () => {}]));
const decimal = (digits: string) =>
  instance({ toString: () => '0.10', ...methods('toFixed') }, { s: 1, e: 0, [digits]: [1] });
const bson = (_bsontype: string, text: string, own = {}) => instance({ _bsontype, toString: () => text }, own);
const binary = (sub_type: number) => bson('Binary', '', { sub_type, buffer: Buffer.alloc(32, 0xab), position: 16 });

describe.each(formats)('in $name', (format) => {
  it.each<[string, object, unknown]>([
    ['decimal.js', decimal('d'), '0.10'],
    ['big.js and bignumber.js', decimal('c'), '0.10'],
    ['ObjectId', bson('ObjectId', '65f1'), '65f1'],
    ['Decimal128', bson('Decimal128', '1.50'), '1.50'],
    ['a small Long', bson('Long', '7'), 7],
    ['a large Long', bson('Long', '9223372036854775807'), '9223372036854775807'],
    ['Double', bson('Double', '1.5'), 1.5],
    ['Binary', binary(0), Buffer.alloc(16, 0xab)],
    ['UUID', binary(4), 'abababab-abab-abab-abab-abababababab'],
    ['dayjs', instance({ toDate: () => date }, { $d: date }), date],
    ['moment', instance({ toDate: () => date }, { _isAMomentObject: true }), date],
    ['Luxon', instance({ toJSDate: () => date }, { isLuxonDateTime: true }), date],
    ['a duration', instance({ toJSON: () => 'PT2H' }, { isLuxonDuration: true }), 'PT2H'],
    ['Temporal.Instant', instance({ [Symbol.toStringTag]: 'Temporal.Instant', epochMilliseconds: +date }), date],
    [
      'Temporal.PlainDate',
      instance({ [Symbol.toStringTag]: 'Temporal.PlainDate', toString: () => '2020-02-03' }),
      '2020-02-03',
    ],
    ['URL', new URL('https://example.com/a?b'), 'https://example.com/a?b'],
  ])('%s travels as a value', (_, value, expected) => {
    expect(format.echo({ value, again: value })).toEqual({ value: expected, again: expected });
  });

  it('an ordinary class travels as its members, and neither its toJSON nor a getter is called', () => {
    const called = jest.fn();
    class Ordinary {
      s = 1;
      e = 2;
      dataValues = { a: 1 };
      toJSON() {
        called();
      }
      toDate() {
        called();
      }
      get query() {
        return called();
      }
      get then() {
        return called();
      }
    }
    expect(format.echo([new Ordinary()])).toEqual([{ s: 1, e: 2, dataValues: { a: 1 } }]);
    expect(called).not.toHaveBeenCalled();
  });
});

describe('a value type', () => {
  const typeOf = (value: object) => ({ prototype: Object.getPrototypeOf(value) });
  const classOf = (value: object) => Object.assign(function Type() {}, typeOf(value));

  it('yields to a converter', () => {
    const value = decimal('d');
    registerConverter(classOf(value), { encode: () => 0.1 });
    expect(amf3.echo(value)).toBe(0.1);
  });

  it('travels as its members if it was given an alias', () => {
    const value = decimal('d');
    registerClassAlias('values.Decimal', classOf(value), { sendOnly: true });
    expect(amf3.echo(value)).toEqual({ s: 1, e: 0, d: [1] });
  });
});

it.each([
  ['a Sequelize connection', methods('getQueryInterface', 'authenticate')],
  ['a Mongoose connection', methods('useDb', 'model')],
  ['a TypeORM DataSource', methods('createQueryRunner', 'getRepository')],
  ['a MikroORM EntityManager', methods('fork', 'getUnitOfWork')],
  ['a Prisma client', { [Symbol.toStringTag]: 'PrismaClient' }],
  ['a database connection', methods('query', 'connect', 'end')],
  ['a query', methods('then', 'exec')],
])('%s is refused, with the way to it', (what, inherited) => {
  const error = failure(() => encodeAmf3({ repository: { connection: instance(inherited, { password: 'secret' }) } }));
  expect(error).toMatchObject({ code: 'AMF_UNSUPPORTED_VALUE', path: 'repository.connection' });
  expect(error.message).toContain(what);
});
