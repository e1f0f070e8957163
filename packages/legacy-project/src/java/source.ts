// The classes of a Java source. Tree-sitter's grammar reads on after a syntax error, so a broken file still gives most.
import { readFileSync } from 'node:fs';
import { Language, type Node, Parser } from '@vscode/tree-sitter-wasm';
import {
  type ClassDeclaration,
  type FieldDeclaration,
  type MethodBody,
  type MethodDeclaration,
  type Scope,
  plainType,
} from './declarations.js';
import {
  compact,
  fieldText,
  lineOf,
  partOf,
  partsOf,
  readBody,
  readExpression,
  readModifiers,
  readType,
  readTypeParameters,
  withDimensions,
} from './syntax.js';

const MAX_NESTING = 20;
/** The parser reports after each hundred steps. Sound code takes under one step for a character. */
const CHARACTERS_PER_REPORT = 10;
const MAX_PARSE_MILLIS = 5000;
const KINDS = new Map<string, ClassDeclaration['kind']>([
  ['class_declaration', 'class'],
  ['record_declaration', 'class'],
  ['interface_declaration', 'interface'],
  ['enum_declaration', 'enum'],
  ['annotation_type_declaration', 'annotation'],
]);
const NO_BODY: MethodBody = { calls: [], typesNamed: [] };

export interface ParsedSource {
  /** Nested ones too. */
  readonly classes: readonly ClassDeclaration[];
  /** The first syntax error. */
  readonly errorLine?: number;
}

let loading: Promise<JavaParser> | undefined;

export class JavaParser {
  readonly #parser: Parser;

  private constructor(parser: Parser) {
    this.#parser = parser;
  }

  static load(): Promise<JavaParser> {
    return (loading ??= (async () => {
      await Parser.init();
      const grammar = readFileSync(require.resolve('@vscode/tree-sitter-wasm/wasm/tree-sitter-java.wasm'));
      return new JavaParser(new Parser().setLanguage(await Language.load(grammar)));
    })());
  }

  parse(text: string, file: string): ParsedSource {
    const parsed = this.#withTree(text, (root) => {
      const parts = partsOf(root).flatMap((part) => (part.isError ? partsOf(part) : [part]));
      const nameIn = (node: Node): string =>
        partsOf(node)
          .filter(({ type }) => /identifier|asterisk/.test(type))
          .map((it) => compact(it.text))
          .join('.');
      const named = (type: string): string[] => parts.filter((part) => part.type === type).map(nameIn);
      const scope = {
        package: named('package_declaration')[0] ?? '',
        imports: named('import_declaration'),
        enclosing: [],
      };
      const classes = parts.flatMap((part) => this.#readClass(part, text, file, scope));
      return { classes, errorLine: root.hasError ? firstErrorLine(root) : undefined };
    });
    return parsed ?? { classes: [], errorLine: 1 };
  }

  /** A tree lives outside the garbage collector's reach, so nothing may keep one of its nodes. */
  #withTree<T>(text: string, read: (root: Node) => T): T | undefined {
    let reports = 1000 + text.length / CHARACTERS_PER_REPORT;
    const deadline = Date.now() + MAX_PARSE_MILLIS;
    const tree = this.#parser.parse(text, null, { progressCallback: () => --reports < 0 || Date.now() > deadline });
    if (!tree) return void this.#parser.reset();
    try {
      return read(tree.rootNode);
    } finally {
      tree.delete();
    }
  }

  #readClass(node: Node, text: string, file: string, outer: Scope, inInterface = false): ClassDeclaration[] {
    const kind = KINDS.get(node.type);
    const nameNode = kind && node.childForFieldName('name');
    if (!kind || !nameNode || outer.enclosing.length > MAX_NESTING) return [];
    const prefix = outer.enclosing.length ? `${outer.enclosing[0]}$` : outer.package && `${outer.package}.`;
    const name = prefix + nameNode.text;
    const scope = { ...outer, enclosing: [name, ...outer.enclosing] };
    const members = partsOf(node.childForFieldName('body')).flatMap((member) =>
      member.type === 'enum_body_declarations' || member.isError ? partsOf(member) : [member],
    );
    const ofType = (...types: string[]): Node[] => members.filter(({ type }) => types.includes(type));
    const isInterface = kind === 'interface' || kind === 'annotation';
    const { modifiers, annotations } = readModifiers(node, file, scope);
    if (inInterface) modifiers.add('public').add('static');
    const superclass = partsOf(node.childForFieldName('superclass')).at(0);
    const interfaces = node.childForFieldName('interfaces') ?? partOf(node, 'extends_interfaces');
    const declaration: ClassDeclaration = {
      file,
      line: lineOf(nameNode),
      name,
      kind,
      modifiers,
      annotations,
      typeParameters: readTypeParameters(node, scope),
      superclass: superclass && readType(superclass, scope),
      interfaces: partsOf(partsOf(interfaces)[0]).map((type) => readType(type, scope)),
      methods: ofType('method_declaration').map((method) => this.#readMethod(method, text, file, scope, isInterface)),
      fields: ofType('field_declaration', 'constant_declaration').flatMap((it) =>
        readFields(it, file, scope, isInterface),
      ),
      constants: ofType('enum_constant').map((constant) => fieldText(constant, 'name')),
    };
    return [declaration, ...members.flatMap((member) => this.#readClass(member, text, file, scope, isInterface))];
  }

  #readMethod(node: Node, text: string, file: string, scope: Scope, inInterface: boolean): MethodDeclaration {
    const { modifiers, annotations } = readModifiers(node, file, scope);
    if (inInterface && !modifiers.has('private')) modifiers.add('public');
    const block = node.childForFieldName('body');
    const [code, firstLine] = block ? [text.slice(block.startIndex, block.endIndex), lineOf(block)] : ['', 0];
    let body: MethodBody | undefined;
    return {
      file,
      line: lineOf(node.childForFieldName('name') ?? node),
      name: fieldText(node, 'name'),
      modifiers,
      annotations,
      typeParameters: readTypeParameters(node, scope),
      parameters: partsOf(node.childForFieldName('parameters')).flatMap((it) => readParameter(it, scope)),
      returns: withDimensions(readType(node.childForFieldName('type'), scope), node),
      body: () => (body ??= this.#withTree(code, (root) => readBody(root, file, scope, firstLine)) ?? NO_BODY),
    };
  }
}

function readParameter(node: Node, scope: Scope): MethodDeclaration['parameters'] {
  if (node.type === 'formal_parameter') {
    const type = withDimensions(readType(node.childForFieldName('type'), scope), node);
    return [{ name: fieldText(node, 'name'), type }];
  }
  if (node.type !== 'spread_parameter') return [];
  const parts = partsOf(node).filter(({ type }) => type !== 'modifiers');
  const type = parts.length ? readType(parts[0], scope) : plainType('java.lang.Object');
  return [{ name: parts.at(-1)?.text ?? 'rest', type: { ...type, dimensions: type.dimensions + 1 } }];
}

function readFields(node: Node, file: string, scope: Scope, inInterface: boolean): FieldDeclaration[] {
  const { modifiers, annotations } = readModifiers(node, file, scope);
  if (inInterface) modifiers.add('public').add('static').add('final');
  const type = readType(node.childForFieldName('type'), scope);
  const mayBeConstant = modifiers.has('final') && type.name.endsWith('String');
  return partsOf(node)
    .filter((part) => part.type === 'variable_declarator')
    .map((variable) => ({
      file,
      line: lineOf(variable),
      name: fieldText(variable, 'name'),
      modifiers,
      annotations,
      type: withDimensions(type, variable),
      value: mayBeConstant ? readExpression(variable.childForFieldName('value'), file, scope) : undefined,
    }));
}

function firstErrorLine(root: Node): number {
  let node = root;
  for (let depth = 0; depth < 200; depth++) {
    const broken = node.children.find((child) => child?.hasError);
    if (!broken) break;
    node = broken;
  }
  return lineOf(node);
}
