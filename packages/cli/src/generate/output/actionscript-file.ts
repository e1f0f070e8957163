import type { ProjectFile } from '../../scaffold/files.js';
import type { WireType } from '../model.js';
import { type ClassName, qualified } from './actionscript-names.js';
import { GENERATED_MARK, indent, spaced } from './text.js';

const UNIT = '    ';

/** Flash and Royale keep these in different packages, or it is unknown which Vector is sent. They are typed as Object. */
const UNPORTABLE: Partial<Record<WireType['kind'], string>> = {
  bytes: 'ByteArray',
  Dictionary: 'Dictionary',
  ObjectProxy: 'ObjectProxy',
  Vector: 'Vector',
  XmlDocument: 'XMLDocument',
};

const PLAIN: Partial<Record<WireType['kind'], string>> = {
  array: 'Array',
  boolean: 'Boolean',
  Date: 'Date',
  number: 'Number',
  string: 'String',
  Xml: 'XML',
  unknown: '*',
  void: 'void',
};

/** One class's file. It collects the imports that the types in it need. */
export class ActionScriptFile {
  readonly #imports = new Set<string>();

  /** @param valueObjects By alias. */
  constructor(
    readonly self: ClassName,
    private readonly valueObjects: ReadonlyMap<string, ClassName>,
  ) {}

  refer(type: ClassName): string {
    if (type.package !== this.self.package) this.#imports.add(qualified(type));
    const isAmbiguous = [this.self, ...this.valueObjects.values()].some(
      (other) => other.name === type.name && other.package !== type.package,
    );
    return isAmbiguous ? qualified(type) : type.name;
  }

  /** The type of a variable that can hold the value unchanged. */
  declared(type: WireType): string {
    switch (type.kind) {
      case 'literal':
        return PLAIN[typeof type.value as 'string']!;
      case 'ArrayCollection':
      case 'ArrayList':
        return this.refer({ package: 'mx.collections', name: type.kind });
      case 'named': {
        const valueObject = this.valueObjects.get(type.shape.alias ?? '');
        return valueObject ? this.refer(valueObject) : 'Object';
      }
      case 'union': {
        const present = presentMembers(type.members);
        const [only, ...others] = new Set(present.map((member) => this.declared(member)));
        // A Number would turn null into 0, and a Boolean into false.
        const losesNull = present.length < type.members.length && (only === 'Number' || only === 'Boolean');
        return !only || others.length > 0 || losesNull ? 'Object' : only;
      }
      case 'void':
        return '*';
      default:
        return PLAIN[type.kind] ?? 'Object';
    }
  }

  /** The type in words, with what `declared` cannot say. */
  described(type: WireType): string {
    if (type.kind === 'void') return 'null';
    if (type.kind === 'union') {
      return [...new Set(presentMembers(type.members).map((member) => this.described(member)))].join(' or ') || 'null';
    }
    const name = UNPORTABLE[type.kind] ?? this.declared(type);
    return 'item' in type && type.item.kind !== 'unknown' ? `${name} of ${this.described(type.item)}` : name;
  }

  /** @param head The lines down to the class's name. */
  finish(head: readonly string[], members: readonly (readonly string[])[]): ProjectFile {
    const imports = [...this.#imports].sort().map((name) => `import ${name};`);
    const body = spaced([imports, [...head, '{', ...indent(spaced(members), UNIT), '}']]);
    const lines = [GENERATED_MARK, `package ${this.self.package}`.trimEnd(), '{', ...indent(body, UNIT), '}', ''];
    return { path: `actionscript/${qualified(this.self).replaceAll('.', '/')}.as`, content: lines.join('\n') };
  }
}

const presentMembers = (members: readonly WireType[]): WireType[] =>
  members.filter(({ kind }) => kind !== 'null' && kind !== 'undefined' && kind !== 'void');
