// The XML in which ActiveMQ reads and writes a MapMessage. Its JSON form cannot tell "007" from 7.
// Both directions work on bytes, so that a large map costs little more than its size.
import { ArrayCollection } from 'flexwire';
import { charge } from './cost.js';
import { decodeJavaText, isPlainText, javaLength, writeUnit } from './java-text.js';

/** What ActiveMQ lets a STOMP client put into a map unharmed. */
export function fitsInMap(value: unknown): boolean {
  return typeof value === 'string' ? isPlainText(value) : value == null || ['number', 'boolean'].includes(typeof value);
}

/** For each unit below U+00A0. A parser would change or refuse the control characters. */
const REFERENCES = Array.from({ length: 0xa0 }, (_, unit) => {
  const named = { '<': '&lt;', '>': '&gt;', '&': '&amp;' }[String.fromCharCode(unit)];
  return named ?? (unit < 0x20 || unit >= 0x7f ? `&#${unit};` : undefined);
});

const referenceTo = (unit: number): string | undefined =>
  unit < 0xa0 ? REFERENCES[unit] : unit >= 0xfffe ? `&#${unit};` : undefined;

export function writeMap(entries: readonly [string, unknown][]): Buffer {
  let size = 0;
  eachPart(entries, (text, isMarkup) => {
    if (isMarkup) return void (size += text.length);
    for (let index = 0; index < text.length; index++) {
      const unit = text.charCodeAt(index);
      size += referenceTo(unit)?.length ?? javaLength(unit);
    }
  });
  charge(size);
  const bytes = Buffer.allocUnsafe(size);
  let at = 0;
  const write = (text: string, isMarkup: boolean): void => {
    for (let index = 0; index < text.length; index++) {
      const unit = text.charCodeAt(index);
      const reference = isMarkup ? undefined : referenceTo(unit);
      if (reference) write(reference, true);
      else at = writeUnit(bytes, at, unit);
    }
  };
  eachPart(entries, write);
  return bytes;
}

function eachPart(entries: readonly [string, unknown][], visit: (text: string, isMarkup: boolean) => void): void {
  const visitValue = (value: unknown): void => {
    if (value == null) return visit('<null/>', true);
    // As BlazeDS reads AMF3: an Integer within 29 bits, or else a Double.
    const isInt = Number.isInteger(value) && Math.abs((value as number) + 0.5) < 2 ** 28 && !Object.is(value, -0);
    const type = typeof value === 'number' ? (isInt ? 'int' : 'double') : typeof value;
    visit(`<${type}>`, true);
    visit(Object.is(value, -0) ? '-0.0' : String(value), false);
    visit(`</${type}>`, true);
  };
  visit('<map>', true);
  for (const entry of entries) {
    visit('<entry>', true);
    entry.forEach(visitValue);
    visit('</entry>', true);
  }
  visit('</map>', true);
}

const ENTITIES: Record<string, number> = { lt: 60, gt: 62, amp: 38, quot: 34, apos: 39 };
const [AMPERSAND, SEMICOLON, LESS, GREATER] = [38, 59, 60, 62];
const MAX_DEPTH = 64;

/** Not a general XML parser: XStream writes references to control characters, which those refuse. */
export function readValue(xml: Buffer): unknown {
  const reader = new Reader(xml);
  const values = [...reader.children(undefined, 0)];
  if (values.length !== 1) throw malformed();
  return values[0];
}

class Reader {
  #at = 0;

  constructor(private readonly xml: Buffer) {}

  /** The values up to the end tag of `parent`, or else of the document. */
  *children(parent: string | undefined, depth: number): Generator<unknown> {
    if (depth > MAX_DEPTH) throw malformed();
    for (;;) {
      this.#skipText();
      if (parent === undefined && this.#at === this.xml.length) return;
      const tag = this.#tag();
      if (tag === `/${parent}`) return;
      if (tag.startsWith('/')) throw malformed();
      yield tag.endsWith('/') ? this.#value(tag.slice(0, -1), true, depth) : this.#value(tag, false, depth);
    }
  }

  #value(name: string, isEmpty: boolean, depth: number): unknown {
    if (/^(list|entry|map|linked-hash-map)$/.test(name)) {
      const children = isEmpty ? [] : this.children(name, depth + 1);
      if (name === 'entry') return [...children];
      if (name === 'list') return ArrayCollection.from(children);
      return Object.fromEntries(pairs(children)) as unknown;
    }
    const start = this.#at;
    if (!isEmpty) this.#skipText();
    const value = scalar(name, this.xml.subarray(start, this.#at));
    if (!isEmpty && this.#tag() !== `/${name}`) throw malformed();
    return value;
  }

  #skipText(): void {
    const next = this.xml.indexOf(LESS, this.#at);
    this.#at = next < 0 ? this.xml.length : next;
  }

  #tag(): string {
    const end = this.xml.indexOf(GREATER, this.#at);
    const tag = end < 0 || end - this.#at > 1000 ? '' : this.xml.toString('latin1', this.#at + 1, end);
    if (!/^\/?[\w.$-]+\/?$/.test(tag)) throw malformed();
    this.#at = end + 1;
    return tag;
  }
}

function* pairs(children: Iterable<unknown>): Generator<unknown[]> {
  for (const entry of children) {
    if (!Array.isArray(entry)) throw malformed();
    yield entry;
  }
}

function scalar(name: string, content: Buffer): unknown {
  switch (name) {
    case 'null':
      return null;
    case 'string':
    case 'char':
      return decodeJavaText(content.includes(AMPERSAND) ? withoutReferences(content) : content);
    case 'boolean':
      return content.toString() === 'true';
    case 'byte':
    case 'short':
    case 'int':
    case 'float':
    case 'double':
      return Number(content.toString());
    case 'long':
      // A Number would round it.
      return Number.isSafeInteger(Number(content.toString())) ? Number(content.toString()) : content.toString();
    case 'byte-array':
      return Buffer.from(content.toString('latin1'), 'base64');
    default:
      throw new Error(`The body holds a Java object of the class ${name}, which has no counterpart in Flex.`);
  }
}

/** No reference is shorter than the bytes that it stands for. */
function withoutReferences(content: Buffer): Buffer {
  const bytes = Buffer.allocUnsafe(content.length);
  let size = 0;
  for (let at = 0; at < content.length; at++) {
    if (content[at] !== AMPERSAND) {
      bytes[size++] = content[at];
      continue;
    }
    let name = '';
    while (content[++at] !== SEMICOLON && name.length < 12) name += String.fromCharCode(content[at]);
    const point = name[0] === '#' ? Number(`0${name.slice(1)}`) : ENTITIES[name];
    if (!Number.isInteger(point) || point > 0x10ffff) throw malformed();
    size = point > 0xffff ? size + bytes.write(String.fromCodePoint(point), size) : writeUnit(bytes, size, point);
  }
  return bytes.subarray(0, size);
}

function malformed(): Error {
  return new Error('The body is not a map or a simple value in XStream XML.');
}
