// From the compiler's types to what the codec makes of them.
import type TS from 'typescript';
import type { Field, ScalarKind, Shape, WireType } from '../model.js';
import { lineage, restriction } from './classes.js';
import { Constants } from './constants.js';
import type { Project } from './project.js';
import type { RemoteClasses } from './remote-classes.js';
import { valueTypeOf } from './value-types.js';

const UNKNOWN: WireType = { kind: 'unknown' };
const NUMBER: WireType = { kind: 'number' };
/** A generic type can nest in itself without end, each time as a new type. */
const MOST_NESTED_INSTANCES = 3;

const BYTES = /^(Buffer|Uint8Array|Uint8ClampedArray|(Shared)?ArrayBuffer|DataView)$/;
const NUMBER_ARRAY = /^(Int|Uint|Float)\d+Array$/;

export class WireTypes {
  readonly #shapes = new Map<TS.Type, Shape>();
  readonly #open: TS.Type[] = [];

  /** @param arrayCollections The broker's option of that name. */
  constructor(
    private readonly project: Project,
    private readonly classes: RemoteClasses,
    private readonly arrayCollections: boolean,
  ) {}

  get shapes(): Shape[] {
    return [...this.#shapes.values()];
  }

  of(type: TS.Type): WireType {
    const shape = this.#shapes.get(type);
    if (shape) return { kind: 'named', shape };
    const primitive = this.#primitive(type);
    if (primitive) return primitive;
    if (this.#isEndless(type)) return UNKNOWN;
    this.#open.push(type);
    const wireType = this.#composite(type);
    this.#open.pop();
    return wireType;
  }

  #isEndless(type: TS.Type): boolean {
    const origin = (other: TS.Type): unknown => other.aliasSymbol ?? other.getSymbol() ?? other;
    if (this.project.checker.isArrayLikeType(type) && !type.aliasSymbol) return false;
    const instances = this.#open.filter((other) => origin(other) === origin(type));
    return instances.includes(type) || instances.length >= MOST_NESTED_INSTANCES;
  }

  #primitive(type: TS.Type): WireType | undefined {
    const { ts, checker } = this.project;
    const { TypeFlags: Flags } = ts;
    if (type.isStringLiteral() || type.isNumberLiteral()) return { kind: 'literal', value: type.value };
    if (type.flags & Flags.BooleanLiteral) return { kind: 'literal', value: checker.typeToString(type) === 'true' };
    if (type.flags & Flags.BigIntLike) return { kind: 'union', members: [NUMBER, { kind: 'string' }] };
    const kinds: [TS.TypeFlags, ScalarKind][] = [
      [Flags.Any | Flags.Unknown | Flags.NonPrimitive | Flags.ESSymbolLike, 'unknown'],
      [Flags.Void | Flags.Never, 'void'],
      [Flags.Null, 'null'],
      [Flags.Undefined, 'undefined'],
      [Flags.StringLike, 'string'],
      [Flags.NumberLike, 'number'],
      [Flags.Boolean, 'boolean'],
    ];
    const kind = kinds.find(([flags]) => type.flags & flags)?.[1];
    return kind && { kind };
  }

  #composite(type: TS.Type): WireType {
    const { ts, checker } = this.project;
    if (type.isUnion()) return union(type.types.map((member) => this.of(member)));
    if (type.flags & ts.TypeFlags.Instantiable) {
      const constraint = checker.getBaseConstraintOfType(type);
      return constraint && constraint !== type ? this.of(constraint) : UNKNOWN;
    }
    // A branded string or number is still one.
    const branded = type.isIntersection() ? type.types.map((part) => this.#primitive(part)).find(Boolean) : undefined;
    if (branded) return branded;
    const converted = this.classes.convertedType(type);
    const isAliased = this.classes.aliasOf(lineage(this.project, type)[0]) !== undefined;
    if (converted && !isAliased) return this.of(converted);
    return (
      (isAliased ? undefined : valueTypeOf(this.project, type)) ?? this.#library(type) ?? this.#object(type, converted)
    );
  }

  /** The types of Flexwire and JavaScript that the codec treats in a way of their own. */
  #library(type: TS.Type): WireType | undefined {
    const { project } = this;
    const { checker } = project;
    const typeArguments = (): WireType[] => checker.getTypeArguments(type as TS.TypeReference).map((t) => this.of(t));
    const list = (item: WireType): WireType => ({ kind: this.arrayCollections ? 'ArrayCollection' : 'array', item });
    const name = project.flexwireName(type.getSymbol()) ?? project.builtInName(type.getSymbol()) ?? '';
    if (name === 'Date' || name === 'Xml' || name === 'XmlDocument' || name === 'ObjectProxy') return { kind: name };
    if (BYTES.test(name)) return { kind: 'bytes' };
    if (NUMBER_ARRAY.test(name)) return { kind: 'Vector', item: NUMBER };
    if (name === 'Set' || name === 'ReadonlySet') return list(typeArguments()[0]);
    if (name === 'Map' || name === 'ReadonlyMap' || name === 'Dictionary') {
      const [key, value] = typeArguments();
      return name !== 'Dictionary' && isText(key) ? { kind: 'record', value } : { kind: 'Dictionary', key, value };
    }
    if (name === 'Object' || type.getCallSignatures().length > 0) return UNKNOWN;
    if (!checker.isArrayLikeType(type)) return undefined;

    const itemType = type.getNumberIndexType();
    const item = itemType ? this.of(itemType) : UNKNOWN;
    const kind = lineage(project, type)
      .map((declaration) => project.flexwireName(checker.getTypeAtLocation(declaration).getSymbol()))
      .find((base) => base === 'ArrayCollection' || base === 'ArrayList' || base === 'Vector');
    return kind ? { kind, item } : list(item);
  }

  #object(type: TS.Type, converted: TS.Type | undefined): WireType {
    const { ts } = this.project;
    const indexed = type.getStringIndexType() ?? type.getNumberIndexType();
    const alias = this.classes.aliasOf(lineage(this.project, type)[0]);
    if (indexed && !alias) return { kind: 'record', value: this.of(indexed) };
    const named = ts.SymbolFlags.Class | ts.SymbolFlags.Interface;
    const symbol = (type.getSymbol()?.flags ?? 0) & named ? type.getSymbol() : type.aliasSymbol;
    if (!symbol) return { kind: 'object', fields: this.#fields(type, converted) };

    const shape: Shape = { name: this.#nameOf(type, symbol), doc: this.#docOf(symbol), fields: [], alias };
    this.#shapes.set(type, shape);
    shape.fields.push(...this.#fields(type, converted));
    return { kind: 'named', shape };
  }

  /** `Page<Product>` is `PageOfProduct`. */
  #nameOf(type: TS.Type, symbol: TS.Symbol): string {
    const declared = this.project.ts.getNameOfDeclaration(symbol.declarations?.[0])?.getText() ?? 'Anonymous';
    const given = symbol === type.aliasSymbol ? type.aliasTypeArguments : (type as TS.TypeReference).typeArguments;
    const [first] =
      given?.filter((argument) => !(argument.flags & this.project.ts.TypeFlags.TypeParameter) && argument !== type) ??
      [];
    const argument = first && /\w+/.exec(this.project.checker.typeToString(first))?.[0];
    return argument ? `${declared}Of${argument[0].toUpperCase()}${argument.slice(1)}` : declared;
  }

  #docOf(symbol: TS.Symbol): string {
    return this.project.builtInName(symbol) ? '' : this.project.docOf(symbol);
  }

  #fields(type: TS.Type, converted: TS.Type | undefined): Field[] {
    const { project } = this;
    const { ts, checker } = project;
    return this.classes.properties(type, converted).map(({ symbol, isSent }): Field => {
      const declaration = symbol.valueDeclaration;
      const hiddenAs = declaration && restriction(project, declaration);
      if (hiddenAs && isSent) {
        project.warn(declaration, `the field ${symbol.name} is ${hiddenAs}, but is sent. @AmfIgnore() keeps it here.`);
      }
      // Only a literal: a const may be a setting that clients should not learn.
      const initializer = declaration && ts.isPropertyDeclaration(declaration) ? declaration.initializer : undefined;
      const constants = new Constants(project);
      const isLiteral = initializer && isSent && constants.resolve(initializer) === initializer;
      return {
        name: symbol.name,
        type: this.of(checker.getTypeOfSymbol(symbol)),
        optional: !isSent || (symbol.flags & ts.SymbolFlags.Optional) !== 0,
        doc: this.#docOf(symbol),
        initial: isLiteral ? constants.scalar(initializer) : undefined,
      };
    });
  }
}

function union(given: readonly WireType[]): WireType {
  const flat = given.flatMap((member) => (member.kind === 'union' ? member.members : member));
  if (flat.some(({ kind }) => kind === 'unknown')) return UNKNOWN;
  // The compiler spells `boolean` out as `false | true`.
  const booleans = flat.filter((member) => member.kind === 'literal' && typeof member.value === 'boolean');
  const members: WireType[] =
    booleans.length < 2 ? flat : [{ kind: 'boolean' }, ...flat.filter((m) => !booleans.includes(m))];
  return members.length === 1 ? members[0] : { kind: 'union', members };
}

function isText(type: WireType): boolean {
  if (type.kind === 'union') return type.members.every(isText);
  return type.kind === 'string' || (type.kind === 'literal' && typeof type.value === 'string');
}
