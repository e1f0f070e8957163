// The option `broker` of a decorator may name one that has yet to start, so a typo shows only in time.
import type { ApplicationContext } from '#context';
import type { BrokerParts } from './assemble.js';

/** By root context, the ids of the brokers that have started under it. */
const started = new WeakMap<ApplicationContext, Set<string>>();

/**
 * Warns of a broker that does not exist: at once if it looks like a typo, and otherwise once clients are served.
 *
 * @param elsewhere The ids of other brokers, by the place that names them.
 */
export function checkOtherBrokers(
  { runtime: { context, logger }, observers }: BrokerParts,
  ownId: string,
  elsewhere: ReadonlyMap<string, string>,
  warn: (text: string) => void,
): void {
  let root = context;
  while (root.parent) root = root.parent;
  const ids = (started.get(root) ?? new Set<string>()).add(ownId);
  started.set(root, ids);
  const warnIfUnknown = (place: string, id: string): void => {
    if (ids.has(id)) return;
    warn(
      `${place} is kept to the broker "${id}", but no broker of that name has started, only ${[...ids].join(', ')}. ` +
        "A broker is named by its option id, or else by its context's name.",
    );
  };

  const names = [...ids, ...namesBelow(root)];
  for (const [place, id] of elsewhere) {
    if (!names.includes(id) && names.some((name) => isTypoOf(name, id))) warnIfUnknown(place, id);
    else logger.info({}, `${place} is kept to the broker "${id}", so "${ownId}" leaves it out`);
  }
  if (!elsewhere.size) return;
  const stop = observers.add(() => {
    stop();
    for (const [place, id] of elsewhere) warnIfUnknown(place, id);
  });
}

const namesBelow = (context: ApplicationContext): string[] => [context.name, ...context.children.flatMap(namesBelow)];

/** Whether the two differ in case, by a letter or by two swapped ones. "site1" and "site2" are meant to differ. */
function isTypoOf(name: string, given: string): boolean {
  const [a, b] = [name.toLowerCase(), given.toLowerCase()];
  let start = 0;
  while (start < a.length && a[start] === b[start]) start++;
  let end = 0;
  while (start + end < Math.min(a.length, b.length) && a.at(-1 - end) === b.at(-1 - end)) end++;
  const [x, y] = [a, b].map((text) => text.slice(start, text.length - end));
  if (a.length < 3 || /\d/.test(x + y)) return false;
  return Math.max(x.length, y.length) <= 1 || (x.length === 2 && x === [...y].reverse().join(''));
}
