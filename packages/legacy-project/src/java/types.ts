// What the names in a declaration refer to: classes, their ancestors, type variables and constants.
import type { ClassPath } from './class-path.js';
import {
  type Annotation,
  type ClassDeclaration,
  type Expression,
  type MethodDeclaration,
  type Scope,
  type TypeName,
  type TypeParameter,
  annotationOf,
  itemsOf,
  simpleNameOf,
} from './declarations.js';
import { PRIMITIVES, isPlatformClass } from './platform.js';

/** With binary names, and without variables. */
export interface Type {
  readonly name: string;
  readonly arguments: readonly Type[];
  readonly dimensions: number;
}

export type Variables = ReadonlyMap<string, Type>;

export interface Ancestor {
  readonly type: Type;
  /** Undefined if it is a library's, or is missing. */
  readonly declared?: ClassDeclaration;
  readonly variables: Variables;
  readonly isInterface: boolean;
}

/** A method as a class has it, which may be through an ancestor. */
export interface Method {
  readonly declared: MethodDeclaration;
  readonly owner: ClassDeclaration;
  readonly parameters: readonly Type[];
  readonly returns: Type;
  /** The methods that it overrides or implements. */
  readonly overrides: Method[];
}

export const typeNamed = (name: string): Type => ({ name, arguments: [], dimensions: 0 });
export const OBJECT = typeNamed('java.lang.Object');

const MAX_ANCESTORS = 100;
const MAX_NAME_PARTS = 30;
const MAX_CONSTANT_STEPS = 200;
const MAX_CONSTANT_LENGTH = 10_000;

export class Types {
  readonly #names = new WeakMap<Scope, Map<string, string>>();
  readonly #ancestors = new Map<string, Ancestor[]>();
  #depth = 0;

  constructor(readonly classPath: ClassPath) {}

  resolve({ name, arguments: types, dimensions, scope }: TypeName, variables: Variables = new Map()): Type {
    const bound = variables.get(name);
    if (bound) return { ...bound, dimensions: bound.dimensions + dimensions };
    const whole = scope && !PRIMITIVES.has(name) ? this.#qualify(name, scope) : name;
    return { name: whole, arguments: types.map((type) => this.resolve(type, variables)), dimensions };
  }

  /** `com.acme.Order.Line` gives `com.acme.Order$Line`. */
  binaryName(name: string): string {
    let candidate = name;
    for (let left = MAX_NAME_PARTS; left > 0 && candidate.includes('.'); left--) {
      if (this.#exists(candidate)) return candidate;
      candidate = candidate.replace(/\.(?=[^.]*$)/, '$');
    }
    return name;
  }

  /** The class itself, then its superclasses, then its interfaces. `Object` is left out. */
  ancestors(type: Type): Ancestor[] {
    const known = type.arguments.length ? undefined : this.#ancestors.get(type.name);
    if (known) return known;
    const found: Ancestor[] = [];
    // A class may name its own nested class among its ancestors, and then gets what is known so far.
    if (!type.arguments.length) this.#ancestors.set(type.name, found);
    const queue = [{ type, isInterface: false }];
    for (let next; (next = queue.shift()) && found.length < MAX_ANCESTORS;) {
      const { name } = next.type;
      if (name === OBJECT.name || found.some((it) => it.type.name === name)) continue;
      const declared = this.classPath.get(name);
      const variables = this.#bind(declared?.typeParameters ?? [], next.type.arguments, new Map());
      found.push({ ...next, declared, variables });
      if (declared?.superclass)
        queue.unshift({ type: this.resolve(declared.superclass, variables), isInterface: false });
      for (const it of declared?.interfaces ?? []) queue.push({ type: this.resolve(it, variables), isInterface: true });
    }
    return found;
  }

  /** Whether the class or an ancestor has a name that matches. */
  isA(name: string, pattern: RegExp | string): boolean {
    return this.ancestors(typeNamed(name)).some(({ type }) =>
      typeof pattern === 'string' ? type.name === pattern : pattern.test(type.name),
    );
  }

  /** Its public methods, inherited ones too, with its type arguments filled in. */
  publicMethods(type: Type): Method[] {
    const methods = new Map<string, Method>();
    for (const { declared: owner, variables: outer, isInterface } of this.ancestors(type)) {
      for (const declared of owner?.methods ?? []) {
        if (!declared.modifiers.has('public') || (isInterface && declared.modifiers.has('static'))) continue;
        const variables = this.#bind(declared.typeParameters, [], outer);
        const parameters = declared.parameters.map((parameter) => this.resolve(parameter.type, variables));
        const method = {
          declared,
          owner: owner!,
          parameters,
          returns: this.resolve(declared.returns, variables),
          overrides: [],
        };
        // A class that is missing may be named in full in one file, and through a wildcard in another.
        const names = parameters.map(
          ({ name, dimensions }) => (this.#exists(name) ? name : simpleNameOf(name)) + dimensions,
        );
        const key = `${declared.name}(${names.join()})`;
        if (methods.has(key)) methods.get(key)!.overrides.push(method);
        else methods.set(key, method);
      }
    }
    return [...methods.values()];
  }

  /** On the class or an ancestor, directly or on one of its annotations, as Spring looks for it. */
  findAnnotation(className: string, ...names: string[]): Annotation | undefined {
    for (const { declared } of this.ancestors(typeNamed(className))) {
      const found = declared && (annotationOf(declared, ...names) ?? this.metaAnnotation(declared, ...names));
      if (found) return found;
    }
    return undefined;
  }

  /** On one of the project's own annotations that a class or a method has. */
  metaAnnotation({ annotations }: { annotations: readonly Annotation[] }, ...names: string[]): Annotation | undefined {
    return annotations
      .map(({ type }) => this.classPath.get(this.resolve(type).name))
      .map((declared) => declared && annotationOf(declared, ...names))
      .find(Boolean);
  }

  /** The strings of a constant or an array of constants. One that cannot be worked out is undefined. */
  strings(value: Expression | undefined): (string | undefined)[] {
    return itemsOf(value).map((item) => this.#string(item, { steps: MAX_CONSTANT_STEPS }));
  }

  #string(value: Expression | undefined, budget: { steps: number }): string | undefined {
    if (--budget.steps < 0) return undefined;
    if (value?.kind === 'literal') return value.text;
    if (value?.kind === 'name') return this.#string(this.#constant(value.name, value.scope), budget);
    if (value?.kind !== 'sum') return undefined;
    const parts = value.parts.map((part) => this.#string(part, budget));
    const text = parts.includes(undefined) ? undefined : parts.join('');
    return text && text.length > MAX_CONSTANT_LENGTH ? undefined : text;
  }

  #constant(name: string, scope: Scope): Expression | undefined {
    const dot = name.lastIndexOf('.');
    const field = name.slice(dot + 1);
    const imported = scope.imports.filter((it) => it.endsWith(`.${field}`) || it.endsWith('.*'));
    const owners =
      dot >= 0
        ? [this.#qualify(name.slice(0, dot), scope)]
        : [...scope.enclosing, ...imported.map((it) => this.binaryName(it.slice(0, it.lastIndexOf('.'))))];
    return owners
      .flatMap((owner) => this.ancestors(typeNamed(owner)))
      .flatMap(({ declared }) => declared?.fields ?? [])
      .find((it) => it.name === field)?.value;
  }

  /** A variable without an argument stands for its bound. */
  #bind(parameters: readonly TypeParameter[], types: readonly Type[], outer: Variables): Variables {
    if (!parameters.length) return outer;
    const variables = new Map([...outer, ...parameters.map(({ name }) => [name, OBJECT] as const)]);
    for (const [index, { name, bound }] of parameters.entries()) {
      const given = types.at(index);
      variables.set(
        name,
        given && given.name !== OBJECT.name ? given : bound ? this.resolve(bound, variables) : OBJECT,
      );
    }
    return variables;
  }

  #exists(name: string): boolean {
    return isPlatformClass(name) || (!name.startsWith('java.') && this.classPath.has(name));
  }

  #qualify(name: string, scope: Scope): string {
    const names = this.#names.get(scope) ?? new Map<string, string>();
    this.#names.set(scope, names);
    let whole = names.get(name);
    if (whole !== undefined) return whole;
    const [first, ...rest] = name.split('.');
    const outer = this.#lookUp(first, scope);
    if (outer) whole = [outer, ...rest].join('$');
    else if (rest.length) whole = this.binaryName(name);
    // With a wildcard import, nothing tells which package a missing class is in.
    else
      whole =
        !scope.package || scope.imports.some((it) => /^(?!java\.).*\*$/.test(it)) ? name : `${scope.package}.${name}`;
    names.set(name, whole);
    return whole;
  }

  #lookUp(name: string, { package: home, imports, enclosing }: Scope): string | undefined {
    const first = (candidates: string[]): string | undefined => candidates.find((it) => this.#exists(it));
    const nested = first(enclosing.map((outer) => `${outer}$${name}`));
    if (nested) return nested;
    const imported = imports.find((it) => it.endsWith(`.${name}`));
    if (imported) return this.binaryName(imported);
    const onDemand = imports.filter((it) => it.endsWith('.*')).map((it) => it.slice(0, -1) + name);
    return (
      first([home ? `${home}.${name}` : name, `java.lang.${name}`, ...onDemand]) ??
      first(onDemand.map((it) => this.binaryName(it))) ??
      first(this.#inherited(enclosing).map((outer) => `${outer}$${name}`))
    );
  }

  /** Looking for an inherited class resolves more names, which may look for inherited classes in their turn. */
  #inherited(enclosing: readonly string[]): string[] {
    if (this.#depth > 10) return [];
    this.#depth++;
    const names = enclosing.flatMap((outer) => this.ancestors(typeNamed(outer)).map(({ type }) => type.name));
    this.#depth--;
    return names;
  }
}
