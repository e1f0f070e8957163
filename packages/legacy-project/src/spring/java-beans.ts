// The beans of a component class: itself, and what its @Bean methods make.
import { listed } from '../files/text.js';
import {
  type Annotation,
  type ClassDeclaration,
  type Declaration,
  type Expression,
  type MethodDeclaration,
  annotationOf,
  decapitalize,
  itemsOf,
  packageOf,
} from '../java/declarations.js';
import { type Types, typeNamed } from '../java/types.js';
import { placeOf } from '../model/findings.js';
import { type Scan, type ScanFilter, componentName } from './component-scan.js';
import type { Definition, Value } from './definitions.js';
import type { Registry } from './registry.js';

/** What XML says of a bean comes first, so a scan never replaces it. */
export function defineComponent(declared: ClassDeclaration, registry: Registry): void {
  const name = componentName(declared, registry);
  if (registry.named(name)) return;
  registry.add({
    ...common(declared, registry.types),
    names: [name],
    declaredIn: 'annotation',
    className: declared.name,
    properties: new Map(),
  });
}

export function defineBeanMethods(declared: ClassDeclaration, registry: Registry): void {
  const { types } = registry;
  const methods = types.ancestors(typeNamed(declared.name)).flatMap((it) => it.declared?.methods ?? []);
  for (const method of methods.reverse()) {
    const annotation = annotationOf(method, 'Bean');
    if (!annotation) continue;
    const given = types
      .strings(annotation.values.get('name') ?? annotation.values.get('value'))
      .flatMap((it) => it || []);
    const { creates, calls = [] } = method.body?.() ?? {};
    const properties = calls
      .filter(({ name }) => /^set[A-Z]/.test(name))
      .map((call): [string, Value] => [
        decapitalize(call.name.slice(3)),
        call.arguments.flatMap((it) => valueOf(it, method, registry)),
      ]);
    const className = types.resolve(creates ?? method.returns).name;
    const names = given.length ? given : [method.name];
    registry.add({ ...common(method, types), names, declaredIn: 'java', className, properties: new Map(properties) });
    if (given.length) registry.alias(method.name, given[0]);
  }
}

function common(declared: Declaration, types: Types): Pick<Definition, 'file' | 'line' | 'settings' | 'profile'> {
  const valueIn = (name: string): string | undefined => {
    const annotation = annotationOf(declared, name);
    const value = annotation?.values.get('value') ?? annotation?.values.get('scopeName');
    const constant = value?.kind === 'name' ? /SCOPE_(\w+)$/.exec(value.name)?.[1].toLowerCase() : undefined;
    return annotation && (constant ?? types.strings(value).join());
  };
  const settings = new Map<string, string>();
  const scope = valueIn('Scope');
  if (scope) settings.set('scope', scope);
  if (/^(true)?$/.test(valueIn('Lazy') ?? 'false')) settings.set('lazy-init', 'true');
  return { ...placeOf(declared), settings, profile: valueIn('Profile') };
}

/** An argument of a setter. A name that is no constant, or a call without arguments, is taken for a bean. */
function valueOf(value: Expression, method: MethodDeclaration, registry: Registry): Value {
  const { types } = registry;
  const inside = (parts: readonly Expression[]): Value => parts.flatMap((part) => valueOf(part, method, registry));
  if (value.kind === 'list') return inside(value.parts);
  if (value.kind === 'call') return value.arguments.length ? inside(value.arguments) : [{ ref: value.name }];
  const ofType = (className: string, names: string[]): Value => [
    { ...placeOf(method), names, declaredIn: 'java', className, properties: new Map(), settings: new Map() },
  ];
  if (value.kind === 'new') return ofType(types.resolve(value.type).name, []);
  const [text] = types.strings(value);
  if (text !== undefined || value.kind !== 'name') return text === undefined ? [] : [text];
  const parameter = method.parameters.find(({ name }) => name === value.name);
  if (!parameter || registry.named(value.name)) return [{ ref: value.name }];
  const className = types.resolve(parameter.type).name;
  return [registry.instancesOf(className).at(0) ?? ofType(className, [value.name])[0]];
}

export const classesIn = (annotation: Annotation | undefined, key: string, types: Types): string[] =>
  itemsOf(annotation?.values.get(key)).flatMap((item) => (item.kind === 'class' ? types.resolve(item.type).name : []));

export const textsIn = (annotation: Annotation | undefined, keys: string[], types: Types): string[] =>
  keys.flatMap((key) => types.strings(annotation?.values.get(key))).flatMap((text) => text ?? []);

export function scansOf(declared: ClassDeclaration, types: Types): Scan[] {
  return declared.annotations
    .flatMap((it) => (it.simpleName === 'ComponentScans' ? annotationsIn(it, 'value') : it))
    .filter(({ simpleName }) => simpleName === 'ComponentScan' || simpleName === 'SpringBootApplication')
    .map((annotation) => {
      const packages = [
        ...textsIn(annotation, ['value', 'basePackages', 'scanBasePackages'], types).flatMap((text) => listed(text)),
        ...['basePackageClasses', 'scanBasePackageClasses']
          .flatMap((key) => classesIn(annotation, key, types))
          .map(packageOf),
      ];
      const filters = (key: string): ScanFilter[] =>
        annotationsIn(annotation, key).flatMap((it) => filtersOf(it, types));
      return {
        ...placeOf(annotation),
        packages: packages.length ? packages : [packageOf(declared.name)],
        useDefaultFilters: textsIn(annotation, ['useDefaultFilters'], types)[0] !== 'false',
        include: filters('includeFilters'),
        exclude: filters('excludeFilters'),
      };
    });
}

const annotationsIn = (annotation: Annotation, key: string): Annotation[] =>
  itemsOf(annotation.values.get(key)).flatMap((item) => (item.kind === 'annotation' ? item.annotation : []));

function filtersOf(filter: Annotation, types: Types): ScanFilter[] {
  const kind = filter.values.get('type');
  const written = kind?.kind === 'name' ? kind.name : kind?.kind === 'literal' ? kind.text : 'annotation';
  const type = written.split('.').at(-1)!.toLowerCase().replace('_type', '');
  const expressions = [
    ...classesIn(filter, 'value', types),
    ...classesIn(filter, 'classes', types),
    ...textsIn(filter, ['pattern'], types),
  ];
  return expressions.map((expression) => ({ type, expression }));
}
