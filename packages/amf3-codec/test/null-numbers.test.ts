import 'reflect-metadata';
import { registerClassAlias, registerConverter, RemoteClass, typedObject } from 'flexwire/codec';
import { amf3, failure, formats } from './support.js';

const Column = (): PropertyDecorator => () => {};

@RemoteClass('numbers.Row', { nullAsNaN: ['listed'] })
class Row {
  @Column() declared!: number;
  initialised: number | null = 0;
  listed: number | null = null;
  name: string | null = null;
}

@RemoteClass('numbers.Subclass')
class Subclass extends Row {}

@RemoteClass('numbers.Plain')
class Plain {
  id: number | null = 0;
}

describe.each(formats)('nullAsNaN in $name', (format) => {
  const nulls = { declared: null, initialised: null, listed: null, name: null };

  it.each([Row, Subclass])('sends null as NaN in the numeric members of %p, however often', (type) => {
    const rows = Array.from({ length: 300 }, () => Object.assign(new type(), nulls));
    const sent = { declared: NaN, initialised: NaN, listed: NaN, name: null };
    expect(format.echo(rows, { inert: true })).toEqual(Array(300).fill(sent));
    expect(rows[299]).toEqual(nulls);
  });

  it('receives NaN as null, however often, and other numbers as they are', () => {
    const rows = Array.from({ length: 300 }, () =>
      typedObject('numbers.Row', { declared: NaN, listed: 0, other: NaN }),
    );
    expect(format.echo(rows)).toEqual(Array(300).fill({ ...new Row(), declared: null, listed: 0, other: null }));
  });

  it('keeps identity and cycles', () => {
    const row = new Row();
    const sent = format.echo(Object.assign(row, { self: row }));
    expect(sent.self).toBe(sent);
  });

  it('is off unless asked for', () => {
    const rows = [NaN, null].map((id) => Object.assign(new Plain(), { id }));
    expect(format.echo(rows)).toEqual([{ id: NaN }, { id: null }]);
  });
});

it('nullAsNaN refuses what is neither a boolean nor a list', () => {
  const register = () => registerClassAlias('numbers.Wrong', class Wrong {}, { nullAsNaN: 'id' as never });
  expect(failure(register).message).toContain('nullAsNaN of Wrong must be true, false or a list of names');
});

it('a converter for Number is refused', () => {
  const error = failure(() => registerConverter(Number as never, { encode: () => null }));
  expect(error.message).toMatch(/Number cannot have a converter.*nullAsNaN/);
  expect(amf3.echo(1)).toBe(1);
});

it('a converter for another primitive is warned of, and stops nothing', () => {
  const warn = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
  for (const type of [String, Boolean, BigInt, Symbol]) registerConverter(type as never, { encode: () => null });
  expect(warn.mock.calls.map(([text]) => /of (\w+) is not used/.exec(String(text))?.[1])).toEqual([
    'String',
    'Boolean',
    'BigInt',
  ]);
  warn.mockRestore();
  expect(amf3.echo(['a', true, 1n])).toEqual(['a', true, 1]);
});
