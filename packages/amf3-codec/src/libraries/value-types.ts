// Decimals, ids, dates and URLs of other libraries, which travel as their Java counterparts did.
import { hasMethods, hasOwn, stringTagOf } from './probes.js';

type Substitute = (value: never) => unknown;

interface Binary {
  readonly buffer: Uint8Array;
  readonly position: number;
  readonly sub_type: number;
}

const UUID_SUBTYPE = 4;
const UUID_BYTES = 16;
/** The exponent is short because a few characters could otherwise ask for a billion digits. */
const DECIMAL = /^[+-]?(\d{1,400}(\.\d{0,400})?|\.\d{1,400})(e[+-]?\d{1,3})?$/i;

const BSON_TYPES = new Map<unknown, Substitute>([
  ['ObjectId', idText],
  ['ObjectID', idText],
  ['UUID', String],
  ['Decimal128', String],
  ['Long', (long: object) => BigInt(String(long))],
  ['Timestamp', (long: object) => BigInt(String(long))],
  ['Double', Number],
  ['Int32', Number],
  ['Binary', fromBinary],
]);

/** What gives the wire's value for objects like `sample`, if they are of a value type. */
export function valueSubstitute(sample: object): Substitute | undefined {
  const tag = stringTagOf(sample);
  if (tag === 'URL' || tag === 'URLSearchParams' || tag === 'Decimal' || isDecimal(sample)) return String;
  if (tag === 'Temporal.Instant' || tag === 'Temporal.ZonedDateTime') {
    return (instant: { epochMilliseconds: number }) => new Date(instant.epochMilliseconds);
  }
  if (tag.startsWith('Temporal.')) return String;
  if ('_bsontype' in sample) return BSON_TYPES.get(sample._bsontype);
  if (hasMethods(sample, 'toDate') && ['_isAMomentObject', '$isDayjsObject', '$d'].some((mark) => mark in sample)) {
    return (moment: { toDate(): Date }) => moment.toDate();
  }
  if (isLuxonDateTime(sample)) return (time: { toJSDate(): Date }) => time.toJSDate();
  if (isDuration(sample)) return (duration: { toJSON(): string }) => duration.toJSON();
  if ('isLuxonInterval' in sample && hasMethods(sample, 'toISO')) return (span: { toISO(): string }) => span.toISO();
  return undefined;
}

/** What builds a value type from the wire's value. It gives undefined for a value of the wrong sort. */
export function valueBuilder(type: { readonly prototype: object }): ((wire: unknown) => unknown) | undefined {
  const { prototype } = type;
  if (!prototype) return undefined;
  const construct = (text: string): unknown => new (type as new (text: string) => unknown)(text);
  const bsonType = '_bsontype' in prototype ? prototype._bsontype : undefined;
  if (bsonType === 'Decimal128' || hasMethods(prototype, 'plus', 'times', 'sqrt', 'toFixed', 'toExponential')) {
    return (wire) =>
      (typeof wire === 'string' || typeof wire === 'number') && DECIMAL.test(String(wire))
        ? construct(String(wire))
        : undefined;
  }
  if (stringTagOf(prototype) === 'URL' || (bsonType !== undefined && hasMethods(prototype, 'toHexString'))) {
    return (wire) => (typeof wire === 'string' ? construct(wire) : undefined);
  }
  if (hasMethods(type, 'fromJSDate') && hasMethods(prototype, 'toJSDate')) {
    const luxon = type as unknown as { fromJSDate(date: unknown): { isValid: boolean } };
    return (wire) => [luxon.fromJSDate(wire)].find((time) => time.isValid);
  }
  return undefined;
}

/** decimal.js, big.js and bignumber.js all keep a sign, an exponent and digits. */
function isDecimal(sample: object): boolean {
  const hasParts = hasOwn(sample, 's', 'e', 'c') || hasOwn(sample, 's', 'e', 'd');
  return hasParts && (hasMethods(sample, 'toFixed') || '_isBigNumber' in sample || 'toStringTag' in sample);
}

function isLuxonDateTime(sample: object): boolean {
  return 'isLuxonDateTime' in sample && hasMethods(sample, 'toJSDate');
}

/** Of Luxon, moment or dayjs. */
function isDuration(sample: object): boolean {
  return (
    hasMethods(sample, 'toJSON') && ('isLuxonDuration' in sample || hasMethods(sample, 'humanize', 'asMilliseconds'))
  );
}

function idText(id: { toHexString?(): string }): string {
  return id.toHexString?.() ?? String(id);
}

function fromBinary({ buffer, position, sub_type: subtype }: Binary): unknown {
  const bytes = buffer.subarray(0, position);
  if (subtype !== UUID_SUBTYPE || bytes.length !== UUID_BYTES) return bytes;
  return Buffer.from(bytes)
    .toString('hex')
    .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}
