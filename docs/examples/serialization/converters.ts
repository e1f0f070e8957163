import { registerClassAlias, registerConverter } from 'flexwire/codec';

/** These stand for classes of a library, which cannot be decorated. */
export class Address {
  street = '';
  city = '';
  geohash = '';
}

export class Decimal {
  constructor(private readonly digits: string) {}

  toString(): string {
    return this.digits;
  }
}

export class Relation<T> {
  constructor(readonly loaded?: T) {}
}

// #region foreign
registerClassAlias('com.example.Address', Address, { fields: ['street', 'city'] });
// #endregion foreign

// #region converter
registerConverter(Decimal, {
  encode: (decimal) => decimal.toString(),
  decode: (wire) => new Decimal(String(wire)),
});

// A relation that the ORM has not loaded goes out as null.
registerConverter(Relation, { encode: (relation) => relation.loaded ?? null });
// #endregion converter

// #region immutable
export class Money {
  constructor(
    readonly cents: number,
    readonly currency: string,
  ) {
    Object.freeze(this);
  }
}

registerClassAlias('com.example.Money', Money, {
  converter: {
    decode({ cents, currency }) {
      if (typeof cents !== 'number' || typeof currency !== 'string') throw new Error('needs cents and a currency');
      return new Money(cents, currency);
    },
  },
});
// #endregion immutable
