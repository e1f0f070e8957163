import assert from 'node:assert/strict';
import { after, before, it } from 'node:test';
import Big from 'big.js';
import BigNumber from 'bignumber.js';
import dayjs from 'dayjs';
import dayjsDuration from 'dayjs/plugin/duration';
import { Decimal } from 'decimal.js';
import { Include } from 'flexwire';
import { DateTime, Duration, Interval } from 'luxon';
import moment from 'moment';
import { mongo } from 'mongoose';
import { bytesOf, inEachFormat, Wire } from './support/wire.js';

const { Binary, Decimal128, Double, Int32, Long, ObjectId, Timestamp, UUID } = mongo;
const DIGITS = '12345678901234567890.123456789';
const HEX = '65f1c0dde1508c8f6b289f5f';
const ID = 'aa9fbcf4-cdf7-4f84-87ba-bdeab9ad23d1';
const date = new Date('2020-02-03T04:05:06.007Z');

dayjs.extend(dayjsDuration);

class Service {
  @Include()
  add(a: Decimal, b: BigNumber, c: Big): string[] {
    return [a.plus(0).toFixed(1), b.plus(1).toFixed(), c.plus(1).toFixed()];
  }

  @Include()
  describe(id: mongo.ObjectId, uuid: mongo.UUID, price: mongo.Decimal128, url: URL, time: DateTime): unknown[] {
    return [id.toHexString(), uuid.toHexString(), price.bytes.length, url.hostname, time.toUTC().year];
  }
}

let wire: Wire;

before(async () => void (wire = await Wire.open(undefined, new Service())));
after(() => wire.close());

inEachFormat((format) => {
  const sent = (...values: unknown[]) => wire.sent(format, () => values);

  it('sends decimals as text, with every digit', async () => {
    const decimals = [Decimal, Decimal.clone(), Big, BigNumber, Decimal128].map(
      (type) => new (type as new (text: string) => object)(DIGITS),
    );
    assert.deepEqual(await sent(...decimals), Array(5).fill(DIGITS));
    assert.deepEqual(await sent(new Decimal(NaN), new BigNumber(Infinity)), ['NaN', 'Infinity']);
  });

  it('sends dates as Date', async () => {
    const zoned = DateTime.fromJSDate(date, { zone: 'Asia/Tokyo' });
    assert.deepEqual(await sent(dayjs(date), moment(date), moment.utc(date), zoned), Array(4).fill(date));
    const invalid = await sent(dayjs(NaN), moment.invalid(), DateTime.invalid('none'));
    assert.deepEqual(invalid.map(Number), [NaN, NaN, NaN]);
  });

  it('sends durations and intervals as ISO text', async () => {
    const durations = [Duration.fromObject({ hours: 2 }), moment.duration(2, 'hours'), dayjs.duration(2, 'hours')];
    assert.deepEqual(await sent(...durations), Array(3).fill('PT2H'));
    const day = Interval.after(DateTime.utc(2020), { days: 1 });
    assert.deepEqual(await sent(day), ['2020-01-01T00:00:00.000Z/2020-01-02T00:00:00.000Z']);
  });

  it("sends ids and URLs as text, and BSON's numbers and bytes as such", async () => {
    const ids = [new ObjectId(HEX), new UUID(ID), new UUID(ID).toBinary(), new URL('https://example.com/a?b')];
    assert.deepEqual(await sent(...ids), [HEX, ID, ID, 'https://example.com/a?b']);
    const numbers = [new Long(7), Long.MAX_VALUE, new Double(1.5), new Int32(2), new Timestamp(9n)];
    assert.deepEqual(await sent(...numbers), [7, '9223372036854775807', 1.5, 2, 9]);
    assert.deepEqual((await sent(new Binary(Buffer.from([1, 2])))).map(bytesOf), [[1, 2]]);
  });

  it('builds a parameter that is declared as a value type, and refuses what is none', async () => {
    assert.deepEqual(await wire.call(format, 'add', 0.5, DIGITS, '1'), ['0.5', '12345678901234567891.123456789', '2']);
    const args = [HEX, ID, '1.5', 'https://example.com/', date];
    assert.deepEqual(await wire.call(format, 'describe', ...args), [HEX, ID, 16, 'example.com', 2020]);
    for (const wrong of ['many', '1e999999999', { s: 1 }])
      await assert.rejects(wire.call(format, 'add', wrong, 1, 1), /Decimal/);
    for (const i of args.keys()) await assert.rejects(wire.call(format, 'describe', ...args.with(i, 'wrong')), /wrong/);
  });
});
