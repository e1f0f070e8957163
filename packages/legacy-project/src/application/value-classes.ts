// The classes that travel between client and server: those that signatures reach, and what those reach in turn.
import { type ClassDeclaration, annotationOf, decapitalize, simpleNameOf } from '../java/declarations.js';
import { PRIMITIVES, WIRE_KINDS, hasLibraryName } from '../java/platform.js';
import { type Method, OBJECT, type Type, type Types, typeNamed } from '../java/types.js';
import type { JavaEnum, JavaType, Member, ValueClass } from '../model/classes.js';
import { type Place, placeOf } from '../model/findings.js';
import type { Registry } from '../spring/registry.js';
import { isCollaborator } from './wiring.js';

/** Where a type is used in a way that puts it on the wire. */
export interface Use {
  readonly reason: string;
  readonly at: Place;
}

type Property = Omit<Member, 'type'> & { readonly type: Type };

const MAX_DEPTH = 5;
const MAX_ARGUMENTS = 3;

export class ValueClasses {
  readonly #types: Types;
  /** It grows while it is gone through. */
  readonly #reached = new Map<string, { declared: ClassDeclaration; reason: string }>();
  readonly #enums = new Map<string, JavaEnum>();
  readonly #reported = new Set<string>();
  readonly #inBodies: (() => void)[] = [];

  constructor(
    private readonly registry: Registry,
    private readonly sendsReadOnly: (declared: ClassDeclaration) => boolean,
  ) {
    this.#types = registry.types;
  }

  /** Without a use, a class of the project is not followed, and is `unknown`. */
  describe(type: Type, use: Use | undefined, depth = 0): JavaType {
    const inner = (part: Type = OBJECT): JavaType => this.describe(depth < MAX_DEPTH ? part : OBJECT, use, depth + 1);
    const common = { name: type.name + '[]'.repeat(type.dimensions), text: textOf(type, 0) };
    if (type.dimensions === 1 && /^(byte|java\.lang\.Byte)$/.test(type.name)) return { ...common, kind: 'bytes' };
    if (type.dimensions === 1 && /^(char|java\.lang\.Character)$/.test(type.name)) return { ...common, kind: 'string' };
    if (type.dimensions)
      return { ...common, kind: 'array', element: inner({ ...type, dimensions: type.dimensions - 1 }) };

    const declared = WIRE_KINDS.has(type.name) ? undefined : this.#types.classPath.get(type.name);
    const standsFor = declared?.kind === 'enum' ? undefined : declared ? this.#containerOf(type) : type;
    const kind = standsFor && WIRE_KINDS.get(standsFor.name);
    if (kind === 'collection') return { ...common, kind, element: inner(standsFor!.arguments.at(0)) };
    if (kind === 'map')
      return { ...common, kind, key: inner(standsFor!.arguments.at(0)), element: inner(standsFor!.arguments.at(1)) };
    if (kind) return PRIMITIVES.has(type.name) ? { ...common, kind, primitive: true } : { ...common, kind };
    if (!declared || !use) return this.#unknown(common, use);
    if (declared.kind === 'enum') {
      const { name, constants } = declared;
      this.#enums.set(name, { name, simpleName: simpleNameOf(name), constants, ...placeOf(declared) });
      return { ...common, kind: 'enum' };
    }
    if (!this.#reached.has(declared.name)) this.#reached.set(declared.name, { declared, reason: use.reason });
    for (const argument of type.arguments.slice(0, MAX_ARGUMENTS)) inner(argument);
    return { ...common, kind: 'class' };
  }

  /** A raw List or an Object says nothing of what is in it, but the classes that the method names may. */
  lookInBody({ declared }: Method, returns: JavaType, reason: string): void {
    if (!isVague(returns) && !(returns.kind === 'class' && this.#wrapsAnything(returns.name))) return;
    this.#inBodies.push(() => {
      for (const type of declared.body?.().typesNamed.map((name) => this.#types.resolve(name)) ?? []) {
        if (this.#isData(type.name)) this.describe(type, { reason: `the body of ${reason}`, at: declared });
      }
    });
  }

  /** @param aliases Those of the client, which tell of more classes, such as the bodies of messages. */
  collect(aliases: readonly string[]): { classes: ValueClass[]; enums: JavaEnum[] } {
    const classes = new Map<string, ValueClass>();
    const follow = (): void => {
      while (classes.size < this.#reached.size) {
        const fresh = [...this.#reached].slice(classes.size);
        for (const [name, { declared, reason }] of fresh) classes.set(name, this.#valueClass(declared, reason));
        this.#reachSubclasses(fresh.map(([name]) => name));
      }
    };
    follow();
    for (const alias of aliases) {
      const declared = this.#types.classPath.get(alias);
      if (declared) this.describe(typeNamed(alias), { reason: 'the client', at: declared });
    }
    follow();
    for (const look of this.#inBodies) look();
    follow();
    const inOrder = <T>(map: Map<string, T>): T[] => [...map.keys()].sort().map((name) => map.get(name)!);
    return { classes: inOrder(classes), enums: inOrder(this.#enums) };
  }

  #valueClass(declared: ClassDeclaration, reason: string): ValueClass {
    const { name } = declared;
    const superclass = declared.superclass && this.#types.resolve(declared.superclass);
    const isOwn = superclass && this.#types.classPath.get(superclass.name) && !this.#types.isA(superclass.name, name);
    const parent =
      isOwn && this.describe(superclass, { reason: `superclass of ${name}`, at: declared }).kind === 'class'
        ? superclass.name
        : undefined;
    if (superclass && !isOwn && superclass.name !== OBJECT.name) {
      const code = hasLibraryName(superclass.name) ? 'unread' : 'missing';
      this.registry.findings.add(declared, code, `The members that it inherits from ${superclass.name} are not known.`);
    }
    const includeReadOnly = this.sendsReadOnly(declared);
    const inherited = new Map((parent ? this.#properties(parent) : []).map((it) => [it.name, it.access]));
    const members = this.#properties(name)
      .filter((property) => inherited.get(property.name) !== property.access)
      .map((property) => {
        const isSent =
          (includeReadOnly || property.access !== 'read-only') && !isCollaborator(property.type.name, this.registry);
        return {
          ...property,
          type: this.describe(property.type, isSent ? { reason: `${name}.${property.name}`, at: property } : undefined),
        };
      });
    const externalizable = this.#types.isA(name, 'java.io.Externalizable');
    if (externalizable)
      this.registry.findings.add(
        declared,
        'to-port',
        `${name} is Externalizable, so its readExternal and writeExternal need porting.`,
      );
    return {
      alias: name,
      simpleName: simpleNameOf(name),
      kind: declared.kind !== 'class' ? 'interface' : declared.modifiers.has('abstract') ? 'abstract' : 'class',
      extends: parent,
      members,
      externalizable,
      complete: this.#types.ancestors(typeNamed(name)).every((it) => it.declared ?? it.isInterface),
      includeReadOnly,
      reachedFrom: reason,
      ...placeOf(declared),
    };
  }

  /** By the rules of JavaBeans, which BlazeDS follows, and then the public fields. */
  #properties(className: string): Property[] {
    const types = this.#types;
    const accessors = new Map<string, { get?: Method; set: Method[] }>();
    for (const method of types.publicMethods(typeNamed(className))) {
      const { declared, parameters, returns } = method;
      const [, verb, rest] = /^(get|is|set)(.+)$/.exec(declared.name) ?? [];
      const result = returns.dimensions ? 'array' : returns.name;
      const fits =
        verb === 'set'
          ? parameters.length === 1 && result === 'void'
          : !parameters.length && (verb === 'is' ? result === 'boolean' : result !== 'void');
      if (!verb || !fits || declared.modifiers.has('static')) continue;
      const pair = accessors.get(decapitalize(rest)) ?? { set: [] };
      accessors.set(
        decapitalize(rest),
        verb === 'set' ? { ...pair, set: [...pair.set, method] } : { get: method, ...pair },
      );
    }
    const properties = [...accessors].flatMap(([name, { get, set: setters }]): Property[] => {
      const set = setters.find(
        ({ parameters: [type] }) =>
          !get ||
          (type.dimensions === get.returns.dimensions && types.isA(get.returns.name, type.name)) ||
          type.name === get.returns.name,
      );
      const either = (get ?? set)!;
      const access =
        get && annotationOf(get.declared, 'AmfIgnore')
          ? 'write-only'
          : !get
            ? 'write-only'
            : set
              ? 'read-write'
              : 'read-only';
      return [{ name, type: get?.returns ?? either.parameters[0], access, ...placeOf(either.declared) }];
    });
    const fields = types.ancestors(typeNamed(className)).flatMap(({ declared, variables }) =>
      (declared?.fields ?? [])
        .filter(
          (it) =>
            it.modifiers.has('public') &&
            !['static', 'transient'].some((word) => it.modifiers.has(word)) &&
            !annotationOf(it, 'AmfIgnoreField'),
        )
        .map((it): Property => ({
          name: it.name,
          type: types.resolve(it.type, variables),
          access: 'read-write',
          ...placeOf(it),
        })),
    );
    const byName = new Map(properties.map((it) => [it.name, it]));
    for (const field of fields)
      if ((byName.get(field.name)?.access ?? 'read-only') === 'read-only') byName.set(field.name, field);
    return [...byName.values()];
  }

  /** Where a class is declared, any of its subclasses may be sent. */
  #reachSubclasses(names: readonly string[]): void {
    const simpleNames = names.map((name) => simpleNameOf(name).replace(/[^\w]/g, '.')).join('|');
    const pattern = new RegExp(`(?:(?:extends|implements)\\s[^{;]{0,300}?\\b|/)(?:${simpleNames})\\b`);
    const wanted = new Set(names.filter((name) => !this.#reached.get(name)!.reason.startsWith('superclass of')));
    for (const declared of wanted.size ? this.#types.classPath.mentioning(pattern) : []) {
      const parent = this.#types.ancestors(typeNamed(declared.name)).find(({ type }) => wanted.has(type.name));
      if (!parent || this.#reached.has(declared.name) || isCollaborator(declared.name, this.registry)) continue;
      this.describe(typeNamed(declared.name), { reason: `subclass of ${parent.type.name}`, at: declared });
    }
  }

  /** A class that extends a collection, a map or a date is sent as that. */
  #containerOf(type: Type): Type | undefined {
    const ancestors = this.#types.ancestors(type).map((it) => it.type);
    if (ancestors.some(({ name }) => name === 'java.io.Externalizable')) return undefined;
    return ancestors.find(
      ({ name }) => name !== 'java.lang.Iterable' && /^(collection|map|date|number)$/.test(WIRE_KINDS.get(name) ?? ''),
    );
  }

  #wrapsAnything(className: string): boolean {
    return this.#properties(className).some(({ type }) => isVague(this.describe(type, undefined)));
  }

  #isData(className: string): boolean {
    const declared = this.#types.classPath.get(className);
    if (
      declared?.kind !== 'class' ||
      isCollaborator(className, this.registry) ||
      this.#types.isA(className, /(Exception|Throwable)$/)
    )
      return false;
    return this.#properties(className).some(({ access }) => access === 'read-write');
  }

  #unknown(common: { name: string; text: string }, use: Use | undefined): JavaType {
    if (use && !this.#reported.has(common.name)) {
      this.#reported.add(common.name);
      const isLibrary = hasLibraryName(common.name);
      const problem = isLibrary ? "a library's class" : 'not in the project';
      this.registry.findings.add(
        use.at,
        isLibrary ? 'unread' : 'missing',
        `${common.name}, which ${use.reason} has, is ${problem}. Its members are not known.`,
      );
    }
    return { ...common, kind: 'unknown' };
  }
}

const isVague = (type: JavaType): boolean => ('element' in type ? isVague(type.element) : type.kind === 'any');

function textOf({ name, arguments: types, dimensions }: Type, depth: number): string {
  const inside = depth < MAX_DEPTH ? types.slice(0, MAX_ARGUMENTS).map((type) => textOf(type, depth + 1)) : [];
  const simple = name.slice(name.lastIndexOf('.') + 1).replaceAll('$', '.');
  return simple + (inside.length ? `<${inside.join(', ')}>` : '') + '[]'.repeat(dimensions);
}
