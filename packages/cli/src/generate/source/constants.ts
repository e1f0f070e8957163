// Reads the arguments of decorators and options without running them.
import { FlexwireError } from 'flexwire';
import type TS from 'typescript';
import type { Project } from './project.js';

export class Constants {
  constructor(private readonly project: Project) {}

  /** Follows `const`s, properties and casts to the expression that they stand for. */
  resolve(start: TS.Expression): TS.Expression {
    const seen = new Set<TS.Expression>();
    let node = start;
    for (let next: TS.Expression | undefined = start; next && !seen.has(next); next = this.#step(node)) {
      seen.add((node = next));
    }
    return node;
  }

  /** A string, number or boolean, if the expression always is the same one. */
  scalar(expression: TS.Expression): string | number | boolean | undefined {
    const { ts, checker } = this.project;
    const node = this.resolve(expression);
    const type = checker.getTypeAtLocation(node);
    if (type.isStringLiteral() || type.isNumberLiteral()) return type.value;
    if (type.flags & ts.TypeFlags.BooleanLiteral) return checker.typeToString(type) === 'true';
    if (ts.isTemplateExpression(node)) {
      const spans = node.templateSpans.flatMap((span) => [this.scalar(span.expression), span.literal.text]);
      return spans.includes(undefined) ? undefined : node.head.text + spans.join('');
    }
    if (!ts.isBinaryExpression(node) || node.operatorToken.kind !== ts.SyntaxKind.PlusToken) return undefined;
    const [left, right] = [this.scalar(node.left), this.scalar(node.right)];
    return typeof left === 'string' && right !== undefined ? left + String(right) : undefined;
  }

  text(expression: TS.Expression | undefined): string | undefined {
    const value = expression && this.scalar(expression);
    return !expression || typeof value === 'string' ? (value as string | undefined) : this.#refuse(expression);
  }

  flag(expression: TS.Expression | undefined): boolean | undefined {
    const value = expression && this.scalar(expression);
    return !expression || typeof value === 'boolean' ? (value as boolean | undefined) : this.#refuse(expression);
  }

  texts(expression: TS.Expression | undefined): string[] | undefined {
    return expression && this.items(expression).map((item) => this.text(item)!);
  }

  /** The elements of an array. A spread of something unknown is left among them, as that expression. */
  items(expression: TS.Expression): TS.Expression[] {
    const { ts } = this.project;
    const node = this.resolve(expression);
    if (!ts.isArrayLiteralExpression(node)) return [expression];
    return node.elements.flatMap((element) => (ts.isSpreadElement(element) ? this.items(element.expression) : element));
  }

  /** The properties of an options object. None, if there is no such argument. */
  properties(expression: TS.Expression | undefined): Map<string, TS.Expression> {
    if (!expression) return new Map();
    const { ts } = this.project;
    const node = this.resolve(expression);
    if (!ts.isObjectLiteralExpression(node)) return this.#refuse(expression);
    return new Map(
      node.properties.flatMap((property): [string, TS.Expression][] => {
        if (ts.isSpreadAssignment(property)) return [...this.properties(property.expression)];
        const value = ts.isPropertyAssignment(property) ? property.initializer : (property.name as TS.Identifier);
        return [[this.nameOf(property.name) ?? this.#refuse(property.name), value]];
      }),
    );
  }

  /** For the decorators that take either one option as a string or all of them as an object. */
  options(expression: TS.Expression | undefined, shorthand: string): Map<string, TS.Expression> {
    const isText = expression && this.scalar(expression) !== undefined;
    return isText ? new Map([[shorthand, expression]]) : this.properties(expression);
  }

  /** A member's name at run time. A symbol or a `#private` name gives undefined. */
  nameOf(name: TS.PropertyName | TS.BindingName | undefined): string | undefined {
    const { ts } = this.project;
    if (name && ts.isComputedPropertyName(name)) return this.scalar(name.expression)?.toString();
    return name && 'text' in name && !ts.isPrivateIdentifier(name) ? name.text : undefined;
  }

  #step(node: TS.Expression): TS.Expression | undefined {
    const { ts, checker } = this.project;
    if (ts.isParenthesizedExpression(node) || ts.isAsExpression(node) || ts.isSatisfiesExpression(node)) {
      return node.expression;
    }
    if (!ts.isIdentifier(node) && !ts.isPropertyAccessExpression(node)) return undefined;
    const symbol = ts.isShorthandPropertyAssignment(node.parent)
      ? checker.getShorthandAssignmentValueSymbol(node.parent)
      : checker.getSymbolAtLocation(node);
    const target = symbol && symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
    const declaration = target?.valueDeclaration;
    if (!declaration) return undefined;
    if (ts.isPropertyAssignment(declaration)) return declaration.initializer;
    const isConstant =
      (ts.isVariableDeclaration(declaration) && ts.getCombinedNodeFlags(declaration) & ts.NodeFlags.Const) ||
      (ts.isPropertyDeclaration(declaration) && ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.Readonly);
    return isConstant ? (declaration as TS.VariableDeclaration).initializer : undefined;
  }

  #refuse(node: TS.Node): never {
    throw new FlexwireError(
      'CLI_NOT_CONSTANT',
      `${this.project.where(node)}: the value of ${node.getText().slice(0, 80)} decides what clients see, and is ` +
        'known only at run time. Write it as a literal or a const.',
    );
  }
}
