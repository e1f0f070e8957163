// Tells what a client is meant to see from what holds the server together.
import { annotationOf, decapitalize, simpleNameOf } from '../java/declarations.js';
import { hasLibraryName } from '../java/platform.js';
import { type Method, typeNamed } from '../java/types.js';
import type { Definition } from '../spring/definitions.js';
import type { Registry } from '../spring/registry.js';

const INJECTING = [
  'Autowired',
  'Resource',
  'Inject',
  'Required',
  'Value',
  'PersistenceContext',
  'PersistenceUnit',
  'EJB',
];
const COLLABORATOR =
  /(Dao|DAO|Repository|Service|Manager|Mapper|Template|Factory|DataSource|Helper|Facade|Context)(Impl)?$/;
const OF_OBJECT = /^(toString|hashCode|equals|clone|finalize)$/;

/** Whether the method is there for Spring or for Java, and was public to clients only by accident. */
export function isWiring(method: Method, layers: readonly Definition[], registry: Registry): boolean {
  const { declared, owner, parameters, returns } = method;
  const { name } = declared;
  const { types } = registry;
  if (OF_OBJECT.test(name) || (name === 'main' && declared.modifiers.has('static'))) return true;
  if (annotationOf(declared, 'PostConstruct', 'PreDestroy', ...INJECTING)) return true;
  if (layers.some((bean) => ['init-method', 'destroy-method'].some((it) => registry.setting(bean, it) === name)))
    return true;
  if (name === 'afterPropertiesSet' || (name === 'destroy' && types.isA(owner.name, /\.DisposableBean$/))) return true;
  const [, verb, rest] = /^(set|get)(\p{Lu}.*)$/u.exec(name) ?? [];
  if (!verb || parameters.length !== (verb === 'set' ? 1 : 0)) return false;
  const property = decapitalize(rest);
  const field = owner.fields.find((it) => it.name.toLowerCase() === property.toLowerCase());
  if (verb === 'set' && layers.some((bean) => registry.value(bean, property))) return true;
  const type = parameters.at(0) ?? returns;
  // A service may well hand a client a number that it was configured with.
  if (type.name.startsWith('java.') || !type.name.match(/[.A-Z]/)) return false;
  const isInjected =
    (field && annotationOf(field, ...INJECTING)) ?? layers.some((bean) => registry.value(bean, property));
  const isHeld = verb === 'set' || field !== undefined;
  return (
    Boolean(isInjected) ||
    (isHeld &&
      (hasLibraryName(type.name) && !types.classPath.get(type.name) ? true : isCollaborator(type.name, registry)))
  );
}

/** A class with such a name and with properties of its own, such as a shop's Manager, is a value all the same. */
export function isCollaborator(className: string, registry: Registry): boolean {
  if (!COLLABORATOR.test(simpleNameOf(className))) return false;
  const { types } = registry;
  const declared = types.classPath.get(className);
  const names = types.publicMethods(typeNamed(className)).map((it) => it.declared.name);
  return (
    declared?.kind !== 'class' ||
    names.some((name) => !/^(get|set|is)\p{Lu}/u.test(name) && !OF_OBJECT.test(name)) ||
    !names.some((name) => name.startsWith('set'))
  );
}
