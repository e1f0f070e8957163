import { converterFor, instantiate, isRemoteClass } from '#codec';
import {
  aliasOf,
  AmfIgnore,
  type DataInput,
  type DataOutput,
  decodeAmf3,
  encodeAmf3,
  encodePacket,
  registerClassAlias,
  registerConverter,
  RemoteClass,
  typedObject,
} from 'flexwire/codec';
import { amf3, bytes, failure, formats, inProcess } from './support.js';

@RemoteClass('test.Account')
class Account {
  name = '';
  nickname?: string;
  friend: Account | null = null;
  @AmfIgnore() passwordHash = 'hash';
  @AmfIgnore({ onSerialization: false }) role = 'user';
  @AmfIgnore({ onDeserialization: false }) password = '';
  private _age = 0;
  onChange = (): string => 'arrow';

  get age(): number {
    return this._age;
  }
  set age(age: number) {
    if (age < 0) throw new RangeError('not born yet');
    this._age = age;
  }
  get initial(): string {
    return this.name.charAt(0);
  }
  greet(): string {
    return 'method';
  }
}

class Money {
  constructor(readonly cents: number) {
    if (!Number.isInteger(cents)) throw new Error('cents must be whole');
    Object.freeze(this);
  }
}
registerClassAlias('test.Money', Money, {
  converter: {
    encode: (money) => ({ amount: money.cents / 100 }),
    decode: ({ amount }) => new Money(Number(amount) * 100),
  },
});

class Decimal {
  constructor(readonly digits: string) {}
}
registerConverter(Decimal, { encode: (decimal) => decimal.digits, decode: (digits) => new Decimal(String(digits)) });

const INTRUDER = JSON.parse(
  '{"name":"Eve","nickname":"E","role":"admin","passwordHash":"x","password":"p","age":3,"_age":-1,"initial":"Z",' +
    '"greet":1,"onChange":1,"constructor":1,"toString":1,"__proto__":{"admin":true}}',
);

function expectOnlyPermittedFields(account: Account): void {
  expect(Object.getPrototypeOf(account)).toBe(Account.prototype);
  expect({ ...account, onChange: account.onChange() }).toEqual({
    name: 'Eve',
    nickname: 'E',
    friend: null,
    passwordHash: 'hash',
    role: 'user',
    password: 'p',
    _age: 3,
    onChange: 'arrow',
  });
}

describe.each(formats)('registered classes in $name', ({ echo, encode, decode }) => {
  // A thousand rows pass the point at which a class gets compiled code.
  const many = <T>(make: (i: number) => T): T[] => Array.from({ length: 1000 }, (_, i) => make(i));

  it('send own fields and read-write accessors, except what is ignored', () => {
    const sent = echo(
      many((age) => Object.assign(new Account(), { age })),
      { inert: true },
    );
    expect(sent).toStrictEqual(many((age) => ({ name: '', friend: null, role: 'user', age })));
    expect(aliasOf(sent[999])).toBe('test.Account');
  });

  it('take from a client only what it may set', () => {
    echo(many(() => typedObject('test.Account', INTRUDER))).forEach(expectOnlyPermittedFields);
  });

  it('send each instance with the fields that it has', () => {
    const extra = (i: number) => [{}, { nickname: 'n' }, { onChange: 'data' }][i < 900 ? 0 : i % 3];
    const sent = echo(
      many((i) => Object.assign(new Account(), extra(i))),
      { inert: true },
    );
    expect(sent).toStrictEqual(many((i) => ({ name: '', friend: null, role: 'user', age: 0, ...extra(i) })));
  });

  it('close cycles', () => {
    const accounts = many(() => new Account());
    for (const account of accounts) account.friend = account;
    expect(echo(accounts).filter((account: Account) => account.friend !== account)).toEqual([]);
  });

  it.each([1, 1000])('report what a setter throws in row %i', (rows) => {
    const wire = encode(many((i) => typedObject('test.Account', { age: i === rows - 1 ? -1 : 1 })));
    const error = failure(() => decode(wire));
    expect(error).toMatchObject({ code: 'AMF_CLASS_FAILED', cause: new RangeError('not born yet') });
    expect(error.message).toMatch(/Account failed: not born yet \(at byte \d+\)/);
  });

  it('name the path of a value that cannot be sent', () => {
    const rows = many((i) => Object.assign(new Account(), { name: i < 999 ? '' : Promise.resolve() }));
    expect(failure(() => encode({ rows })).path).toBe('rows[999].name');
  });

  it('stay inert data on request, with every key', () => {
    const decoded = echo([typedObject('test.Account', INTRUDER), new Money(100)], { inert: true });
    expect(Object.entries(decoded[0])).toEqual(Object.entries(INTRUDER));
    expect(decoded.map(aliasOf)).toEqual(['test.Account', 'test.Money']);
    expect(decoded[1]).toStrictEqual({ amount: 1 });
  });

  it('pass on what is ignored to a subclass, but not the alias', () => {
    class Admin extends Account {}
    const sent = echo(new Admin());
    expect([aliasOf(sent), sent]).toStrictEqual([undefined, { name: '', friend: null, role: 'user', age: 0 }]);
  });

  it('are built by their converter, once for each object', () => {
    const money = new Money(250);
    const [first, second] = echo([money, money]);
    expect(first).toStrictEqual(money);
    expect(second).toBe(first);
  });

  it('report what a converter throws', () => {
    expect(failure(() => echo(typedObject('test.Money', { amount: 'x' }))).message).toContain(
      'the converter of Money failed: cents must be whole',
    );
  });

  it('refuse a cycle through a converter', () => {
    const money = typedObject<any>('test.Money', { amount: 1 });
    money.self = money;
    expect(failure(() => echo(money)).code).toBe('AMF_INVALID_REFERENCE');
  });

  it('travel as another value when they have a converter and no alias', () => {
    class Price extends Decimal {}
    expect(echo([new Decimal('0.10'), new Price('2')])).toEqual(['0.10', '2']);
  });
});

describe('class options', () => {
  it('limit both directions to the listed fields', () => {
    @RemoteClass('test.Listed', { fields: ['a', 'total'] })
    class Listed {
      a = 1;
      b = 2;
      get total(): number {
        return this.a + this.b;
      }
    }
    expect(amf3.echo(new Listed(), { inert: true })).toEqual({ a: 1, total: 3 });
    expect({ ...amf3.echo(typedObject('test.Listed', { a: 5, b: 5, c: 5, total: 5 })) }).toEqual({ a: 5, b: 2 });
  });

  it('ignore fields and include getters of a class that has no decorators', () => {
    class Foreign {
      a = 1;
      b = 2;
      get c(): number {
        return 3;
      }
    }
    registerClassAlias('test.Foreign', Foreign, {
      ignore: { a: {}, b: { onSerialization: false } },
      includeReadOnly: true,
    });
    expect(amf3.echo(new Foreign(), { inert: true })).toEqual({ b: 2, c: 3 });
  });

  it('keep an ignored field out of what a converter gives', () => {
    @RemoteClass('test.Spread', { ignore: ['secret'], converter: { encode: (instance) => ({ ...instance }) } })
    class Spread {
      open = 1;
      secret = 2;
    }
    expect(amf3.echo(new Spread(), { inert: true })).toEqual({ open: 1 });
  });

  it('let a converter choose between null and the instance, and encode something itself', () => {
    class Relation {
      constructor(readonly loaded: boolean) {}
    }
    registerConverter(Relation, { encode: (relation) => (amf3.echo(relation.loaded) ? relation : null) });
    expect(amf3.echo(['a', new Relation(false), new Relation(true)])).toEqual(['a', null, { loaded: true }]);
  });

  it('apply to a class that was already in use', () => {
    class Late {}
    expect(aliasOf(amf3.echo(new Late()))).toBeUndefined();
    registerClassAlias('test.Late', Late);
    expect(amf3.echo(new Late())).toBeInstanceOf(Late);
  });
});

describe('two classes with one alias', () => {
  it('are refused when they are unrelated', () => {
    expect(failure(() => registerClassAlias('test.Account', class Customer {})).message).toBe(
      'AMF_DUPLICATE_ALIAS: Account and Customer both claim the alias "test.Account". ' +
        'Give Customer another alias, or { sendOnly: true } if clients never send it',
    );
    expect(failure(() => registerClassAlias('flex.messaging.messages.AsyncMessage', class AsyncMessage {})).code).toBe(
      'AMF_DUPLICATE_ALIAS',
    );
  });

  it('are both sent, and the later one received, after a reload', () => {
    const load = () => class Reloaded {};
    const [Old, New] = [load(), load()];
    registerClassAlias('test.Reloaded', Old);
    registerClassAlias('test.Reloaded', New);
    expect(amf3.echo(new Old())).toBeInstanceOf(New);
  });

  it('cause a warning when only their names agree', () => {
    const warn = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
    registerClassAlias('test.Twin', class Twin {});
    registerClassAlias(
      'test.Twin',
      class Twin {
        extra = 1;
      },
    );
    expect(warn).toHaveBeenCalledWith(expect.stringContaining('"test.Twin"'), { code: 'AMF_DUPLICATE_ALIAS' });
    warn.mockRestore();
  });

  it('coexist when one is only sent', () => {
    @RemoteClass('test.Account', { sendOnly: true })
    class AccountView {}
    expect(amf3.echo(new AccountView())).toBeInstanceOf(Account);
    expect(isRemoteClass(AccountView)).toBe(false);
  });
});

describe('externalizable classes', () => {
  @RemoteClass('test.Packed')
  class Packed {
    values: unknown[] = [];

    writeExternal(out: DataOutput): void {
      out.writeBoolean(true);
      [-1, 255].forEach((n) => out.writeByte(n));
      [-2, 65_535].forEach((n) => out.writeShort(n));
      out.writeInt(-3);
      out.writeUnsignedInt(2 ** 32 - 1);
      out.writeFloat(0.5);
      out.writeDouble(0.1);
      out.writeBytes(Buffer.of(1, 2, 3), 1);
      out.writeUTF('é');
      out.writeUTFBytes('é');
      out.writeMultiByte('é', 'iso-8859-1');
      out.writeObject('test.Packed');
    }

    readExternal(input: DataInput): void {
      this.values = [input.readBoolean(), input.readByte(), input.readUnsignedByte(), input.readShort()];
      this.values.push(input.readUnsignedShort(), input.readInt(), input.readUnsignedInt(), input.readFloat());
      this.values.push(input.readDouble(), input.readBytes(2), input.readUTF(), input.readUTFBytes(2));
      this.values.push(input.readMultiByte(1, 'iso-8859-1'), input.readObject());
    }
  }

  it('write as Flash does, sharing the reference tables', () => {
    expect(encodeAmf3(new Packed())).toEqual(
      bytes(
        "0a07 17'test.Packed' 01 ffff fffeffff fffffffd ffffffff 3f000000 3fb999999999999a 0203 0002c3a9 c3a9 e9 0600",
      ),
    );
  });

  it.each(formats)('read what they wrote in $name, even when decoding is inert', ({ echo }) => {
    const numbers = [-1, 255, -2, 65_535, -3, 2 ** 32 - 1, 0.5, 0.1];
    const expected = [true, ...numbers, Buffer.of(2, 3), 'é', 'é', 'é', 'test.Packed'];
    expect(echo(new Packed(), { inert: true }).values).toEqual(expected);
  });

  it('are refused for a client that cannot read them', () => {
    expect(failure(() => encodeAmf3({ a: new Packed() }, { externalizable: false })).message).toMatch(
      /"test.Packed" is externalizable, which this client cannot read.*\(at a\)$/,
    );
    const packet = { version: 0, bodies: [{ value: new Packed() }] };
    expect(failure(() => encodePacket(packet)).code).toBe('AMF_UNSUPPORTED_VALUE');
  });

  it('must be registered, and the error says how', () => {
    const error = failure(() => decodeAmf3(bytes("0a07 07'a.B' 00")));
    expect(error).toMatchObject({ code: 'AMF_UNKNOWN_EXTERNALIZABLE', offset: 6 });
    expect(error.message).toMatch(/"a\.B".*registerClassAlias/);
    expect(failure(() => decodeAmf3(bytes("0a07 19'test.Account'"))).message).toContain('no readExternal');
  });

  it('cannot be led backwards by a negative length', () => {
    class Sized {
      readExternal(input: DataInput): void {
        input.readBytes(input.readByte());
      }
    }
    registerClassAlias('S', Sized);
    expect(failure(() => decodeAmf3(bytes("0a07 03'S' ff"))).code).toBe('AMF_MALFORMED');
  });
});

describe('building a declared type from untyped data', () => {
  it('follows the rules of decoding', () => {
    expectOnlyPermittedFields(instantiate(Account, INTRUDER) as Account);
    expect(instantiate(Money, { amount: '1' }, Number)).toStrictEqual(new Money(100));
  });

  it('shows the instance before its members are converted', () => {
    let created: object | undefined;
    const account = instantiate(
      Account,
      { friend: 'self' },
      () => created,
      (instance) => (created = instance),
    );
    expect((account as Account).friend).toBe(account);
  });

  it('is only for registered classes and converters', () => {
    expect([Account, Decimal, Object, undefined].map(isRemoteClass)).toEqual([true, false, false, false]);
    expect(converterFor(Decimal)?.('1.5')).toStrictEqual(new Decimal('1.5'));
    expect(converterFor(Account)).toBeUndefined();
    expect(failure(() => instantiate(Decimal, {})).code).toBe('AMF_INVALID_ARGUMENT');
  });
});

describe('generated code', () => {
  const script = `
    const sources = [];
    globalThis.Function = new Proxy(Function, {
      construct: (target, args) => (sources.push(args.join()), new target(...args)),
    });
    class Row { id = 0; }
    codec.registerClassAlias('Row', Row);
    const rows = Array.from({ length: 1000 }, (_, id) => Object.assign(new Row(), { id, 'wire"Name': id }));
    const last = codec.decodeAmf3(codec.encodeAmf3(rows))[999];
    console.log(JSON.stringify({ last, isRow: last instanceof Row, sources }));`;

  it('holds no name from the wire', () => {
    const { sources, last } = inProcess([], script);
    expect(last).toEqual({ id: 999, 'wire"Name': 999 });
    expect(sources).toHaveLength(3);
    expect(sources.join()).not.toContain('wire');
  });

  it('is tried once, and then done without, where it is forbidden', () => {
    expect(inProcess(['--disallow-code-generation-from-strings'], script)).toEqual({
      last: { id: 999, 'wire"Name': 999 },
      isRow: true,
      sources: [expect.any(String)],
    });
  });
});
