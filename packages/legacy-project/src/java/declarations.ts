// A class as it is declared, whether its source or its class file was read.
import type { Place } from '../model/findings.js';

/** What a name in a source file may refer to. A class file has whole names, and needs none. */
export interface Scope {
  readonly package: string;
  /** Static ones too, and `java.util.*`. */
  readonly imports: readonly string[];
  /** The classes around the name, the innermost first. */
  readonly enclosing: readonly string[];
}

/** A wildcard is replaced by its bound. */
export interface TypeName {
  readonly name: string;
  readonly arguments: readonly TypeName[];
  readonly dimensions: number;
  readonly scope?: Scope;
}

export const plainType = (name: string, scope?: Scope): TypeName => ({ name, arguments: [], dimensions: 0, scope });

/** As much of an expression as configuration needs. */
export type Expression =
  | { readonly kind: 'literal'; readonly text: string }
  | { readonly kind: 'name'; readonly name: string; readonly scope: Scope }
  | { readonly kind: 'sum' | 'list'; readonly parts: readonly Expression[] }
  | { readonly kind: 'class' | 'new'; readonly type: TypeName }
  | { readonly kind: 'annotation'; readonly annotation: Annotation }
  | { readonly kind: 'call'; readonly name: string; readonly arguments: readonly Expression[] }
  | { readonly kind: 'other' };

export interface Annotation extends Place {
  readonly type: TypeName;
  readonly simpleName: string;
  readonly values: ReadonlyMap<string, Expression>;
}

export interface Declaration extends Place {
  readonly name: string;
  /** With those that an interface implies. */
  readonly modifiers: ReadonlySet<string>;
  readonly annotations: readonly Annotation[];
}

export interface TypeParameter {
  readonly name: string;
  readonly bound?: TypeName;
}

export interface Call extends Place {
  readonly name: string;
  readonly arguments: readonly Expression[];
}

export interface MethodBody {
  /** In the order of the text. */
  readonly calls: readonly Call[];
  /** The class that it returns an instance of, where it makes that with `new`. */
  readonly creates?: TypeName;
  readonly typesNamed: readonly TypeName[];
}

export interface MethodDeclaration extends Declaration {
  readonly typeParameters: readonly TypeParameter[];
  readonly parameters: readonly { readonly name: string; readonly type: TypeName }[];
  readonly returns: TypeName;
  /** Only from a source, and read when it is asked for. */
  readonly body?: () => MethodBody;
}

export interface FieldDeclaration extends Declaration {
  readonly type: TypeName;
  /** Of a constant. */
  readonly value?: Expression;
}

/** Its `name` is the binary one: `com.acme.Order$Line`. */
export interface ClassDeclaration extends Declaration {
  readonly kind: 'class' | 'interface' | 'enum' | 'annotation';
  readonly typeParameters: readonly TypeParameter[];
  readonly superclass?: TypeName;
  readonly interfaces: readonly TypeName[];
  readonly methods: readonly MethodDeclaration[];
  readonly fields: readonly FieldDeclaration[];
  readonly constants: readonly string[];
}

export const simpleNameOf = (name: string): string =>
  name.slice(Math.max(name.lastIndexOf('.'), name.lastIndexOf('$', name.length - 2)) + 1);

export const packageOf = (name: string): string => name.slice(0, Math.max(0, name.lastIndexOf('.')));

/** By its simple name, since the library that would settle a wildcard import is seldom at hand. */
export const annotationOf = ({ annotations }: Declaration, ...names: string[]): Annotation | undefined =>
  annotations.find(({ simpleName }) => names.includes(simpleName));

/** The items of an array, or the one value that stands for an array of one. */
export const itemsOf = (value: Expression | undefined): readonly Expression[] =>
  value?.kind === 'list' ? value.parts : value ? [value] : [];

/** The rule of JavaBeans: `Name` gives `name`, and `URL` stays. */
export const decapitalize = (name: string): string =>
  /^\p{Lu}{2}/u.test(name) ? name : name.charAt(0).toLowerCase() + name.slice(1);
