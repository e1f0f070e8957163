// Conversions between scalars. Each gives undefined where it would have to round, zero or guess.
import { types } from 'node:util';
import { Xml, XmlDocument } from '#codec';

const LONGEST_NUMBER = 400;
const DECIMAL = /^[+-]?(\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const ISO_DATE = /^(\d{4}-\d\d-\d\d)(T\d\d:\d\d(:\d\d(\.\d{1,3})?)?(Z|[+-]\d\d:?\d\d)?)?$/;

const significantDigits = (text: string): string => text.replace(/e.*|\D/gi, '').replace(/^0+|0+$/g, '');

export function toNumber(value: unknown): number | undefined {
  if (typeof value === 'number') return value;
  if (types.isDate(value)) return value.getTime();
  if (typeof value !== 'string' || value.length > LONGEST_NUMBER) return undefined;
  const text = value.trim();
  const number = Number(text);
  if (/^(NaN|[+-]?Infinity)$/.test(text)) return number;
  if (!DECIMAL.test(text) || !Number.isFinite(number)) return undefined;
  return significantDigits(text) === significantDigits(String(number)) ? number : undefined;
}

export function toBigInt(value: unknown): bigint | undefined {
  if (typeof value === 'bigint') return value;
  if (typeof value === 'number') return Number.isSafeInteger(value) ? BigInt(value) : undefined;
  const isInteger = typeof value === 'string' && value.length <= LONGEST_NUMBER && /^[+-]?\d+$/.test(value.trim());
  return isInteger ? BigInt(value) : undefined;
}

export function toText(value: unknown): string | undefined {
  if (typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean') return String(value);
  return value instanceof Xml || value instanceof XmlDocument ? value.text : undefined;
}

export function toBoolean(value: unknown): boolean | undefined {
  if (typeof value === 'boolean') return value;
  const text = typeof value === 'string' && value.length < 16 ? value.trim().toLowerCase() : '';
  return text === 'true' ? true : text === 'false' ? false : undefined;
}

export function toDate(value: unknown): Date | undefined {
  if (types.isDate(value)) return value;
  if (typeof value === 'string') {
    const day = ISO_DATE.exec(value)?.[1];
    // Date would roll the 30th of February over into March.
    if (!day || new Date(day).toJSON()?.slice(0, 10) !== day) return undefined;
  } else if (!Number.isInteger(value)) return undefined;
  const date = new Date(value as string | number);
  return Number.isNaN(date.getTime()) ? undefined : date;
}
