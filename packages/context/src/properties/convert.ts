import { types } from 'node:util';
import { FlexwireError } from '../errors.js';
import { isClass } from '../reflection.js';

interface Conversion {
  expected: string;
  /** Undefined if the text is not of this type. */
  parse(text: string): unknown;
}

const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$|^0x[\da-f]+$/i;
const ISO_DATE = /^(\d{4}-\d\d-\d\d)(T\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d))?$/;

// By the name of the type, since each realm has its own constructors.
const CONVERSIONS = new Map<string, Conversion>(
  Object.entries({
    Number: { expected: 'a number such as 42 or 0.5, within the range that is exact', parse: parseNumber },
    BigInt: { expected: 'a whole number', parse: (text) => (/^[+-]?\d+$/.test(text) ? BigInt(text) : undefined) },
    Boolean: { expected: 'true or false (or yes, no, on, off, 1, 0)', parse: parseBoolean },
    Date: { expected: 'a date such as 2024-05-31 or 2024-05-31T12:00:00Z', parse: parseDate },
    URL: { expected: 'an absolute URL', parse: (text) => (URL.canParse(text) ? new URL(text) : undefined) },
  } satisfies Record<string, Conversion>),
);

interface ValueSite {
  expression: string;
  type: unknown;
  where(): string;
}

/** Converts a property's value to the type that a parameter or property declares. Nothing is rounded or guessed. */
export function convert(value: unknown, type: unknown, site: ValueSite): unknown {
  if (value === null) return null;
  if (Array.isArray(type)) return toList(value).map((item) => convert(item, type[0], site));
  if (!isClass(type) || type.name === 'Object') return value;
  if (type.name === 'String') return types.isDate(value) ? value.toISOString() : String(value);
  if (type.name === 'Array') return toList(value);
  if (type.name === 'Set') return new Set(toList(value));
  if (value instanceof type) return value;

  const converted = tryConvert(value, type.name);
  if (converted !== undefined) return converted;
  const expected = CONVERSIONS.get(type.name)?.expected;
  const shown = /passw|secret|token|credential|key/i.test(site.expression) ? 'a hidden value' : `"${String(value)}"`;
  throw new FlexwireError(
    'CTX_INVALID_PROPERTY',
    expected
      ? `${site.expression} is ${shown}, but ${site.where()} needs ${expected}.`
      : `${site.expression} cannot be converted to ${type.name} for ${site.where()}. Inject a string and parse it.`,
  );
}

export function isListType(type: unknown): boolean {
  return Array.isArray(type) || (isClass(type) && (type.name === 'Array' || type.name === 'Set'));
}

/** Where no type is recorded, as for `port = 0`, the property's initial value shows it. */
export function convertLike(value: unknown, initial: unknown, site: ValueSite): unknown {
  const isDeclared = Array.isArray(site.type) || (isClass(site.type) && site.type.name !== 'Object');
  return isDeclared || initial == null ? value : convert(value, initial.constructor, site);
}

/** Undefined if the value is not of that type. */
export function tryConvert(value: unknown, typeName: string): unknown {
  if (typeName === 'Date' && types.isDate(value)) return value;
  if (typeName === 'Number' && typeof value === 'number') return value;
  return typeof value === 'object' ? undefined : CONVERSIONS.get(typeName)?.parse(String(value).trim());
}

/** Text is split at commas. */
export function toList(value: unknown): unknown[] {
  if (Array.isArray(value)) return [...value];
  if (typeof value !== 'string') return [value];
  return value.trim() === '' ? [] : value.split(',').map((item) => item.trim());
}

function parseNumber(text: string): number | undefined {
  const number = DECIMAL.test(text) ? Number(text) : NaN;
  const isWhole = /^[+-]?\d+$|^0x/i.test(text);
  return (isWhole ? Number.isSafeInteger(number) : Number.isFinite(number)) ? number : undefined;
}

function parseBoolean(text: string): boolean | undefined {
  if (/^(true|yes|on|1)$/i.test(text)) return true;
  return /^(false|no|off|0)$/i.test(text) ? false : undefined;
}

function parseDate(text: string): Date | undefined {
  const day = ISO_DATE.exec(text)?.[1];
  if (!day || Number.isNaN(Date.parse(text))) return undefined;
  // JavaScript would turn 30 February into March.
  return new Date(day).toISOString().startsWith(day) ? new Date(text) : undefined;
}
