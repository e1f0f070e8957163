// Which classes and enums the project gets, and how a Java type is written with them.
import type { ClientClass, JavaEnum, JavaType, ProjectModel, ValueClass } from '#legacy-project';
import type { Imports } from '../code.js';
import type { ClassNames } from './identifiers.js';
import type { Notes } from './notes.js';

/** Flexwire has these itself, and one class receives an alias. */
const FLEX_ALIAS = /^(flex\.messaging\.(messages|io|config)\.|DS[AKC]$|$)/;
const SCALARS: Partial<Record<JavaType['kind'], string>> = {
  void: 'void',
  boolean: 'boolean',
  number: 'number',
  decimal: 'string',
  string: 'string',
  date: 'Date',
  bytes: 'Buffer',
};

/** Imports one of the project's classes or enums into the file that is being written. */
export type Importer = (name: string, isInterface: boolean) => void;

export class ValueTypes {
  readonly classes = new Map<string, ValueClass>();
  readonly enums = new Map<string, JavaEnum>();
  readonly #names = new Map<string, string>();

  constructor(project: ProjectModel, names: ClassNames, notes: Notes) {
    for (const type of project.enums) this.enums.set(type.name, type);
    for (const type of [...project.classes, ...onlyInClient(project).map(fromClient)]) {
      if (FLEX_ALIAS.test(type.alias))
        notes.add('unknown', `The class ${type.alias} has an alias of Flex's own.`, type);
      else if (!this.classes.has(type.alias) && !this.enums.has(type.alias)) this.classes.set(type.alias, type);
    }
    for (const name of [...this.classes.keys(), ...this.enums.keys()]) this.#names.set(name, names.takeFor(name));
  }

  nameOf(javaName: string): string {
    return this.#names.get(javaName)!;
  }

  /** Its superclasses, nearest first. Classes that extend each other in a circle have none. */
  ancestorsOf(type: ValueClass): ValueClass[] {
    const chain = new Set([type]);
    for (const { extends: alias, kind } of chain) {
      const base = alias === undefined ? undefined : this.classes.get(alias);
      if (base && chain.has(base)) return [];
      if (base && kind !== 'interface' && base.kind !== 'interface') chain.add(base);
    }
    return [...chain].slice(1);
  }

  /** Without `| null`. */
  source(type: JavaType, imports: Imports, importer: Importer): string {
    const inner = (element: JavaType): string => this.source(element, imports, importer);
    if (type.kind === 'array') return `${inner(type.element)}[]`;
    if (type.kind === 'map') return `Record<string, ${inner(type.element)}>`;
    if (type.kind === 'collection') return `${imports.type('ArrayCollection')}<${inner(type.element)}>`;
    if (type.kind === 'xml') return imports.type('Xml');
    const name = SCALARS[type.kind] ? undefined : this.#names.get(type.name);
    if (name) importer(name, this.classes.get(type.name)?.kind === 'interface');
    return name ?? SCALARS[type.kind] ?? 'unknown';
  }
}

export const isPrimitive = (type: JavaType): boolean => 'primitive' in type && type.primitive === true;

export const orNull = (source: string): string => (source === 'unknown' ? source : `${source} | null`);

/** The client's classes for which there is no Java, as far as a destination may use them. */
function onlyInClient({ classes, clientClasses, destinations }: ProjectModel): ClientClass[] {
  const signatures = destinations.flatMap(({ methods }) => methods.flatMap(({ overloads }) => overloads));
  const types = new Set([
    ...signatures.flatMap(({ parameters, returns }) => [returns, ...parameters.map(({ type }) => type)]),
    ...classes.flatMap(({ members }) => members.map(({ type }) => type)),
  ]);
  for (const type of types) if ('element' in type) types.add(type.element);
  const named = new Set([...types].map(({ name }) => name));
  const lacksJava = destinations.some(({ kind, complete }) => kind === 'remoting' && !complete);
  const known = new Set(classes.map(({ alias }) => alias));
  return clientClasses.filter(
    ({ alias }) => !known.has(alias) && !FLEX_ALIAS.test(alias) && (lacksJava || named.has(alias)),
  );
}

function fromClient(client: ClientClass): ValueClass {
  const { alias, file, line, externalizable, complete } = client;
  const members = client.members.map(({ name, type }) => ({
    name,
    type: fromActionScript(type),
    access: 'read-write' as const,
    file,
    line,
  }));
  const names = { alias, simpleName: alias, reachedFrom: 'the client' };
  return { ...names, kind: 'class', members, externalizable, complete, includeReadOnly: false, file, line };
}

function fromActionScript(name: string): JavaType {
  const names = { name: '', text: name };
  const element: JavaType = { ...names, kind: 'any' };
  if (['int', 'uint', 'Number'].includes(name)) return { ...names, kind: 'number', primitive: true };
  if (name === 'Boolean') return { ...names, kind: 'boolean', primitive: true };
  if (name === 'Array') return { ...names, kind: 'array', element };
  if (name === 'ArrayCollection') return { ...names, kind: 'collection', element };
  const kind = name === 'String' ? 'string' : name === 'Date' ? 'date' : name === 'ByteArray' ? 'bytes' : 'any';
  return { ...names, kind };
}
