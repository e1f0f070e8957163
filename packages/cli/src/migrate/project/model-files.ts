// src/model: a file for each value class and enum.
import type { JavaEnum, Member, ValueClass } from '#legacy-project';
import type { ProjectFile } from '../../scaffold/files.js';
import { Imports, doc, indented, isIdentifier, key, literal } from '../code.js';
import { fileName } from '../names.js';
import { type Notes, where } from './notes.js';
import { type ValueTypes, isPrimitive, orNull } from './value-types.js';

const INITIAL: Partial<Record<Member['type']['kind'], string>> = { number: '0', boolean: 'false', string: "''" };
const EXTERNAL_METHODS = ['readExternal', 'writeExternal'];

const moduleOf = (name: string): string => `./${fileName(name)}.js`;

export function modelFiles(types: ValueTypes, notes: Notes): ProjectFile[] {
  const sources = [
    ...[...types.classes.values()].map((type) => [types.nameOf(type.alias), classSource(type, types, notes)]),
    ...[...types.enums.values()].map((type) => [types.nameOf(type.name), enumSource(type, types.nameOf(type.name))]),
  ];
  if (!sources.length) return [];
  const exports = sources.map(([name]) => `export * from '${moduleOf(name)}';\n`).sort();
  const index = `// A class gets its alias when it is loaded, so each must be listed here.\n${exports.join('')}`;
  return [
    ...sources.map(([name, content]) => ({ path: `src/model/${fileName(name)}.ts`, content })),
    { path: 'src/model/index.ts', content: index },
  ];
}

function classSource(type: ValueClass, types: ValueTypes, notes: Notes): string {
  const imports = new Imports();
  const name = types.nameOf(type.alias);
  const ancestors = types.ancestorsOf(type);
  const isInterface = type.kind === 'interface';
  const { fields, remarks } = membersOf(type, ancestors);
  const lines = fields.map((member) => {
    // Classes refer to each other in circles, which only a type may do.
    const source = types.source(
      member.type,
      imports,
      (other) => other !== name && imports.type(other, moduleOf(other)),
    );
    const initial = isPrimitive(member.type) ? INITIAL[member.type.kind] : undefined;
    const hint = doc([(source.includes('unknown') || member.type.kind === 'decimal') && `Was ${member.type.text}.`]);
    if (isInterface) return `${hint}${key(member.name)}: ${initial ? source : orNull(source)};\n`;
    const field = key(member.name) + (initial ? ` = ${initial}` : `: ${orNull(source)} = null`);
    return `${hint}${directionOf(member, imports)}${field};\n`;
  });
  if (!type.complete)
    notes.add('unknown', `A superclass of ${type.alias} was not found, so it may lack members.`, type);
  const heading = doc([`From ${where(type)}`, ...remarks]);
  const block = (parts: readonly string[]): string => (parts.length ? `{\n${indented(parts.join(''))}}\n` : '{}\n');
  if (isInterface) return imports.above(`${heading}export interface ${name} ${block(lines)}`);

  const base = ancestors.length ? types.nameOf(ancestors[0].alias) : undefined;
  let heritage = base ? ` extends ${imports.value(base, moduleOf(base))}` : '';
  if (type.externalizable) {
    const codec = (imported: string): string => imports.type(imported, 'flexwire/codec');
    const body = `): void {\n  throw new Error(${literal(`The bytes of ${type.alias} are not ported yet.`)});\n}\n`;
    heritage += ` implements ${codec('Externalizable')}`;
    lines.push(`${lines.length ? '\n' : ''}readExternal(input: ${codec('DataInput')}${body}`);
    lines.push(`\nwriteExternal(output: ${codec('DataOutput')}${body}`);
    const consequence = 'No call that holds one works, forwarded or not, until its two methods are ported.';
    notes.add('unknown', `${type.alias} is Externalizable. ${consequence}`, type);
  }
  const decorator = `@${imports.value('RemoteClass')}(${literal(type.alias)})`;
  return imports.above(`${heading}${decorator}\nexport class ${name}${heritage} ${block(lines)}`);
}

/** Those that travelled, and a word on the others. */
function membersOf(type: ValueClass, ancestors: readonly ValueClass[]): { fields: Member[]; remarks: string[] } {
  const travels = ({ access }: Member, owner = type): boolean => access !== 'read-only' || owner.includeReadOnly;
  const isPossible = ({ name }: Member): boolean =>
    !(name in Object.prototype) && !EXTERNAL_METHODS.includes(name) && name !== '';
  const inherited = new Set(
    ancestors.flatMap((base) => base.members.filter((it) => travels(it, base)).map(({ name }) => name)),
  );
  const own = [...new Map(type.members.map((it) => [it.name, it])).values()].filter(({ name }) => !inherited.has(name));
  const inJava = new Set([...inherited, ...own.map(({ name }) => name)]);
  const lists = {
    'Only read in Java, and so never sent': own.filter((it) => !travels(it)),
    'Cannot travel under these names': own.filter((it) => travels(it) && !isPossible(it)),
    'Only in the client': type.client?.members.filter(({ name }) => !inJava.has(name)) ?? [],
  };
  return {
    fields: own.filter((it) => travels(it) && isPossible(it)),
    remarks: Object.entries(lists).flatMap(([title, members]) =>
      members.length ? `${title}: ${members.map(({ name }) => name).join(', ')}.` : [],
    ),
  };
}

function directionOf({ access }: Member, imports: Imports): string {
  if (access === 'read-write') return '';
  const [words, option] =
    access === 'read-only'
      ? ['Sent, but never received.', 'onSerialization']
      : ['Received, but never sent.', 'onDeserialization'];
  return `// ${words}\n@${imports.value('AmfIgnore')}({ ${option}: false })\n`;
}

function enumSource(type: JavaEnum, name: string): string {
  const constants = new Set(type.constants);
  const taken = new Set(constants);
  const lines = [...constants].map((constant, index) => {
    let member = constant;
    if (!isIdentifier(constant) || constant in Object.prototype) {
      for (member = `CONSTANT_${index}`; taken.has(member);) member += '_';
      taken.add(member);
    }
    return `  ${member} = ${literal(constant)},\n`;
  });
  return `${doc([`From ${where(type)}`])}export enum ${name} {\n${lines.join('')}}\n`;
}
