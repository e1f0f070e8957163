// One method of a destination, for all of its overloads in Java.
import type { JavaType, RemoteMethod, Signature } from '#legacy-project';
import { type Imports, doc, indented, key, list } from '../code.js';
import { type Rule, securedDecorator } from './access.js';
import { parameterNames } from './identifiers.js';
import { where } from './notes.js';
import { type ValueTypes, isPrimitive, orNull } from './value-types.js';

/** A method named `then` would make the bean pass for a promise. */
export const isCallable = (name: string): boolean =>
  name !== '' && !name.startsWith('_') && name !== 'then' && !(name in Object.prototype);

/** @param method Without overloads if only its name is known. */
export function methodSource(
  method: RemoteMethod,
  rules: readonly Rule[],
  types: ValueTypes,
  imports: Imports,
): string {
  const { name, overloads, wiring } = method;
  // The compiler records these classes for the conversion of arguments, and the port will need them for its result.
  const sourceOf = (type: JavaType): string => {
    if (type.kind === 'collection') imports.value('ArrayCollection');
    if (type.kind === 'xml') imports.value('Xml');
    return types.source(type, imports, (used, isInterface) =>
      isInterface ? imports.type(used, '../model/index.js') : imports.value(used, '../model/index.js'),
    );
  };
  const parameters = overloads.length ? parametersOf(overloads, sourceOf) : ['...args: unknown[]'];
  const results = overloads.map(({ returns }) =>
    isNeverNull(returns) ? sourceOf(returns) : orNull(sourceOf(returns)),
  );
  const rulesOf = ({ access }: Signature): string => JSON.stringify(access.map(({ written }) => written));
  const heading = doc(
    [
      ...overloads.flatMap((overload) => [javaOf(name, overload), `from ${where(overload)}`]),
      !overloads.length && 'Only its name is known.',
      new Set(overloads.map(rulesOf)).size > 1 &&
        'Its overloads had different rules. Here a caller must pass them all.',
      wiring && 'This looks like wiring that was exposed by accident. Delete it, unless the client calls it.',
    ],
    '  ',
  );
  const decorators = `@${imports.value('Include')}()\n${securedDecorator(rules, imports)}@${imports.value('NotPorted')}()`;
  const signature = list(`${key(name)}(`, parameters, `): ${union(results)} {`, 1);
  const code = `${decorators}\n${signature}\n  throw new Error('Not ported yet.');\n}\n`;
  return heading + indented(code);
}

const isNeverNull = (type: JavaType): boolean => isPrimitive(type) || type.kind === 'void' || 'element' in type;

function javaOf(name: string, { returns, parameters }: Signature): string {
  return `${returns.text} ${name}(${parameters.map((it) => `${it.type.text} ${it.name}`).join(', ')})`;
}

function parametersOf(overloads: readonly Signature[], sourceOf: (type: JavaType) => string): string[] {
  const longestFirst = overloads.map(({ parameters }) => parameters).sort((a, b) => b.length - a.length);
  const positions = longestFirst[0].map((_, index) => longestFirst.flatMap((parameters) => parameters[index] ?? []));
  const names = parameterNames(
    positions.map((variants) => {
      const [first, ...others] = new Set(variants.map(({ name }) => name));
      return others.length === 1 ? `${first}Or${others[0].replace(/^./, (it) => it.toUpperCase())}` : first;
    }),
  );
  return positions.map((variants, index) => {
    // Null reaches any other parameter as it is, and a union would cost it the conversion of its argument.
    const isBoxed = (type: JavaType): boolean => ['number', 'boolean'].includes(type.kind) && !isPrimitive(type);
    const sources = variants.map(({ type }) => (isBoxed(type) ? orNull(sourceOf(type)) : sourceOf(type)));
    // "?" leaves no trace at run time.
    if (variants.length < overloads.length) return `${names[index]}: ${union([...sources, 'undefined'])} = undefined`;
    return `${names[index]}: ${union(sources)}`;
  });
}

function union(sources: readonly string[]): string {
  const members = new Set(sources.flatMap((source) => source.split(' | ')));
  if (!members.size || members.has('unknown')) return 'unknown';
  const rank = (member: string): number => ['null', 'undefined'].indexOf(member);
  return [...members].sort((a, b) => rank(a) - rank(b)).join(' | ');
}
