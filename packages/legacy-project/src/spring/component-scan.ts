// Which classes a component scan finds, and the names that it gives them.
import { matchesPath, matchesWildcard } from '../files/patterns.js';
import {
  type Annotation,
  type ClassDeclaration,
  annotationOf,
  decapitalize,
  packageOf,
  simpleNameOf,
} from '../java/declarations.js';
import type { Types } from '../java/types.js';
import type { Place } from '../model/findings.js';
import { regexAsWildcards } from './regex.js';
import type { Registry } from './registry.js';

const STEREOTYPES = [
  'Component',
  'Service',
  'Repository',
  'Controller',
  'RestController',
  'Configuration',
  'SpringBootApplication',
  'Named',
  'ManagedBean',
];
/** A source or a class file with some annotation that could make a bean of it. */
const ANNOTATED =
  /@\s?(?!(?:Override|SuppressWarnings|Deprecated)\b)(?:[a-z][\w.]{0,99}\.)?[A-Z]|RuntimeVisibleAnnotations/;

export interface ScanFilter {
  /** `annotation`, `assignable`, `regex`, `aspectj` or `custom`. */
  readonly type: string;
  readonly expression: string;
}

export interface Scan extends Place {
  readonly packages: readonly string[];
  readonly useDefaultFilters: boolean;
  readonly include: readonly ScanFilter[];
  readonly exclude: readonly ScanFilter[];
}

export function scanned(scan: Scan, registry: Registry): ClassDeclaration[] {
  const { types } = registry;
  const inPackages = (name: string): boolean =>
    scan.packages.some((it) => matchesPath(`${it}.**`, packageOf(name), '.'));
  const passes = (declared: ClassDeclaration, filter: ScanFilter): boolean => {
    const result = matches(declared, filter, types);
    if (result !== undefined) return result;
    registry.isWhole = false;
    registry.findings.add(scan, 'unread', `The scan's ${filter.type} filter "${filter.expression}" was not applied.`);
    return false;
  };
  const candidates = [
    ...types.classPath.mentioning(scan.include.length ? /^/ : ANNOTATED),
    ...types.classPath.inJars(inPackages),
  ];
  return [...new Set(candidates)].filter(
    (declared) =>
      inPackages(declared.name) &&
      isConcrete(declared) &&
      !scan.exclude.some((filter) => passes(declared, filter)) &&
      ((scan.useDefaultFilters && stereotypeOf(declared, types)) ||
        scan.include.some((filter) => passes(declared, filter))),
  );
}

export const isConcrete = ({ kind, modifiers }: ClassDeclaration): boolean =>
  kind === 'class' && !modifiers.has('abstract');

export const stereotypeOf = (declared: ClassDeclaration, types: Types): Annotation | undefined =>
  annotationOf(declared, ...STEREOTYPES) ??
  declared.annotations.find((annotation) => types.metaAnnotation({ annotations: [annotation] }, ...STEREOTYPES));

export function componentName(declared: ClassDeclaration, { types, findings }: Registry): string {
  const stereotypes = [
    ...declared.annotations.filter(({ simpleName }) => STEREOTYPES.includes(simpleName)),
    stereotypeOf(declared, types),
  ];
  const given = stereotypes.flatMap((annotation) => types.strings(annotation?.values.get('value')));
  const fallback = decapitalize(declared.name.slice(declared.name.lastIndexOf('.') + 1).replaceAll('$', '.'));
  if (given.includes(undefined)) {
    findings.add(
      declared,
      'unread',
      `The name of this bean is a constant that the project lacks, so "${fallback}" stands for it.`,
    );
  }
  return given.find(Boolean) ?? fallback;
}

/** Undefined if it takes running code to tell. */
function matches(declared: ClassDeclaration, { type, expression }: ScanFilter, types: Types): boolean | undefined {
  switch (type) {
    case 'annotation': {
      const name = simpleNameOf(expression);
      if (name === 'Component') return stereotypeOf(declared, types) !== undefined;
      if (name === 'RemotingDestination') return types.findAnnotation(declared.name, name) !== undefined;
      return (annotationOf(declared, name) ?? types.metaAnnotation(declared, name)) !== undefined;
    }
    case 'assignable':
      return types.isA(declared.name, expression);
    case 'regex':
      return regexAsWildcards(expression)?.some((pattern) => matchesWildcard(pattern, declared.name));
    case 'aspectj':
      return /^[\w.*]+$/.test(expression)
        ? matchesPath(expression.replaceAll('..', '.**.'), declared.name, '.')
        : undefined;
    default:
      return undefined;
  }
}
