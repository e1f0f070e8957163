// Members that a class has without declaring them: those of AspectJ, as Spring Roo writes it, and those of Lombok.
import {
  type ClassDeclaration,
  type FieldDeclaration,
  type MethodDeclaration,
  annotationOf,
  plainType,
} from './declarations.js';

/** Stands for the dot in `Order.getId`, which Java's grammar would refuse. */
const DOT = 'ꓸ';

/** Rewrites the declarations that an aspect makes for other classes into Java, line for line. */
export function aspectAsJava(text: string): string {
  const flat = (name: string): string => name.replaceAll('.', DOT);
  const breaks = (whole: string): string => whole.replace(/[^\n]/g, '');
  return text
    .replace(/\b(?:privileged[ \t]{1,20})?aspect(?=\s{1,20}\w)/g, 'class')
    .replace(
      /\bdeclare\s{1,20}@type\s{0,20}:\s{0,20}([\w.]{1,300})\s{0,20}:([^;]{1,2000});/g,
      (_, target: string, annotation: string) => `${annotation} class ${flat(target)}${DOT} {}`,
    )
    .replace(
      /\bdeclare\s{1,20}parents\s{0,20}:\s{0,20}([\w.]{1,300})(\s[^;]{1,2000});/g,
      (_, target: string, parents: string) => `class ${flat(target)}${DOT} ${parents} {}`,
    )
    .replace(/\bdeclare\s[^;]{1,2000};/g, (whole) =>
      /Remoting|Secured|Authorize|Roles/.test(whole) ? whole : breaks(whole),
    )
    .replace(
      /(?<=[\w>\]][ \t]{1,20})(?<!\b(?:import|package|static|new|extends|implements|throws)[ \t]{1,20})(\w{1,200}(?:\.\w{1,200}){1,20})(?=\s{0,20}[(=;])/g,
      flat,
    );
}

/** A part of a class, which `name` names as the aspect wrote it. */
export type Addition = Pick<ClassDeclaration, 'name'> & Partial<ClassDeclaration>;

/** @param parsed The classes of what `aspectAsJava` gave. */
export function additionsOf(parsed: readonly ClassDeclaration[]): Addition[] {
  const split = (name: string): [target: string, member: string] => {
    const parts = name.split(DOT);
    return [parts.slice(0, -1).join('.'), parts.at(-1)!];
  };
  const moved = <T extends { name: string }>(members: readonly T[]): [string, T][] =>
    members
      .filter(({ name }) => name.includes(DOT))
      .map((it) => [split(it.name)[0], { ...it, name: split(it.name)[1] }]);
  return parsed.flatMap(({ name, annotations, superclass, interfaces, methods, fields }): Addition[] =>
    name.endsWith(DOT)
      ? [{ name: split(name.slice(name.lastIndexOf('$') + 1))[0], annotations, superclass, interfaces }]
      : [
          ...moved(methods).map(([target, method]) => ({ name: target, methods: [method] })),
          ...moved(fields).map(([target, field]) => ({ name: target, fields: [field] })),
        ],
  );
}

export function withGeneratedMembers(declared: ClassDeclaration, additions: readonly Addition[]): ClassDeclaration {
  const parts = [declared, ...additions];
  const whole = {
    ...declared,
    superclass: parts.findLast((part) => part.superclass)?.superclass,
    annotations: parts.flatMap((part) => part.annotations ?? []),
    interfaces: parts.flatMap((part) => part.interfaces ?? []),
    methods: parts.flatMap((part) => part.methods ?? []),
    fields: parts.flatMap((part) => part.fields ?? []),
  };
  const names = new Set(whole.methods.map(({ name }) => name));
  const accessors = declared.fields.flatMap((field) => accessorsOf(field, declared));
  return { ...whole, methods: [...whole.methods, ...accessors.filter(({ name }) => !names.has(name))] };
}

/** Roo's too, since its aspects are often left out of a repository. */
function accessorsOf(field: FieldDeclaration, owner: ClassDeclaration): MethodDeclaration[] {
  if (field.modifiers.has('static')) return [];
  const asks = (name: string): boolean => {
    const annotation = annotationOf(field, name) ?? annotationOf(owner, name, 'Data', 'RooJavaBean');
    const level = annotation?.values.get('value');
    return annotation !== undefined && (level?.kind !== 'name' || level.name.endsWith('PUBLIC'));
  };
  const isFlag = field.type.name === 'boolean' && field.type.dimensions === 0;
  const bare = isFlag ? field.name.replace(/^is(?=[A-Z])/, '') : field.name;
  const suffix = bare.charAt(0).toUpperCase() + bare.slice(1);
  const common = {
    file: field.file,
    line: field.line,
    modifiers: new Set(['public']),
    annotations: [],
    typeParameters: [],
  };
  const getter = { ...common, name: (isFlag ? 'is' : 'get') + suffix, parameters: [], returns: field.type };
  const setter = { ...common, name: `set${suffix}`, parameters: [field], returns: plainType('void') };
  return [...(asks('Getter') ? [getter] : []), ...(asks('Setter') && !field.modifiers.has('final') ? [setter] : [])];
}
