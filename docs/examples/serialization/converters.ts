import { registerClassAlias, registerConverter } from 'flexwire/codec';

/** These stand for classes of a library, which cannot be decorated. */
export class Address {
  street = '';
  city = '';
  geohash = '';
}

export class Percent {
  constructor(readonly points: number) {}
}

// #region foreign
registerClassAlias('com.example.Address', Address, { fields: ['street', 'city'] });
// #endregion foreign

// #region converter
registerConverter(Percent, {
  encode: (percent) => `${percent.points}%`,
  decode: (wire) => new Percent(parseFloat(String(wire))),
});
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
