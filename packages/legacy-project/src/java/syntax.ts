// Types, expressions and annotations, from tree-sitter's nodes.
import type { Node } from '@vscode/tree-sitter-wasm';
import { unescapeJava } from '../files/text.js';
import {
  type Annotation,
  type Expression,
  type MethodBody,
  type Scope,
  type TypeName,
  type TypeParameter,
  plainType,
  simpleNameOf,
} from './declarations.js';

const MAX_DEPTH = 40;
const OBJECT = plainType('java.lang.Object');
const isAnnotation = (node: Node): boolean => node.type === 'annotation' || node.type === 'marker_annotation';

export const partsOf = (node: Node | null | undefined): Node[] =>
  node?.namedChildren.filter((child): child is Node => child !== null && !child.type.endsWith('_comment')) ?? [];

export const partOf = (node: Node, type: string): Node | undefined => partsOf(node).find((part) => part.type === type);

export const fieldText = (node: Node, field: string): string => node.childForFieldName(field)?.text ?? '';

export const lineOf = (node: Node): number => node.startPosition.row + 1;

export const compact = (name: string): string => name.replace(/\s+/g, '');

const dimensionsOf = (node: Node): number => fieldText(node, 'dimensions').split('[').length - 1;

/** C's way to write an array has the brackets after the name. */
export const withDimensions = (type: TypeName, declarator: Node): TypeName => ({
  ...type,
  dimensions: type.dimensions + dimensionsOf(declarator),
});

export function readType(node: Node | null | undefined, scope: Scope, depth = 0): TypeName {
  if (!node || depth > MAX_DEPTH) return OBJECT;
  const inner = (part: Node | null | undefined): TypeName => readType(part, scope, depth + 1);
  const parts = (): Node[] => partsOf(node).filter((part) => !isAnnotation(part));
  switch (node.type) {
    case 'array_type':
      return withDimensions(inner(node.childForFieldName('element')), node);
    case 'generic_type':
      return { ...inner(parts()[0]), arguments: partsOf(partOf(node, 'type_arguments')).map(inner) };
    case 'scoped_type_identifier':
      return plainType(
        parts()
          .map((part) => inner(part).name)
          .join('.'),
        scope,
      );
    case 'wildcard':
      return partOf(node, 'super') ? OBJECT : inner(parts().at(-1));
    case 'annotated_type':
      return inner(parts().at(-1));
    default:
      return plainType(node.text, scope);
  }
}

export const readTypeParameters = (owner: Node, scope: Scope): TypeParameter[] =>
  partsOf(owner.childForFieldName('type_parameters')).map((parameter) => {
    const bound = partsOf(partOf(parameter, 'type_bound')).at(0);
    return { name: partOf(parameter, 'type_identifier')?.text ?? '', bound: bound && readType(bound, scope) };
  });

export function readExpression(node: Node | null | undefined, file: string, scope: Scope, depth = 0): Expression {
  if (!node || depth > MAX_DEPTH) return { kind: 'other' };
  const inner = (part: Node | null | undefined): Expression => readExpression(part, file, scope, depth + 1);
  switch (node.type) {
    case 'string_literal':
    case 'character_literal':
      return { kind: 'literal', text: unescapeJava(node.text.slice(1, -1)) };
    case 'true':
    case 'false':
    case 'decimal_integer_literal':
      return { kind: 'literal', text: node.text.replace(/_|l$/gi, '') };
    case 'identifier':
    case 'field_access':
      return { kind: 'name', name: compact(node.text).replace(/^this\./, ''), scope };
    case 'binary_expression':
      return fieldText(node, 'operator') === '+' ? { kind: 'sum', parts: partsOf(node).map(inner) } : { kind: 'other' };
    case 'element_value_array_initializer':
    case 'array_initializer':
      return { kind: 'list', parts: partsOf(node).map(inner) };
    case 'array_creation_expression':
    case 'cast_expression':
      return inner(node.childForFieldName('value'));
    case 'parenthesized_expression':
      return inner(partsOf(node)[0]);
    case 'class_literal':
      return { kind: 'class', type: readType(partsOf(node)[0], scope) };
    case 'object_creation_expression':
      return { kind: 'new', type: readType(node.childForFieldName('type'), scope) };
    case 'method_invocation':
      return {
        kind: 'call',
        name: fieldText(node, 'name'),
        arguments: partsOf(node.childForFieldName('arguments')).map(inner),
      };
    default:
      return isAnnotation(node)
        ? { kind: 'annotation', annotation: readAnnotation(node, file, scope, depth + 1) }
        : { kind: 'other' };
  }
}

function readAnnotation(node: Node, file: string, scope: Scope, depth: number): Annotation {
  const name = compact(fieldText(node, 'name'));
  const values = partsOf(node.childForFieldName('arguments')).map((argument) => {
    const isPair = argument.type === 'element_value_pair';
    const value = readExpression(isPair ? argument.childForFieldName('value') : argument, file, scope, depth);
    return [isPair ? fieldText(argument, 'key') : 'value', value] as const;
  });
  return {
    file,
    line: lineOf(node),
    type: plainType(name, scope),
    simpleName: simpleNameOf(name),
    values: new Map(values),
  };
}

export function readModifiers(
  owner: Node,
  file: string,
  scope: Scope,
): { modifiers: Set<string>; annotations: Annotation[] } {
  const first = owner.firstNamedChild;
  const nodes = first?.type === 'modifiers' ? first.children.filter((child) => child !== null) : [];
  return {
    modifiers: new Set(nodes.map(({ type }) => type)),
    annotations: nodes.filter(isAnnotation).map((node) => readAnnotation(node, file, scope, 0)),
  };
}

export function readBody(body: Node, file: string, scope: Scope, firstLine: number): MethodBody {
  const all = (type: string): Node[] => body.descendantsOfType(type).filter((node) => node !== null);
  const calls = all('method_invocation')
    .map((node) => ({ node, name: node.childForFieldName('name') ?? node }))
    .sort((a, b) => a.name.startIndex - b.name.startIndex)
    .map(({ node, name }) => ({
      file,
      line: firstLine + name.startPosition.row,
      name: name.text,
      // Calls within calls are listed in their own right, so there is no need to go deep.
      arguments: partsOf(node.childForFieldName('arguments')).map((it) =>
        readExpression(it, file, scope, MAX_DEPTH - 4),
      ),
    }));
  let result = readExpression(partsOf(all('return_statement').at(-1))[0], file, scope);
  if (result.kind === 'name') {
    const { name } = result;
    const variable = all('variable_declarator').find((node) => fieldText(node, 'name') === name);
    result = readExpression(variable?.childForFieldName('value'), file, scope);
  }
  const names = new Set(all('type_identifier').map(({ text }) => text));
  return {
    calls,
    creates: result.kind === 'new' ? result.type : undefined,
    typesNamed: [...names].map((name) => plainType(name, scope)),
  };
}
