import { aliasOf, ArrayCollection, decodeAmf3, encodeAmf3, typedObject } from 'flexwire/codec';
import { Customer, Product } from './classes.js';
import { Address, Money, Percent } from './converters.js';
import { Waypoint } from './externalizable.js';
import { call, scores } from './standalone.js';

const sent = (value: unknown): unknown => decodeAmf3(encodeAmf3(value), { inert: true });
const received = (value: unknown): unknown => decodeAmf3(encodeAmf3(value));

describe('the serialization guide', () => {
  it('keeps ignored fields off the wire', () => {
    expect(sent(new Customer())).toEqual({ id: 0, name: '', creditLimit: 0 });
    const fromClient = typedObject('com.example.Customer', {
      email: 'a@example.com',
      creditLimit: 9,
      passwordHash: 'x',
    });
    expect(received(fromClient)).toStrictEqual(Object.assign(new Customer(), { email: 'a@example.com' }));
  });

  it('sends only the listed fields of a class from a library', () => {
    expect(sent(new Address())).toEqual({ street: '', city: '' });
  });

  it('exchanges null and NaN', () => {
    expect(sent(new Product())).toEqual({ id: NaN, weight: NaN, name: null });
    expect(received(new Product())).toStrictEqual(new Product());
  });

  it('converts a class to another value', () => {
    expect(sent(new Percent(12.5))).toBe('12.5%');
  });

  it('builds an immutable object through its constructor', () => {
    expect(received(new Money(5, 'EUR'))).toStrictEqual(new Money(5, 'EUR'));
    expect(() => received(typedObject('com.example.Money'))).toThrow('needs cents and a currency');
  });

  it('reads back an externalizable', () => {
    const waypoint = Object.assign(new Waypoint(), { label: 'summit', altitude: 4808 });
    expect(received(waypoint)).toStrictEqual(waypoint);
  });

  it('uses the codec without a server', () => {
    expect(scores).toStrictEqual(ArrayCollection.from([{ player: 'Ann', points: 1200 }]));
    expect(aliasOf((scores as unknown[])[0])).toBe('game.Score');
    expect(call).toEqual({ target: 'scores.top', response: '/1', value: [10] });
  });
});
