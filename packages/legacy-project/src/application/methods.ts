// The methods that a client could call on a destination.
import { hasLibraryName } from '../java/platform.js';
import { type Method, typeNamed } from '../java/types.js';
import type { RemoteMethod, Signature } from '../model/classes.js';
import { placeOf } from '../model/findings.js';
import type { Destination } from '../model/project.js';
import type { MethodRules } from '../security/method-rules.js';
import type { Registry } from '../spring/registry.js';
import type { Exported } from './remoting-destinations.js';
import type { ValueClasses } from './value-classes.js';
import { isWiring } from './wiring.js';

export function withMethods(
  { destination, target }: Exported,
  registry: Registry,
  rules: MethodRules,
  values: ValueClasses,
): Destination {
  const { types, findings } = registry;
  const { id, bean, remoting } = destination;
  if (!remoting || !bean) return destination;
  const className = bean.class;
  if (!className || !types.classPath.get(className)) {
    const problem = className
      ? `${className} is not in the project as Java source, class file or jar`
      : 'Nothing tells its class';
    findings.add(bean, 'missing', `The methods of the destination "${id}" are not known. ${problem}.`);
    return destination;
  }
  const layers = target ? registry.layersOf(target) : [];
  const byName = new Map<string, Method[]>();
  for (const method of types.publicMethods(typeNamed(className))) {
    byName.set(method.declared.name, [...(byName.get(method.declared.name) ?? []), method]);
  }
  const complete = reportAncestors(className, registry);
  const included = remoting.includeMethods?.map(({ name }) => name);
  for (const name of complete ? [...(included ?? []), ...(remoting.excludeMethods ?? [])] : []) {
    if (!byName.has(name))
      findings.add(
        destination,
        'invalid',
        `The destination "${id}" lists "${name}", which is no public method of ${className}.`,
      );
  }
  // As in BlazeDS, a list of includes makes the excludes void.
  const callable = [...byName].filter(([name]) =>
    included ? included.includes(name) : !remoting.excludeMethods?.includes(name),
  );
  const methods = callable.map(([name, overloads]): RemoteMethod => {
    const wiring = !included && overloads.every((method) => isWiring(method, layers, registry));
    const signatureOf = (method: Method): Signature => {
      const from = wiring ? undefined : { reason: `${id}.${name}`, at: method.declared };
      const returns = values.describe(method.returns, from);
      if (from) values.lookInBody(method, returns, from.reason);
      return {
        declaredBy: method.owner.name,
        parameters: method.parameters.map((type, index) => ({
          name: method.declared.parameters[index].name,
          type: values.describe(type, from),
        })),
        returns,
        static: method.declared.modifiers.has('static'),
        access: rules.of(method, className, layers).filter(({ allows }) => allows !== 'anyone'),
        ...placeOf(method.declared),
      };
    };
    return { name, overloads: overloads.map(signatureOf), wiring };
  });
  const untranslated = methods
    .flatMap(({ overloads }) => overloads.flatMap(({ access }) => access))
    .filter(({ allows }) => allows === 'untranslated');
  for (const rule of untranslated) {
    findings.add(
      rule,
      'closed',
      `The rule "${rule.written}" cannot be translated, so the destination "${id}" stays closed.`,
    );
  }
  return { ...destination, methods, complete, closed: destination.closed || untranslated.length > 0 };
}

/** Returns whether every superclass of the application's own was found. */
function reportAncestors(className: string, { types, findings }: Registry): boolean {
  const chain = types.ancestors(typeNamed(className)).filter(({ isInterface }) => !isInterface);
  const { type, declared } = chain.at(-1)!;
  if (declared) return true;
  const isLibrary = hasLibraryName(type.name);
  const heir = chain.at(-2)!.declared!;
  if (isLibrary)
    findings.add(heir, 'unread', `The methods that it inherits from the library's ${type.name} are left out.`);
  else findings.add(heir, 'missing', `Its superclass ${type.name} is not in the project, so it may have more methods.`);
  return isLibrary;
}
