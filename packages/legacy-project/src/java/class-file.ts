// The declarations in a .class file (chapter 4 of the JVM specification). No instruction is looked at.
import {
  type Annotation,
  type ClassDeclaration,
  type Expression,
  type FieldDeclaration,
  type MethodDeclaration,
  simpleNameOf,
} from './declarations.js';
import { ClassFileError, SignatureReader } from './signatures.js';

const MODIFIERS = Object.entries({
  public: 0x1,
  private: 0x2,
  static: 0x8,
  final: 0x10,
  transient: 0x80,
  abstract: 0x400,
});
const [INTERFACE, SYNTHETIC, ANNOTATION, ENUM] = [0x200, 0x1000, 0x2000, 0x4000];
const [UTF8, INTEGER, LONG, DOUBLE, CLASS, STRING] = [1, 3, 5, 6, 7, 8];
/** The length of the other kinds of constant, by tag. */
const CONSTANT_BYTES: Readonly<Record<number, number>> = {
  4: 4,
  5: 8,
  6: 8,
  9: 4,
  10: 4,
  11: 4,
  12: 4,
  15: 3,
  16: 2,
  17: 4,
  18: 4,
  19: 2,
  20: 2,
};
const MAX_DEPTH = 20;
/** What Groovy and AspectJ add to a class. */
const MACHINERY = /\$|^<|^(get|set)MetaClass$|^__timeStamp/;

class Bytes {
  #at = 0;

  constructor(private readonly buffer: Buffer) {}

  take(length: number): Buffer {
    if (this.#at + length > this.buffer.length) throw new ClassFileError('it is cut short');
    return this.buffer.subarray(this.#at, (this.#at += length));
  }

  number(length: 1 | 2 | 4): number {
    if (this.#at + length > this.buffer.length) throw new ClassFileError('it is cut short');
    return this.buffer.readUIntBE((this.#at += length) - length, length);
  }

  list<T>(read: () => T, countLength: 1 | 2 = 2): T[] {
    const items: T[] = [];
    for (let left = this.number(countLength); left > 0; left--) items.push(read());
    return items;
  }
}

type Attributes = ReadonlyMap<string, Bytes>;

/** @throws {ClassFileError} */
export const readClassFile = (bytes: Buffer, file: string): ClassDeclaration => new ClassFile(bytes, file).read();

class ClassFile {
  readonly #bytes: Bytes;
  /** A number is the index of the text that a class or a string refers to. */
  readonly #pool: (string | number | undefined)[] = [undefined];
  readonly #place: { file: string; line: number };
  /** Many members can share one long signature, so a small file could otherwise describe gigabytes. */
  #textLeft: number;

  constructor(bytes: Buffer, file: string) {
    this.#bytes = new Bytes(bytes);
    this.#place = { file, line: 0 };
    this.#textLeft = 50 * bytes.length;
  }

  read(): ClassDeclaration {
    const bytes = this.#bytes;
    if (bytes.number(4) !== 0xcafebabe) throw new ClassFileError('it is not a class file');
    bytes.take(4);
    this.#readPool();
    const flags = bytes.number(2);
    const name = this.#text(bytes).replaceAll('/', '.');
    const superIndex = bytes.number(2);
    const supers = [
      superIndex ? this.#constant(superIndex) : 'java/lang/Object',
      ...bytes.list(() => this.#text(bytes)),
    ];
    const fields = bytes.list(() => this.#member());
    const methods = bytes.list(() => this.#member());
    const attributes = this.#attributes(bytes);
    const signature = this.#signature(attributes, supers.map((type) => `L${type};`).join(''));
    const typeParameters = signature.typeParameters();
    const [superclass, ...interfaces] = signature.typesUntil('');
    const isGroovy = supers.includes('groovy/lang/GroovyObject');
    const isWritten = (member: { flags: number; name: string }): boolean =>
      !(member.flags & SYNTHETIC) &&
      !MACHINERY.test(member.name) &&
      !(isGroovy && /^(invokeMethod|[gs]etProperty)$/.test(member.name));
    return {
      ...this.#declaration(name, flags, attributes),
      kind: flags & ANNOTATION ? 'annotation' : flags & INTERFACE ? 'interface' : flags & ENUM ? 'enum' : 'class',
      typeParameters,
      superclass,
      interfaces,
      fields: fields.filter(isWritten).map((it) => this.#field(it.name, it.flags, it.descriptor, it.attributes)),
      methods: methods.filter(isWritten).map((it) => this.#method(it.name, it.flags, it.descriptor, it.attributes)),
      constants: fields.filter((field) => field.flags & ENUM).map((field) => field.name),
    };
  }

  #readPool(): void {
    const bytes = this.#bytes;
    for (const count = bytes.number(2); this.#pool.length < count;) {
      const tag = bytes.number(1);
      if (tag === UTF8) this.#pool.push(bytes.take(bytes.number(2)).toString());
      else if (tag === INTEGER) this.#pool.push(String(bytes.number(4) | 0));
      else if (tag === CLASS || tag === STRING) this.#pool.push(bytes.number(2));
      else if (!CONSTANT_BYTES[tag]) throw new ClassFileError(`it has a constant of the unknown kind ${tag}`);
      else {
        bytes.take(CONSTANT_BYTES[tag]);
        this.#pool.push('', ...(tag === LONG || tag === DOUBLE ? [undefined] : []));
      }
    }
  }

  #constant(index: number): string {
    const entry = this.#pool[index];
    const text = typeof entry === 'number' ? this.#pool[entry] : entry;
    if (typeof text !== 'string') throw new ClassFileError(`it lacks its constant ${index}`);
    if ((this.#textLeft -= text.length) < 0) throw new ClassFileError('it repeats its constants beyond reason');
    return text;
  }

  #text(bytes: Bytes): string {
    return this.#constant(bytes.number(2));
  }

  #member(): { flags: number; name: string; descriptor: string; attributes: Attributes } {
    const bytes = this.#bytes;
    return {
      flags: bytes.number(2),
      name: this.#text(bytes),
      descriptor: this.#text(bytes),
      attributes: this.#attributes(bytes),
    };
  }

  #attributes(bytes: Bytes): Attributes {
    return new Map(bytes.list(() => [this.#text(bytes), new Bytes(bytes.take(bytes.number(4)))] as const));
  }

  #signature(attributes: Attributes, descriptor: string): SignatureReader {
    const generic = attributes.get('Signature');
    return new SignatureReader(generic ? this.#text(generic) : descriptor);
  }

  #declaration(name: string, flags: number, attributes: Attributes) {
    const annotations = attributes.get('RuntimeVisibleAnnotations');
    return {
      ...this.#place,
      name,
      modifiers: new Set(MODIFIERS.filter(([, bit]) => flags & bit).map(([modifier]) => modifier)),
      annotations: annotations?.list(() => this.#annotation(annotations, 0)) ?? [],
    };
  }

  #field(name: string, flags: number, descriptor: string, attributes: Attributes): FieldDeclaration {
    const constant = attributes.get('ConstantValue');
    return {
      ...this.#declaration(name, flags, attributes),
      type: this.#signature(attributes, descriptor).type(),
      value: constant && { kind: 'literal', text: this.#text(constant) },
    };
  }

  #method(name: string, flags: number, descriptor: string, attributes: Attributes): MethodDeclaration {
    const declaration = this.#declaration(name, flags, attributes);
    const signature = this.#signature(attributes, descriptor);
    const typeParameters = signature.typeParameters();
    signature.expect('(');
    const types = signature.typesUntil(')');
    const recorded = this.#recordedNames(attributes);
    const locals = this.#localNames(attributes);
    let slot = declaration.modifiers.has('static') ? 0 : 1;
    const parameters = types.map((type, index) => {
      const parameter = { name: recorded[index] || locals.get(slot) || `arg${index}`, type };
      slot += type.dimensions === 0 && (type.name === 'long' || type.name === 'double') ? 2 : 1;
      return parameter;
    });
    return { ...declaration, typeParameters, parameters, returns: signature.type() };
  }

  /** From `javac -parameters`. */
  #recordedNames(attributes: Attributes): string[] {
    const table = attributes.get('MethodParameters');
    const read = (bytes: Bytes): string => {
      const index = bytes.take(4).readUInt16BE();
      return index ? this.#constant(index) : '';
    };
    return table?.list(() => read(table), 1) ?? [];
  }

  /** From `javac -g`, by slot. */
  #localNames(attributes: Attributes): Map<number, string> {
    const code = attributes.get('Code');
    if (!code) return new Map();
    code.take(4);
    code.take(code.number(4));
    code.take(8 * code.number(2));
    const table = this.#attributes(code).get('LocalVariableTable');
    const rows = table?.list(() => table.take(10)).filter((row) => row.readUInt16BE(0) === 0) ?? [];
    return new Map(rows.map((row) => [row.readUInt16BE(8), this.#constant(row.readUInt16BE(4))]));
  }

  #annotation(bytes: Bytes, depth: number): Annotation {
    const type = new SignatureReader(this.#text(bytes)).type();
    const values = new Map(bytes.list(() => [this.#text(bytes), this.#value(bytes, depth + 1)] as const));
    return { ...this.#place, type, simpleName: simpleNameOf(type.name), values };
  }

  #value(bytes: Bytes, depth: number): Expression {
    if (depth > MAX_DEPTH) throw new ClassFileError('its annotations are nested too deep');
    const tag = String.fromCharCode(bytes.number(1));
    if (tag === '[') return { kind: 'list', parts: bytes.list(() => this.#value(bytes, depth + 1)) };
    if (tag === '@') return { kind: 'annotation', annotation: this.#annotation(bytes, depth) };
    if (tag === 'e') bytes.take(2);
    const text = this.#text(bytes);
    if (tag === 'c') return { kind: 'class', type: new SignatureReader(text).type() };
    return { kind: 'literal', text: tag === 'Z' ? String(text !== '0') : text };
  }
}
