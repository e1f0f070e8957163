// The codec's rule for which properties travel, applied to source. A test holds the two to the same answers.
import type TS from 'typescript';
import { instanceMembers, instanceTypeOf, lineage } from './classes.js';
import { Constants } from './constants.js';
import type { Project } from './project.js';

/** What the application declares about one class, without what it inherits. */
interface Declared {
  alias?: string;
  fields?: readonly string[];
  includeReadOnly?: boolean;
  /** What its converter's `encode` returns. */
  converted?: TS.Type;
  readonly notSent: Set<string>;
  readonly notReceived: Set<string>;
}

export interface TravellingProperty {
  readonly symbol: TS.Symbol;
  /** False for one that is only received. */
  readonly isSent: boolean;
}

export class RemoteClasses {
  readonly #constants: Constants;
  readonly #declared = new Map<TS.ClassLikeDeclaration, Declared>();

  constructor(private readonly project: Project) {
    this.#constants = new Constants(project);
    for (const call of project.find(project.ts.isCallExpression)) this.#read(call);
  }

  get withAlias(): TS.ClassLikeDeclaration[] {
    return [...this.#declared].filter(([, { alias }]) => alias !== undefined).map(([declaration]) => declaration);
  }

  /** A subclass does not inherit it. */
  aliasOf(declaration: TS.ClassLikeDeclaration | undefined): string | undefined {
    return declaration && this.#declared.get(declaration)?.alias;
  }

  convertedType(type: TS.Type): TS.Type | undefined {
    return this.#inherited(type).find(({ converted }) => converted)?.converted;
  }

  /** @param holder The type that has the properties: that of a converter's result, or the class itself. */
  properties(type: TS.Type, holder = type): TravellingProperty[] {
    const { ts, checker } = this.project;
    const chain = this.#inherited(type);
    const listed = chain.some(({ fields }) => fields)
      ? new Set(chain.flatMap(({ fields }) => fields ?? []))
      : undefined;
    const includeReadOnly = chain.find((declared) => declared.includeReadOnly !== undefined)?.includeReadOnly;
    const members = lineage(this.project, holder).flatMap((declaration) => instanceMembers(this.project, declaration));
    const getters = new Set(members.filter(ts.isGetAccessor).map(({ name }) => this.#constants.nameOf(name)));

    return checker.getPropertiesOfType(holder).flatMap((symbol) => {
      const { name, flags } = symbol;
      if (!this.#isData(symbol) || listed?.has(name) === false) return [];
      // An accessor speaks for its backing field.
      if (name.startsWith('_') && getters.has(name.slice(1)) && !listed?.has(name)) return [];
      const isAccessor = (flags & ts.SymbolFlags.Accessor) !== 0 && members.length > 0;
      const isReadable = !isAccessor || (flags & ts.SymbolFlags.GetAccessor) !== 0;
      const isWritable = !isAccessor || (flags & ts.SymbolFlags.SetAccessor) !== 0;
      const isOffered = isReadable && (isWritable || includeReadOnly === true || listed !== undefined);
      const isSent = isOffered && !chain.some(({ notSent }) => notSent.has(name));
      const isReceived = isWritable && !chain.some(({ notReceived }) => notReceived.has(name));
      return isSent || isReceived ? [{ symbol, isSent }] : [];
    });
  }

  /** Not a function, a symbol or a `#private` name, nor what a built-in ancestor has besides an error's text. */
  #isData(symbol: TS.Symbol): boolean {
    const { ts, checker } = this.project;
    if (symbol.flags & ts.SymbolFlags.Method || /^__[@#]/.test(symbol.escapedName as string)) return false;
    if (this.project.builtInName(symbol) && !['name', 'message'].includes(symbol.name)) return false;
    return checker.getTypeOfSymbol(symbol).getNonNullableType().getCallSignatures().length === 0;
  }

  #inherited(type: TS.Type): Declared[] {
    return lineage(this.project, type).flatMap((declaration) => this.#declared.get(declaration) ?? []);
  }

  #read(call: TS.CallExpression): void {
    const { project } = this;
    const { ts } = project;
    const [first, second, third] = call.arguments;
    const decorated = ts.isDecorator(call.parent) ? call.parent.parent : undefined;
    const classOf = (expression: TS.Expression): TS.Node | undefined =>
      lineage(project, instanceTypeOf(project, expression))[0];
    switch (project.calleeOf(call)) {
      case 'RemoteClass':
        return this.#declare(call, decorated, (declared) => this.#register(declared, first, second));
      case 'registerClassAlias':
        return this.#declare(call, classOf(second), (declared) => this.#register(declared, first, third));
      case 'registerConverter':
        return this.#declare(call, classOf(first), (declared) => (declared.converted = this.#encodedType(second)));
      case 'AmfIgnore': {
        const name = this.#constants.nameOf((decorated as TS.ClassElement | undefined)?.name) ?? '';
        return this.#declare(call, decorated?.parent, (declared) => this.#ignore(declared, name, first));
      }
    }
  }

  #declare(call: TS.Node, target: TS.Node | undefined, record: (declared: Declared) => void): void {
    if (!target || !this.project.ts.isClassLike(target)) {
      return this.project.warn(call, 'the class that this applies to is known only at run time, so it is not applied.');
    }
    const declared = this.#declared.get(target) ?? { notSent: new Set(), notReceived: new Set() };
    this.#declared.set(target, declared);
    record(declared);
  }

  #register(declared: Declared, alias: TS.Expression, given: TS.Expression | undefined): void {
    const constants = this.#constants;
    const options = constants.properties(given);
    const [ignore, converter] = [options.get('ignore'), options.get('converter')];
    declared.alias = constants.text(alias);
    declared.fields = constants.texts(options.get('fields')) ?? declared.fields;
    declared.includeReadOnly = constants.flag(options.get('includeReadOnly')) ?? declared.includeReadOnly;
    if (converter) declared.converted = this.#encodedType(converter);
    if (ignore && this.project.ts.isObjectLiteralExpression(constants.resolve(ignore))) {
      for (const [name, directions] of constants.properties(ignore)) this.#ignore(declared, name, directions);
    } else for (const name of constants.texts(ignore) ?? []) this.#ignore(declared, name, undefined);
  }

  #ignore(declared: Declared, name: string, given: TS.Expression | undefined): void {
    const directions = this.#constants.properties(given);
    if (this.#constants.flag(directions.get('onSerialization')) ?? true) declared.notSent.add(name);
    if (this.#constants.flag(directions.get('onDeserialization')) ?? true) declared.notReceived.add(name);
  }

  #encodedType(converter: TS.Expression): TS.Type | undefined {
    const { checker } = this.project;
    const encode = checker.getTypeAtLocation(converter).getProperty('encode');
    return encode && checker.getTypeOfSymbol(encode).getNonNullableType().getCallSignatures()[0]?.getReturnType();
  }
}
