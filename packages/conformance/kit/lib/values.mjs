// The values a Flex client can tell apart, as JavaScript values.
// Primitives, Date, Array and plain objects stand for themselves; a Buffer is a ByteArray.

/** Symbol key holding the class alias of a typed object. */
export const ALIAS = Symbol('alias');
/** Symbol key set on a message that travels in its small form (DSA, DSC, DSK). */
export const SMALL = Symbol('small');

export const COLLECTION = 'flex.messaging.io.ArrayCollection';
export const ARRAY_LIST = 'flex.messaging.io.ArrayList';
export const PROXY = 'flex.messaging.io.ObjectProxy';

/** Externalizable classes whose payload is one value, and the property that holds it here. */
export const WRAPPERS = new Map([
  [COLLECTION, 'source'],
  [ARRAY_LIST, 'source'],
  [PROXY, 'object'],
]);

export const typed = (alias, properties = {}) => ({ [ALIAS]: alias, ...properties });
export const collection = (source) => typed(COLLECTION, { source });
export const objectProxy = (object) => typed(PROXY, { object });

/** E4X XML, or flash.xml.XMLDocument when `legacy` is set. */
export class Xml {
  constructor(text, legacy = false) {
    this.text = text;
    this.legacy = legacy;
  }
}

/** Vector.<int>, <uint>, <Number> or <Object>: kind is 'int', 'uint', 'double' or 'object'. */
export class Vector {
  constructor(kind, items) {
    this.kind = kind;
    this.items = items;
  }
}

/** flash.utils.Dictionary, as a list of [key, value]. */
export class Dictionary {
  constructor(entries) {
    this.entries = entries;
  }
}

/** The keys of an Array that are not indices. */
export const namedKeys = (array) => Object.keys(array).filter((key) => !/^(0|[1-9]\d*)$/.test(key));

/** Sets an own property, whatever the key (plain assignment treats "__proto__" specially). */
export function put(target, key, value) {
  if (Array.isArray(target) && key === 'length') return;
  Object.defineProperty(target, key, { value, enumerable: true, writable: true, configurable: true });
}
