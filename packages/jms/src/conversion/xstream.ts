// The XML in which ActiveMQ reads and writes a MapMessage. Its JSON form cannot tell "007" from 7.
import { ArrayCollection } from 'flexwire';
import { isPlainText } from './java-text.js';

/** What ActiveMQ lets a STOMP client put into a map unharmed. */
export function fitsInMap(value: unknown): boolean {
  return typeof value === 'string' ? isPlainText(value) : value == null || ['number', 'boolean'].includes(typeof value);
}

export function writeMap(entries: readonly [string, unknown][]): string {
  return `<map>${entries.map(([key, value]) => `<entry>${writeValue(key)}${writeValue(value)}</entry>`).join('')}</map>`;
}

function writeValue(value: unknown): string {
  if (value == null) return '<null/>';
  // As BlazeDS reads AMF3: an Integer within 29 bits, or else a Double.
  const isInt = Number.isInteger(value) && Math.abs((value as number) + 0.5) < 2 ** 28 && !Object.is(value, -0);
  const type = typeof value === 'number' ? (isInt ? 'int' : 'double') : typeof value;
  const text = Object.is(value, -0) ? '-0.0' : String(value);
  return `<${type}>${text.replace(/[<>&\p{Cc}\ufffe\uffff]/gu, (char) => `&#${char.charCodeAt(0)};`)}</${type}>`;
}

interface Element {
  readonly name: string;
  readonly children: Element[];
  text: string;
}

const ENTITIES: Record<string, string> = { lt: '<', gt: '>', amp: '&', quot: '"', apos: "'" };
const MAX_DEPTH = 64;

/** Not a general XML parser: XStream writes references to control characters, which those refuse. */
export function readValue(xml: string): unknown {
  const open: Element[] = [{ name: '', children: [], text: '' }];
  let length = 0;
  for (const [token, closing, name, empty] of xml.matchAll(/<(\/?)([\w.$-]+)(\/?)>|[^<]+/gy)) {
    const parent = open.at(-1)!;
    length += token.length;
    if (name === undefined) parent.text += token;
    else if (closing && parent.name === name) open.pop();
    else if (closing || open.length > MAX_DEPTH) break;
    else {
      const element = { name, children: [], text: '' };
      parent.children.push(element);
      if (!empty) open.push(element);
    }
  }
  if (length < xml.length || open.length > 1 || open[0].children.length !== 1) {
    throw new Error('The body is not a map or a simple value in XStream XML.');
  }
  return valueOf(open[0].children[0]);
}

function valueOf({ name, children, text }: Element): unknown {
  switch (name) {
    case 'null':
      return null;
    case 'string':
    case 'char':
      return text.replace(/&(?:#(x[\da-f]+|\d+)|(lt|gt|amp|quot|apos));/g, (_, code: string, entity: string) =>
        code ? String.fromCodePoint(Number(`0${code}`)) : ENTITIES[entity],
      );
    case 'boolean':
      return text === 'true';
    case 'byte':
    case 'short':
    case 'int':
    case 'float':
    case 'double':
      return Number(text);
    case 'long':
      // A Number would round it.
      return Number.isSafeInteger(Number(text)) ? Number(text) : text;
    case 'byte-array':
      return Buffer.from(text, 'base64');
    case 'list':
      return ArrayCollection.from(children.map(valueOf));
    case 'map':
    case 'linked-hash-map':
      return Object.fromEntries(children.map((entry) => entry.children.map(valueOf)));
    default:
      throw new Error(`The body holds a Java object of the class ${name}, which has no counterpart in Flex.`);
  }
}
