// Which beans a class decorator of the broker applies to.
import { type ApplicationContext, type Class, replacedClasses } from '#context';
import type { ClassAnnotation } from '../support/annotations.js';
import { Role } from '../support/roles.js';

export interface Bean {
  readonly name: string;
  /** Object if it is not known. */
  readonly type: Class;
  readonly context: ApplicationContext;
}

export interface Holder<A> extends Bean {
  readonly annotation: A;
  /** Whether its own class lacks the decorator. */
  readonly inherits: boolean;
  /** Whether it replaces no bean and has a name of its own, so that it may only have meant to share code. */
  readonly onlyExtends: boolean;
}

/**
 * A bean has the role of its class, and that of a decorated class in whose place it stands. It does so by replacing
 * that class's bean, or by extending a class that is no bean itself, as what a wrapping decorator returns does.
 */
export function holdersOf<A>(
  annotation: ClassAnnotation<A>,
  beans: readonly Bean[],
  warn: (text: string) => void,
): Holder<A>[] {
  const hooks = annotation instanceof Role && !annotation.name.endsWith('Destination') ? annotation.hooks : [];
  const related = beans.flatMap((bean) => {
    const prototype = bean.type.prototype as object;
    const replaced = replacedClasses(bean.context, bean.name).map((type) => type.prototype as object);
    const declarer = [prototype, ...replaced].map((link) => annotation.declarer(link)).find(Boolean);
    if (!declarer) return [];
    // An unrelated class was not written to be called by clients, but it may have what the broker calls.
    const canPlay =
      annotation.declarer(prototype) !== undefined || hooks.some((hook) => bean.type === Object || hook in prototype);
    const rank = declarer === prototype ? 2 : Number(replaced.includes(declarer));
    return [{ bean, declarer, canPlay, rank }];
  });

  return related.flatMap(({ bean, declarer, canPlay, rank }) => {
    const value = annotation.of(declarer)!;
    const onlyExtends = rank === 0 && !['', declarer.constructor.name].includes(bean.type.name);
    const holder = { ...bean, annotation: value, inherits: rank < 2, onlyExtends };
    if (rank === 2) return [holder];
    const rivals = related.filter((other) => other.declarer === declarer && other.bean !== bean && other.canPlay);
    const better = rivals.find((other) => other.rank > rank);
    const sharesId = (value as { id?: string }).id !== undefined && rivals.some((other) => other.rank === rank);
    if (canPlay && !better && !sharesId) return [holder];
    // A second bean that only shares a destination's code is common, and is not exported by accident.
    if (better && !hooks.length) return [];
    const reason = better
      ? `the bean "${better.bean.name}" has that role`
      : canPlay
        ? `"${rivals[0].bean.name}" would have the same id`
        : 'it is not known to extend that class';
    warn(
      `The bean "${bean.name}" does not take over @${annotation.name} from ${declarer.constructor.name}, because ` +
        `${reason}. If it should have the role, give its class the decorator.`,
    );
    return [];
  });
}
