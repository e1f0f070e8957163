// Structural comparison. It sees class aliases, container kinds, null against missing, and which
// objects are the same object. It does not see property order or how a value was encoded.
import { inspect } from 'node:util';
import { ALIAS, SMALL, Xml } from './values.mjs';

export class Mismatch extends Error {
  constructor(path, expected, actual) {
    super(`${path}: expected ${expected}, got ${actual}`);
    Object.assign(this, { path, expected, actual });
  }
}

export function show(value) {
  if (value instanceof Pattern) return value.description;
  const text = inspect(value, {
    depth: 4,
    breakLength: Infinity,
    maxArrayLength: 12,
    maxStringLength: 200,
    compact: true,
  })
    .replaceAll('[Symbol(alias)]', 'class')
    .replaceAll(', [Symbol(small)]: true', '');
  return text.length > 700 ? `${text.slice(0, 700)}...` : text;
}

class Pattern {
  constructor(description, verify) {
    Object.assign(this, { description, verify });
  }

  [inspect.custom]() {
    return `<${this.description}>`;
  }
}

/** Matches whatever satisfies the predicate. */
export const where = (description, predicate) =>
  new Pattern(description, (actual, path) => {
    if (!predicate(actual)) throw new Mismatch(path, description, show(actual));
  });

/** Matches an object that has at least these properties (and this alias, if `fields` has one). */
export const like = (fields) =>
  new Pattern(`an object with ${show(fields)}`, (actual, path, walk) => {
    if (actual === null || typeof actual !== 'object') throw new Mismatch(path, 'an object', show(actual));
    if (fields[ALIAS] && fields[ALIAS] !== actual[ALIAS]) throw new Mismatch(path, fields[ALIAS], kindOf(actual));
    for (const key of Object.keys(fields)) walk(actual[key], fields[key], `${path}.${key}`);
  });

/** Matches an Array with these items in any order. */
export const unordered = (items) =>
  new Pattern(`${show(items)} in any order`, (actual, path, walk) => {
    const sorted = (list) => [...list].sort((a, b) => show(a).localeCompare(show(b)));
    walk(Array.isArray(actual) ? sorted(actual) : actual, sorted(items), `${path} (sorted)`);
  });

export const anyText = where('a non-empty string', (value) => typeof value === 'string' && value !== '');
export const absent = where('null or missing', (value) => value === null || value === undefined);
export const containing = (part) =>
  where(`a string containing ${show(part)}`, (value) => typeof value === 'string' && value.includes(part));
export const between = (low, high) =>
  where(`a number from ${low} to ${high}`, (value) => typeof value === 'number' && value >= low && value <= high);
export const otherThan = (other) =>
  where(
    `a non-empty string other than ${show(other)}`,
    (value) => typeof value === 'string' && value !== '' && value !== other,
  );
export const isSmall = (message) => message[SMALL] === true;

function kindOf(value) {
  if (value === null || typeof value !== 'object') return value === null ? 'null' : typeof value;
  if (Buffer.isBuffer(value)) return 'ByteArray';
  if (value instanceof Xml) return value.legacy ? 'XMLDocument' : 'XML';
  return value[ALIAS] ?? Object.getPrototypeOf(value).constructor.name;
}

/** What to compare for a value without parts; undefined for containers. */
function atom(value) {
  if (value instanceof Date) return value.getTime();
  if (Buffer.isBuffer(value)) return value.toString('hex');
  if (value instanceof Xml) return value.text.replace(/^<\?xml[^>]*\?>/, '').trim();
  return undefined;
}

export function compare(actualRoot, expectedRoot, rootPath) {
  const metExpected = new Map();
  const metActual = new Map();

  function walk(actual, expected, path) {
    if (expected instanceof Pattern) return expected.verify(actual, path, walk);
    const kind = kindOf(expected);
    if (kind !== kindOf(actual))
      throw new Mismatch(path, `(${kind}) ${show(expected)}`, `(${kindOf(actual)}) ${show(actual)}`);
    if (expected === null || typeof expected !== 'object' || atom(expected) !== undefined) {
      const [a, e] = [atom(actual) ?? actual, atom(expected) ?? expected];
      if (a !== e && !Object.is(a, e)) throw new Mismatch(path, show(expected), show(actual));
      return;
    }

    const earlier = metExpected.get(expected);
    if (earlier) {
      if (earlier.actual !== actual) throw new Mismatch(path, `the same object as ${earlier.path}`, 'another object');
      return;
    }
    if (metActual.has(actual))
      throw new Mismatch(path, 'an object of its own', `the same object as ${metActual.get(actual)}`);
    metExpected.set(expected, { actual, path });
    metActual.set(actual, path);

    if (Array.isArray(expected) && expected.length !== actual.length) {
      throw new Mismatch(path, `${expected.length} items ${show(expected)}`, `${actual.length} items ${show(actual)}`);
    }
    for (const key of new Set([...Object.keys(expected), ...Object.keys(actual)])) {
      const next = Array.isArray(expected) ? `${path}[${key}]` : `${path}.${key}`;
      if (!Object.hasOwn(actual, key)) throw new Mismatch(next, show(expected[key]), 'no such property');
      if (!Object.hasOwn(expected, key)) throw new Mismatch(next, 'no such property', show(actual[key]));
      walk(actual[key], expected[key], next);
    }
  }

  walk(actualRoot, expectedRoot, rootPath);
}
