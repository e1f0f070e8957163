// "abstract" is gone at run time, so a scan finds an abstract class that has a decorator like any other.
import { componentOf } from '../decorators/metadata.js';
import type { Warn } from '../mistakes.js';
import { lineage, type Class } from '../reflection.js';

/**
 * Leaves out the scanned classes that are plainly abstract, as Spring's scan does, and warns of those that may be.
 *
 * @param others The classes that are listed.
 */
export function withoutAbstractClasses(scanned: readonly Class[], others: readonly Class[], warn: Warn): Class[] {
  const subclasses = new Map<Class, Class[]>();
  for (const type of scanned.length > 0 ? [...scanned, ...others] : []) {
    for (const base of lineage(type).slice(1)) subclasses.set(base, [...(subclasses.get(base) ?? []), type]);
  }
  return scanned.filter((type) => {
    const heirs = subclasses.get(type);
    if (!heirs) return true;
    if (callsMissingMethod(type, heirs)) return false;
    const heir = heirs.find((each) => !componentOf(each)?.override);
    if (heir && !componentOf(type)?.primary) {
      warn(
        `The scan has made a bean of ${type.name} beside its subclass ${heir.name}, and whoever asks for ` +
          `${type.name} gets the base class. If it is abstract, exclude it from the scan or remove its stereotype. ` +
          'If both are meant, list it in "beans".',
      );
    }
    return true;
  });
}

/** Whether its code relies on a method that only its subclasses have. */
function callsMissingMethod(type: Class, heirs: readonly Class[]): boolean {
  const source = lineage(type)
    .map((each) => Function.prototype.toString.call(each))
    .join('\n');
  const words: string[] = source.match(/(?:\bthis\.)?[\w$]+\(?/g) ?? [];
  const called = new Set(words.flatMap((word) => /^this\.([\w$]+)\($/.exec(word)?.slice(1) ?? []));
  return [...called].some(
    (name) =>
      !(name in type.prototype) &&
      heirs.some(({ prototype }) => name in prototype) &&
      // Any other mention may be a field, or a test of whether the method is there.
      !words.includes(name) &&
      !words.includes(`this.${name}`),
  );
}
