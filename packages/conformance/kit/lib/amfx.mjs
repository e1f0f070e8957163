// AMFX, the XML encoding of HTTPChannel and StreamingHTTPChannel.
import { Amf3Reader, Amf3Writer, isExternalizable } from './amf3.mjs';
import { ByteReader, ByteWriter, lookUp } from './bytes.mjs';
import { ALIAS, Dictionary, WRAPPERS, Xml, namedKeys, put } from './values.mjs';
import { parseXml } from './xml.mjs';

const tag = (name, content, attributes = '') =>
  content ? `<${name}${attributes}>${content}</${name}>` : `<${name}${attributes}/>`;
const protect = (text) =>
  /[<&]/.test(text) ? `<![CDATA[${text.replaceAll(']]>', ']]&gt;')}]]>` : text.replaceAll('>', '&gt;');
const restore = (node) => (node.hasCdata ? node.text.replaceAll(']]&gt;', ']]>') : node.text);

class AmfxWriter {
  #strings = [];
  #objects = [];
  #traits = [];

  write(value) {
    if (value === undefined || value === null || typeof value === 'boolean') return `<${value}/>`;
    if (typeof value === 'string') return this.#string(value);
    if (typeof value === 'number') {
      // Whatever fits an int or a uint is an <int> to the client.
      return tag(Number.isInteger(value) && value >= -(2 ** 31) && value < 2 ** 32 ? 'int' : 'double', String(value));
    }
    if (Buffer.isBuffer(value)) return tag('bytearray', value.toString('hex').toUpperCase());
    if (value instanceof Xml) return tag('xml', protect(value.text));
    if (this.#objects.includes(value)) return `<ref id="${this.#objects.indexOf(value)}"/>`;
    this.#objects.push(value);
    if (value instanceof Date) return tag('date', String(value.getTime()));
    return Array.isArray(value) ? this.#array(value) : this.#object(value);
  }

  #string(text) {
    if (this.#strings.includes(text)) return `<string id="${this.#strings.indexOf(text)}"/>`;
    if (text) this.#strings.push(text);
    return tag('string', protect(text));
  }

  #array(array) {
    const named = namedKeys(array).map((key) => tag('item', this.write(array[key]), ` name="${key}"`));
    const dense = array.map((item) => this.write(item));
    return tag(
      'array',
      [...named, ...dense].join(''),
      ` length="${array.length}"${named.length ? ' ecma="true"' : ''}`,
    );
  }

  #object(object) {
    const alias = object[ALIAS] ?? '';
    const type = alias && ` type="${alias}"`;
    if (WRAPPERS.has(alias)) {
      const payload = new ByteWriter();
      new Amf3Writer(payload).write(object[WRAPPERS.get(alias)]);
      this.#traits.push(null);
      return tag('object', `<traits externalizable="true"/>${this.write(payload.toBuffer())}`, type);
    }
    // In practice the client refers back to traits only for objects without properties.
    const names = Object.keys(object).sort();
    if (!names.length && this.#traits.includes(alias))
      return tag('object', `<traits id="${this.#traits.indexOf(alias)}"/>`, type);
    this.#traits.push(names.length ? null : alias);
    const traits = tag('traits', names.map((name) => this.#string(name)).join(''));
    return tag('object', traits + names.map((name) => this.write(object[name])).join(''), type);
  }
}

/** Child elements. The client keeps white space, so it would take any text here for a value. */
function childrenOf(node) {
  if (node.text) throw new Error(`text or white space between the children of <${node.name}>`);
  return node.children;
}

class AmfxReader {
  #strings = [];
  #objects = [];
  #traits = [];

  read(node) {
    switch (node.name) {
      case 'undefined': // The client's decoder returns it through an Object variable.
      case 'null':
        return null;
      case 'true':
        return true;
      case 'false':
        return false;
      case 'int':
        return Number(node.text) | 0;
      case 'double':
        return Number(node.text);
      case 'string':
        return this.#string(node);
      case 'xml':
        return new Xml(restore(node));
      case 'bytearray':
        return Buffer.from(node.text.replace(/\s/g, ''), 'hex');
      case 'ref':
        return lookUp(this.#objects, node.attributes.id, 'object');
      case 'date':
        return this.#keep(new Date(Number(node.text)));
      case 'array':
        return this.#array(node);
      case 'dictionary':
        return this.#dictionary(node);
      case 'object':
        return this.#object(node);
      default:
        throw new Error(`unknown AMFX element <${node.name}>`);
    }
  }

  #keep(value) {
    this.#objects.push(value);
    return value;
  }

  #string(node) {
    if (node.attributes.id) return lookUp(this.#strings, node.attributes.id, 'string');
    const text = restore(node);
    if (text) this.#strings.push(text);
    return text;
  }

  #array(node) {
    const array = this.#keep([]);
    for (const child of childrenOf(node)) {
      if (child.name === 'item') put(array, child.attributes.name, this.read(childrenOf(child)[0]));
      else array.push(this.read(child));
    }
    return array;
  }

  #dictionary(node) {
    const dictionary = this.#keep(new Dictionary([]));
    const items = childrenOf(node).map((child) => this.read(child));
    while (items.length) dictionary.entries.push(items.splice(0, 2));
    return dictionary;
  }

  #readTraits(node) {
    if (node.name !== 'traits') throw new Error('<object> does not start with <traits>');
    if (node.attributes.id) return lookUp(this.#traits, node.attributes.id, 'traits');
    const traits = {
      external: node.attributes.externalizable === 'true',
      names: childrenOf(node).map((name) => this.#string(name)),
    };
    this.#traits.push(traits);
    return traits;
  }

  #object(node) {
    const alias = node.attributes.type;
    const object = this.#keep(alias ? { [ALIAS]: alias } : {});
    const [first, ...values] = childrenOf(node);
    if (!first) return object;
    const { external, names } = this.#readTraits(first);
    if (isExternalizable(alias) !== external)
      throw new Error(`class "${alias}" ${external ? 'is not' : 'is'} externalizable on the client`);
    if (external) return new Amf3Reader(new ByteReader(this.read(values[0]))).readExternal(object);
    values.forEach((value, i) => put(object, names[i], this.read(value)));
    return object;
  }
}

export const encodeAmfx = (value) =>
  `<amfx ver="3" xmlns="http://www.macromedia.com/2005/amfx"><body>${new AmfxWriter().write(value)}</body></amfx>`;

/** A reply document, as {headers: [{name, value}], value}. */
export function decodeAmfx(text) {
  const root = parseXml(text);
  if (root.name !== 'amfx' || root.attributes.ver !== '3') throw new Error('the root element is not <amfx ver="3">');
  if (root.attributes.xmlns) throw new Error('the client looks for <body> outside any namespace');
  const reader = new AmfxReader();
  const content = (node) => (childrenOf(node).length ? reader.read(node.children[0]) : null);
  const headers = root.children
    .filter((node) => node.name === 'header')
    .map((node) => ({ name: node.attributes.name, value: content(node) }));
  const body = root.children.find((node) => node.name === 'body');
  if (!body) throw new Error('<amfx> has no <body>');
  return { headers, value: content(body) };
}

/** One streamed value: a bare element without the <amfx> wrapper. */
export const decodeAmfxValue = (text) => new AmfxReader().read(parseXml(text));
