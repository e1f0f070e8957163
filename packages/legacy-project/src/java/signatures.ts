// The descriptors and generic signatures of a class file, such as `<T:Ljava/lang/Object;>(TT;[I)V`.
import { type TypeName, type TypeParameter, plainType } from './declarations.js';

export class ClassFileError extends Error {}

const PRIMITIVES = new Map(
  Object.entries({
    B: 'byte',
    C: 'char',
    D: 'double',
    F: 'float',
    I: 'int',
    J: 'long',
    S: 'short',
    Z: 'boolean',
    V: 'void',
    '*': 'java.lang.Object',
  }),
);
const MAX_DEPTH = 40;

export class SignatureReader {
  #at = 0;

  constructor(private readonly text: string) {}

  typeParameters(): TypeParameter[] {
    const parameters: TypeParameter[] = [];
    if (!this.#skip('<')) return parameters;
    while (!this.#skip('>')) {
      const name = this.#until(':');
      const bounds: TypeName[] = [];
      while (this.#skip(':')) if (this.text[this.#at] !== ':') bounds.push(this.type());
      parameters.push({ name, bound: bounds.at(0) });
    }
    return parameters;
  }

  /** An empty `end` is the end of the text. */
  typesUntil(end: string, depth = 0): TypeName[] {
    const types: TypeName[] = [];
    while (end ? !this.#skip(end) : this.#at < this.text.length) types.push(this.type(depth));
    return types;
  }

  type(depth = 0): TypeName {
    const code = this.text[this.#at++];
    const primitive = PRIMITIVES.get(code);
    if (primitive) return plainType(primitive);
    if (depth > MAX_DEPTH || !code || !'[+-TL'.includes(code)) throw this.#malformed();
    if (code === 'T' || code === 'L') return this.#named(depth);
    const inner = this.type(depth + 1);
    if (code === '-') return plainType('java.lang.Object');
    return code === '[' ? { ...inner, dimensions: inner.dimensions + 1 } : inner;
  }

  expect(character: string): void {
    if (!this.#skip(character)) throw this.#malformed();
  }

  #named(depth: number): TypeName {
    const names: string[] = [];
    let types: TypeName[];
    do {
      names.push(this.#until('<.;'));
      types = this.#skip('<') ? this.typesUntil('>', depth + 1) : [];
    } while (this.#skip('.'));
    this.expect(';');
    return { name: names.join('$').replaceAll('/', '.'), arguments: types, dimensions: 0 };
  }

  #until(stops: string): string {
    const start = this.#at;
    while (this.#at < this.text.length && !stops.includes(this.text[this.#at])) this.#at++;
    if (this.#at === start || this.#at >= this.text.length) throw this.#malformed();
    return this.text.slice(start, this.#at);
  }

  #skip(character: string): boolean {
    const found = this.text[this.#at] === character;
    if (found) this.#at++;
    return found;
  }

  #malformed(): ClassFileError {
    return new ClassFileError('it has a malformed signature');
  }
}
