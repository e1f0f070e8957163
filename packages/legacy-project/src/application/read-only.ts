import { annotationOf, type ClassDeclaration, simpleNameOf } from '../java/declarations.js';
import { nameOf } from '../files/layout.js';
import type { Site } from '../web/site.js';
import type { Broker } from './broker.js';

/**
 * Tells whether a class was sent with the properties that have no setter. BlazeDS has a setting for that. Spring Flex,
 * since 1.5 named its jar `spring-flex-core`, does it unasked for each class that Hibernate maps.
 */
export function readOnlyRule(site: Site, broker: Broker): (declared: ClassDeclaration) => boolean {
  if (broker.config.warnings.some(({ message }) => message.includes('include-read-only'))) return () => true;
  const libraries = site.paths.flatMap((path) =>
    /\.jar$/i.test(path) ? nameOf(path) : /(^|\/)(pom\.xml|ivy\.xml|build\.gradle)$/.test(path) ? site.text(path) : [],
  );
  const uses = (name: string): boolean => libraries.some((text) => text.includes(name));
  if (broker.bean?.tag?.space !== 'flex' || !uses('spring-flex-core') || !uses('hibernate')) return () => false;
  const names = new Set(site.paths.map(nameOf));
  return (declared) =>
    annotationOf(declared, 'Entity', 'Embeddable', 'MappedSuperclass') !== undefined ||
    names.has(`${simpleNameOf(declared.name)}.hbm.xml`);
}
